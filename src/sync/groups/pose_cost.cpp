#include <numeric>

#include "core/parallel/exchange.hpp"
#include "linalg/graph/edge_halo.hpp"
#include "sync/groups/landmarks.hpp"
#include "sync/groups/pose.hpp"

namespace syncproj {
namespace {

std::pair<Index, Index> pair_of(Index i, Index j) { return {std::max(i, j), std::min(i, j)}; }

// Of edges whose later nodes are this rank's, by counting.
template <class Edge>
std::vector<Edge> sorted_by_pairs(const Layout& nodes, const std::vector<Edge>& edges) {
  const auto later = [&](const Edge& edge) { return std::max(edge.i, edge.j) - nodes.begin(); };
  std::vector<std::size_t> ends(nodes.local() + 1);
  for (const Edge& edge : edges) ++ends[later(edge) + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<std::pair<Index, std::size_t>> order(edges.size());
  for (std::size_t k = 0; k < edges.size(); ++k)
    order[ends[later(edges[k])]++] = {std::min(edges[k].i, edges[k].j), k};
  for (std::size_t node = 0, first = 0; node < nodes.local(); first = ends[node++])
    if (ends[node] > first + 1) std::sort(order.data() + first, order.data() + ends[node]);
  std::vector<Edge> sorted;
  sorted.reserve(edges.size());
  for (const auto& [earlier, k] : order) sorted.push_back(edges[k]);
  return sorted;
}

// Products and costs go edge by edge, so that their rounding is relative to each edge's own terms. An edge
// lives on the rank of its later node, next to any repeats of it.
template <class Scalar, bool has_translation>
class PoseCost final : public QuadraticCost {
  using Edge = EdgeTransform<Scalar, has_translation>;
  static constexpr std::size_t d = Edge::d;
  static constexpr std::size_t side = Edge::rows;
  static constexpr std::size_t parts = d == 1 ? 2 : 1;  // reals a Scalar

 public:
  PoseCost(const Partition& partition, std::vector<Edge> edges, double loop_misfit, bool may_shift = true)
      : QuadraticCost(pose_group(d == 1 ? 2 : 3, has_translation), partition,
                      components_of(partition.nodes.layout(), edges)),
        edges_(std::move(edges)),
        halo_(layout(), edges_) {
    if (may_shift) shift_frames();
    typical_length_ = typical_length();
    if (may_shift && has_translation) tie_landmarks();
    summarise(loop_misfit);
  }

  [[nodiscard]] Index products() const override { return products_; }
  [[nodiscard]] double row_error(std::size_t row) const override { return errors_[row / side]; }

  [[nodiscard]] bool is_landmark(std::size_t node) const override { return landmarks_.contains(node); }

  [[nodiscard]] HermitianBlocks blocks() const override { return blocks_of_edges(std::identity()); }
  [[nodiscard]] HermitianBlocks blocks_met_by(const Reals& X) const override {
    return blocks_of_edges(edges_met_by(X));
  }
  void apply_met_by(const Reals& X, const Reals& V, Reals& image) const override {
    multiply_by_edges(edges_met_by(X), V, image, group().width());
  }

  // Q's diagonal, which is a multiple of the identity on each node's frame.
  [[nodiscard]] Reals diagonal_of_data() const override {
    Reals diagonal(local_rows());
    for (std::size_t row = 0; row < diagonal.size(); ++row)
      diagonal[row] = row_error(row) > 0 ? weight(row) : 0;
    return diagonal;
  }

  [[nodiscard]] std::unique_ptr<QuadraticCost> compact_part() const override {
    if (!has_translation) return nullptr;
    std::vector<EdgeTransform<Scalar, false>> rotations(edges_.size());
    for (std::size_t k = 0; k < rotations.size(); ++k) {
      rotations[k].i = halo_.global(edges_[k].i);
      rotations[k].j = halo_.global(edges_[k].j);
      rotations[k].M = edges_[k].M;
      rotations[k].kappa = edges_[k].kappa;
    }
    std::erase_if(rotations, [](const auto& edge) { return edge.kappa == 0; });
    return std::make_unique<PoseCost<Scalar, false>>(partition(), std::move(rotations), 0);
  }

  // For a residual u, any b, and k = s / (1 - s), |u|² = s|u + Rb|² - k|Rb|² + (1 - s)|u - kRb|². The second
  // term is the same for every rotation R, and this b makes the third vanish at X, but for round-off.
  [[nodiscard]] Softened softened(const Reals& X, const Reals& correction, double share) const override {
    Reals moves = correction;
    for (std::size_t k = 0; k < X.size(); ++k)
      if (group().is_frame_row(k / group().width())) moves[k] = X[k];
    const auto met = edges_met_by(X);
    const auto moved = edges_met_by(std::move(moves));
    std::vector<Edge> soft = edges_;
    double excess = 0;
    for (Edge& edge : soft) {
      const Edge exact = met(edge);
      const Edge shift = moved(edge);
      excess += edge.tau * squared(64 * epsilon * (edge.length() + exact.length()) + 2 * shift.length());
      for (std::size_t a = 0; a < d; ++a) {
        const Scalar residual = exact.v[a] - edge.v[a] + shift.v[a];
        excess += edge.tau * 64 * epsilon * squared(residual) / share;
        edge.v[a] -= (1 / share - 1) * residual;
      }
      edge.tau *= share;
      edge.i = halo_.global(edge.i);
      edge.j = halo_.global(edge.j);
    }
    return {std::make_unique<PoseCost>(partition(), std::move(soft), 0, false), comm().sum(excess)};
  }

  [[nodiscard]] double local_cost(const Reals& X, const Reals& /*QX*/, std::size_t width) const override {
    AccurateSum cost;
    const Scalar* const x = with_ghosts(X, side * width);
    with_columns(width, [&](auto columns) {
      for (const Edge& edge : edges_) {
        double misfit = 0;
        for (std::size_t c = 0; c < columns; ++c)
          misfit += edge.misfit(
              edge.residual(x + edge.i * side * columns + c, x + edge.j * side * columns + c, columns));
        cost += misfit;
      }
    });
    return cost.value();
  }

  [[nodiscard]] FitSummary fit(const Reals& X, double /*cost*/,
                               const CertifyOptions& /*options*/) const override {
    MisfitSum sum;
    const Scalar* const x = with_ghosts(X, group().reals());
    for (const Edge& edge : edges_) {
      std::array<double, 2> squares{};
      auto& [of_rotation, of_translation] = squares;
      for (std::size_t c = 0; c < d; ++c) {
        const auto r = edge.residual(x + edge.i * side * d + c, x + edge.j * side * d + c, d);
        for (std::size_t a = 0; a < side; ++a) (a < d ? of_rotation : of_translation) += squared(r[a]);
      }
      sum.add(edge.kappa, of_rotation);
      if (!has_translation) continue;
      // A long edge is no less precise for its length, so only its round-off grows with that.
      const double radian_length =
          std::sqrt(edge.kappa / edge.tau);  // a step this long costs as much as a radian
      const double size = edge.kappa == 0       ? typical_length_
                          : typical_length_ > 0 ? std::min(radian_length, typical_length_)
                                                : radian_length;
      sum.add(edge.tau, of_translation, edge.length(),
              nearly_met_residual * size + 1e-12 * std::max(edge.length(), typical_length_));
    }
    return sum.total(comm(), summary().objective_map.offset);
  }

  [[nodiscard]] std::optional<double> scale(double cost) const override { return cost; }

 private:
  // Maps each edge to the one that X meets.
  struct EdgesMetBy {
    [[gnu::always_inline]] Edge operator()(const Edge& edge) const {
      const auto* const x = reinterpret_cast<const Scalar*>(X.data());
      return edge.met_by(x + edge.i * side * d, x + edge.j * side * d);
    }
    Reals X;
  };
  [[nodiscard]] EdgesMetBy edges_met_by(Reals X) const {
    halo_.extend(X, group().reals());
    return {std::move(X)};
  }

  // Calls kernel(columns), which are a constant unless X is lifted.
  template <class Kernel>
  static void with_columns(std::size_t width, const Kernel& kernel) {
    width == d* parts ? kernel(std::integral_constant<std::size_t, d>()) : kernel(width / parts);
  }

  // A node that only observes, such as the world frame of position fixes, has the same cost wherever its
  // frame's origin is. With t' = t + Rc, its measurements become v - c. Taking their mean for c removes the
  // offset to a far origin, and the round-off that would come with it.
  void shift_frames() {
    if (!has_translation) return;
    enum : std::size_t { observes = d * parts, is_observed, tallies };
    Reals sums(layout().local() * tallies);
    halo_.sum_over_edges(sums, tallies, [&](double* of_nodes) {
      for (const Edge& edge : edges_) {
        auto* const v = reinterpret_cast<Scalar*>(of_nodes + edge.i * tallies);
        for (std::size_t a = 0; a < d; ++a) v[a] += edge.v[a];
        of_nodes[edge.i * tallies + observes] += 1;
        of_nodes[edge.j * tallies + is_observed] += 1;
      }
    });
    for (const double* sum = sums.data(); sum < sums.data() + sums.size(); sum += tallies)
      for (std::size_t k = 0; k < d * parts; ++k)
        centres_.push_back(sum[is_observed] == 0 && sum[observes] > 0 ? sum[k] / sum[observes] : 0);

    const Scalar* const centres = with_ghosts(centres_, d * parts);
    for (Edge& edge : edges_)
      for (std::size_t a = 0; a < d; ++a) edge.v[a] -= centres[edge.i * d + a];
  }

  // The weight of a tie changes no minimum. This one is like those of the observer's other edges.
  void tie_landmarks() {
    if (!comm().any(std::ranges::any_of(edges_, [](const Edge& edge) { return edge.kappa == 0; }))) return;
    std::vector<Landmarks::Edge> links;
    links.reserve(edges_.size());
    for (const Edge& edge : edges_) links.push_back({edge.i, edge.j, edge.kappa > 0});
    landmarks_ = Landmarks(placement(), halo_, links);
    for (const Landmarks::Tie& tie : landmarks_.ties()) {
      Edge& edge = edges_[tie.edge];
      edge.kappa = edge.tau * (typical_length_ > 0 ? squared(typical_length_) : 1);
      edge.M = {};
      for (std::size_t a = 0; a < d; ++a) edge.M[a * d + a] = 1;
    }
  }

  // The geometric mean of the steps, without turns on the spot; 0 if there are only those.
  [[nodiscard]] double typical_length() const {
    if (!has_translation) return 0;
    double longest = 0;
    for (const Edge& edge : edges_) longest = std::max(longest, edge.length());
    longest = comm().max(longest);
    std::array<double, 2> sums{};
    auto& [logarithms, count] = sums;
    for (const Edge& edge : edges_) {
      if (edge.length() <= 1e-12 * longest) continue;
      logarithms += std::log(edge.length());
      count += 1;
    }
    comm().sum_each(sums);
    return count > 0 ? std::exp(logarithms / count) : 0;
  }

  [[nodiscard]] Reals with_frames_shifted(Reals X, double direction) const override {
    const auto* centre = reinterpret_cast<const Scalar*>(centres_.data());
    auto* x = reinterpret_cast<Scalar*>(X.data());
    for (std::size_t node = 0; !centres_.empty() && node < layout().local();
         ++node, centre += d, x += side * d) {
      for (std::size_t c = 0; c < d; ++c) {
        Scalar arm = 0;
        for (std::size_t a = 0; a < d; ++a) arm += times(centre[a], x[a * d + c]);
        x[d * d + c] += direction * arm;
      }
    }
    direction > 0 ? landmarks_.copy_observers_frames(group(), halo_, X) : landmarks_.reset_frames(group(), X);
    return X;
  }

  [[nodiscard]] const Scalar* with_ghosts(std::span<const double> X, std::size_t reals) const {
    return reinterpret_cast<const Scalar*>(halo_.with_ghosts(X, reals));
  }

  void multiply(std::span<const double> X, std::span<double> QX, std::size_t width,
                Precision /*precision*/) const override {
    multiply_by_edges(std::identity(), X, QX, width);
  }

  template <class Measure>
  void multiply_by_edges(const Measure& measured, std::span<const double> X, std::span<double> QX,
                         std::size_t width) const {
    ++products_;
    const Scalar* const x = with_ghosts(X, side * width);
    halo_.sum_over_edges(QX, side * width, [&](double* sums) {
      auto* const y = reinterpret_cast<Scalar*>(sums);
      with_columns(width, [&](auto columns) {
        for (const Edge& given : edges_) {
          const std::size_t i = given.i * side * columns;
          const std::size_t j = given.j * side * columns;
          add_terms(measured(given), columns, x + i, x + j, y + i, y + j);
        }
      });
    });
  }

  [[gnu::always_inline]] static void add_terms(const Edge& __restrict edge, auto columns,
                                               const Scalar* __restrict from, const Scalar* __restrict to,
                                               Scalar* __restrict on_from, Scalar* __restrict on_to) {
    for (std::size_t c = 0; c < columns; ++c)
      edge.add_to_product(edge.residual(from + c, to + c, columns), on_from + c, on_to + c, columns);
  }

  // Q_ji = -WT, for the edge's weights W. Q_jj gains W, and Q_ii gains T*WT.
  [[gnu::always_inline]] static void add_blocks(const Edge& __restrict edge, bool takes_adjoint,
                                                Scalar* __restrict between, Scalar* __restrict at_from,
                                                Scalar* __restrict at_to) {
#pragma GCC unroll 4
    for (std::size_t r = 0; r < side; ++r) {
      at_to[r * side + r] += edge.weight(r);
#pragma GCC unroll 4
      for (std::size_t s = 0; s < side; ++s) {
        between[r * side + s] -=
            takes_adjoint ? edge.weight(s) * conjugate(edge.entry(s, r)) : edge.weight(r) * edge.entry(r, s);
        Scalar sum = 0;
        for (std::size_t a = r < d && s < d ? 0 : d; a < side; ++a)
          sum += edge.weight(a) * conj_times(edge.entry(a, r), edge.entry(a, s));
        at_from[r * side + s] += sum;
      }
    }
  }

  // The edges are in the order of their pairs.
  template <class Measure>
  [[nodiscard]] HermitianBlocks blocks_of_edges(const Measure& measured) const {
    constexpr std::size_t size = side * side;
    HermitianBlocks Q{layout(),
                      group().field,
                      side,
                      {},
                      Reals(edges_.size() * size * parts),
                      Reals(layout().local() * size * parts)};
    Q.pairs.reserve(edges_.size());
    halo_.sum_over_edges(Q.diagonal, Q.reals(), [&](double* sums) {
      auto* const within = reinterpret_cast<Scalar*>(sums);
      for (const Edge& edge : edges_) {
        const Index from = halo_.global(edge.i);
        const auto [i, j] = pair_of(from, halo_.global(edge.j));
        if (Q.pairs.empty() || Q.pairs.back().i != i || Q.pairs.back().j != j) Q.pairs.push_back({i, j});
        add_blocks(measured(edge), i == from,
                   reinterpret_cast<Scalar*>(Q.values.data()) + (Q.pairs.size() - 1) * size,
                   within + edge.i * size, within + edge.j * size);
      }
    });
    Q.values.resize(Q.pairs.size() * Q.reals());
    return Q;
  }

  // With these weights the moduli of N's entries make a matrix of norm at most 4, and each entry is a sum
  // over a node's edges.
  void summarise(double loop_misfit) {
    enum : std::size_t { of_rotation, of_translation, degree, tallies };
    Reals sums(layout().local() * tallies);
    halo_.sum_over_edges(sums, tallies, [&](double* of_nodes) {
      for (const Edge& edge : edges_) {
        for (const Index end : {edge.i, edge.j}) {
          of_nodes[end * tallies + of_rotation] += edge.kappa;
          of_nodes[end * tallies + of_translation] += edge.tau;
          of_nodes[end * tallies + degree] += 1;
        }
        of_nodes[edge.i * tallies + of_rotation] += edge.tau * squared(edge.length());
      }
    });
    CostSummary summary{.nonzeros = 2 * comm().sum(static_cast<double>(edges_.size())),
                        .weights = {},
                        .least_cost = 0,
                        .objective_map = {loop_misfit, 1}};
    for (std::size_t first = 0; first < sums.size(); first += tallies) {
      const double rounding = 2 * (sums[first + degree] + 8) * epsilon;
      errors_.push_back(rounding * sums[first + of_rotation]);
      summary.normalised_error = std::max(summary.normalised_error, rounding);
      summary.largest_weight = std::max(summary.largest_weight, sums[first + of_rotation]);
      summary.total_weight += d * sums[first + of_rotation];
      summary.weights.insert(summary.weights.end(), d, sums[first + of_rotation]);
      if (has_translation) summary.weights.push_back(sums[first + of_translation]);
    }
    summary.normalised_error = comm().max(summary.normalised_error);
    summary.largest_weight = summary.nonzeros > 0 ? comm().max(summary.largest_weight) : 1;
    summary.total_weight = comm().sum(summary.total_weight);
    summary.objective_error = d * total(comm(), errors_);
    std::ranges::replace(summary.weights, 0.0, summary.largest_weight);
    set_summary(std::move(summary));
  }

  std::vector<Edge> edges_;
  EdgeHalo halo_;
  Reals errors_;   // by node
  Reals centres_;  // likewise: the solver's origin, in the caller's frame of the node
  Landmarks landmarks_;
  double typical_length_ = 0;
  mutable Index products_ = 0;
};

}  // namespace

std::unique_ptr<QuadraticCost> pose_cost(const PoseGraph& graph, const Partition& partition) {
  const Layout& layout = partition.nodes.layout();
  return with_edge_type(
      graph,
      [&]<class Scalar, bool has_translation>(
          EdgeTransform<Scalar, has_translation> /*kind*/) -> std::unique_ptr<QuadraticCost> {
        using Edge = EdgeTransform<Scalar, has_translation>;
        std::vector<Edge> edges;
        edges.reserve(graph.edges.size());
        double loop_misfit = 0;  // the same at every X, so it is taken at the identity
        for (const PoseEdge& given : graph.edges) {
          const Edge edge(given);
          if (edge.i != edge.j && (edge.kappa > 0 || edge.tau > 0)) edges.push_back(edge);
          for (std::size_t c = 0; edge.i == edge.j && c < Edge::d; ++c) {
            typename Edge::Column axis{};
            axis[c] = 1;
            loop_misfit += edge.misfit(edge.residual(axis.data(), axis.data(), 1));
          }
        }
        edges = send_to_owners(layout.comm(), partition.nodes.renumbered(std::move(edges)),
                               [&](const Edge& edge) { return layout.owner(std::max(edge.i, edge.j)); });
        edges = sorted_by_pairs(layout, edges);
        return std::make_unique<PoseCost<Scalar, has_translation>>(partition, std::move(edges),
                                                                   layout.comm().sum(loop_misfit));
      });
}

}  // namespace syncproj
