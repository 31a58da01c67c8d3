// Rotations and poses: the groups SO(d) and SE(d), for d = 2 and 3.
#include "sync/groups/pose.hpp"

#include "core/numeric/rotations.hpp"
#include "core/parallel/halo.hpp"
#include "sync/groups/phase_edges.hpp"
#include "sync/groups/scalar_group.hpp"

namespace syncproj {
namespace {

// A Vec has each node's matrix [R | t] by rows.
class PoseGroup final : public Group {
 public:
  PoseGroup(std::size_t d, std::size_t translations)
      : Group({d == 2 ? Field::complex : Field::real, d == 2 ? 1 : d, translations,
               d * (d - 1) / 2 + translations * d}),
        side_(d),
        columns_(d + translations) {}

  void project(Reals& X, std::size_t width) const override {
    if (side_ == 2) return ScalarGroup::project_to_unit_rows(X, width, rows() * width);
    for (std::size_t first = 0; first < X.size(); first += rows() * width)
      width == 3 ? project_to_rotation(&X[first]) : project_to_frame(&X[first], 3, width);
  }

  void require_element(const double* x, Index node, std::string_view name) const override {
    if (side_ == 2) return ScalarGroup(Field::complex, Reading::complex).require_element(x, node, name);
    if (!is_rotation(x)) refuse("node {} of {} has a matrix that is not a rotation", node, name);
  }

  // In the plane, a matrix that isn't a multiple of a rotation is refused.
  [[nodiscard]] Reals read(const Layout& nodes, Vec vec, std::string_view name) const override {
    const Reals given = real_parts(space(nodes).read(vec, name));
    Reals X;
    X.reserve(nodes.local() * reals());
    collectively(nodes.comm(), [&] {
      for (std::size_t node = 0; node < nodes.local(); ++node) {
        const auto at = [&](std::size_t a, std::size_t b) {
          return given[(node * side_ + a) * columns_ + b];
        };
        if (side_ == 2 &&
            std::hypot(at(0, 0) - at(1, 1), at(0, 1) + at(1, 0)) > 1e-6 * std::hypot(at(0, 0), at(1, 0)))
          refuse("node {} of {} has a matrix that is not a rotation", nodes.global(node), name);
        for (std::size_t row = 0; row < rows(); ++row)
          for (std::size_t a = 0; a < side_; ++a) X.push_back(at(a, column_of(row)));
      }
    });
    return X;
  }

  [[nodiscard]] Vector write(const Layout& nodes, const Reals& X) const override {
    Complexes values(nodes.local() * side_ * columns_);
    auto next = X.begin();
    for (std::size_t node = 0; node < nodes.local(); ++node) {
      const auto at = [&](std::size_t a, std::size_t b) -> Complex& {
        return values[(node * side_ + a) * columns_ + b];
      };
      for (std::size_t row = 0; row < rows(); ++row)
        for (std::size_t a = 0; a < side_; ++a) at(a, column_of(row)) = *next++;
      if (side_ == 3) continue;
      at(0, 1) = 0 - at(1, 0).real();
      at(1, 1) = at(0, 0);
    }
    return space(nodes).write(values);
  }

  // By a majority of the determinants' signs, in which an anchor outweighs all other nodes.
  void orient(const Workspace& work, Reals& X) const override {
    if (side_ == 2) return;
    const Components& components = work.cost.components();
    const Reals votes = components.sums([&](std::size_t node) {
      return std::copysign(work.gauge.is_anchored(node) ? work.cost.total_frame_rows() : 1,
                           determinant(&X[node * reals()]));
    });
    for (std::size_t k = 0; k < X.size(); k += 3)
      if (votes[components.slot_of(k / reals())] < 0) X[k] = -X[k];
  }

  [[nodiscard]] std::unique_ptr<GaussNewton> gauss_newton(Workspace& work) const override {
    return is_compact() ? nullptr : pose_gauss_newton(work, side_);
  }

 private:
  [[nodiscard]] Space space(const Layout& nodes) const {
    return {nodes.times(static_cast<Index>(side_ * columns_)), Space::real};
  }
  // The column of [R | t] that a row of X is. In the plane, R's second column isn't one.
  [[nodiscard]] std::size_t column_of(std::size_t row) const { return side_ == 2 ? 2 * row : row; }

  std::size_t side_;
  std::size_t columns_;
};

void check_edge(const PoseGraph& graph, const PoseEdge& edge) {
  require_ends_within(edge.i, edge.j, graph.nodes);
  const auto& R = edge.rotation;
  const Rotation whole = graph.dimension == 3 ? R : Rotation{R[0], R[1], 0, R[3], R[4], 0, 0, 0, 1};
  if (!is_rotation(whole.data()))
    refuse("edge ({}, {}) has a matrix that is not a rotation to 1e-6", edge.i, edge.j);
  const double kappa = edge.rotation_weight;
  const double tau = graph.has_translations ? edge.translation_weight : kappa;
  for (const double weight : {kappa, tau})
    if (!(weight == 0 || (weight >= 1e-100 && weight <= 1e100)))
      refuse("edge ({}, {}) has weight {}; it must be 0, or from 1e-100 to 1e100", edge.i, edge.j, weight);
  if (kappa > 0 && tau == 0)
    refuse("edge ({}, {}) has a weight on its rotation, but none on its translation", edge.i, edge.j);
  for (int a = 0; graph.has_translations && a < graph.dimension; ++a)
    if (!(std::abs(edge.translation[a]) <= 1e20))
      refuse("edge ({}, {}) has a translation of {}; it must be at most 1e20", edge.i, edge.j,
             edge.translation[a]);
}

template <class Scalar, bool has_translation>
PoseResidual residual_of(const EdgeTransform<Scalar, has_translation>& edge, const Scalar* from,
                         const Scalar* to) {
  constexpr std::size_t d = EdgeTransform<Scalar, has_translation>::d;
  PoseResidual residual;
  double chord = 0;
  for (std::size_t c = 0; c < d; ++c) {
    const auto r = edge.residual(from + c, to + c, d);
    residual.misfit += edge.misfit(r);
    for (std::size_t a = 0; a < r.size(); ++a) (a < d ? chord : residual.distance) += squared(r[a]);
  }
  residual.distance = std::sqrt(residual.distance);
  if (edge.kappa == 0 && edge.tau > 0) return residual;
  if constexpr (d == 1)
    residual.angle = std::arg(conj_times(times(edge.M[0], from[0]), to[0]));
  else
    residual.angle = 2 * std::asin(std::min(std::sqrt(chord / 8), 1.0));
  return residual;
}

// Checks the graph.
Layout pose_layout(const PoseGraph& graph) {
  Layout layout = node_layout(graph.comm, graph.nodes, 6);
  const int kind = 2 * graph.dimension + (graph.has_translations ? 1 : 0);
  if (layout.comm().min(kind) != layout.comm().max(kind))
    refuse("the ranks disagree on the graph's dimension or translations");
  if (graph.dimension != 2 && graph.dimension != 3)
    refuse("the graph's dimension is {}; it must be 2 or 3", graph.dimension);
  collectively(layout.comm(), [&] {
    for (const PoseEdge& edge : graph.edges) check_edge(graph, edge);
  });
  return layout;
}

std::vector<PoseResidual> pose_residuals(const PoseGraph& graph, const Reals& X) {
  const std::size_t reals = pose_group(graph.dimension, graph.has_translations)->reals();
  std::vector<Index> ends;
  for (const PoseEdge& edge : graph.edges) ends.insert(ends.end(), {edge.i, edge.j});
  const Reals at = fetch_rows(Layout::even(Comm(graph.comm), graph.nodes), X, reals, ends);
  return with_edge_type(
      graph, [&]<class Scalar, bool has_translation>(EdgeTransform<Scalar, has_translation> /*kind*/) {
        const auto node = [&](std::size_t k) { return reinterpret_cast<const Scalar*>(&at[k * reals]); };
        std::vector<PoseResidual> residuals;
        for (std::size_t k = 0; k < graph.edges.size(); ++k)
          residuals.push_back(residual_of(EdgeTransform<Scalar, has_translation>(graph.edges[k]), node(2 * k),
                                          node(2 * k + 1)));
        return residuals;
      });
}

template <bool has_translations>
SyncProblem pose_problem(const PoseGraph& graph, const SyncOptions& options) {
  const Layout nodes = pose_layout(graph);
  if (graph.has_translations != has_translations)
    refuse("the group {} needs a graph whose has_translations is {}", options.group, has_translations);
  if (options.dimension != 0 && options.dimension != graph.dimension)
    refuse("the dimension is {}, but the graph's is {}", options.dimension, graph.dimension);
  const Partition parts = partition(nodes, links_of(graph.edges), partition_request(options));
  SyncProblem problem{pose_cost(graph, parts)};
  if (has_translations) problem.noise = pose_noise_model(graph);
  if (options.loss == Loss::l2) return problem;
  problem.measurements = measurements_of(graph.edges, &PoseEdge::rotation_weight);
  problem.measurements.misfits = [&graph](const Reals& X) {
    Reals misfits(graph.edges.size());
    std::ranges::transform(pose_residuals(graph, X), misfits.begin(), &PoseResidual::misfit);
    return misfits;
  };
  problem.measurements.reweighted = [&graph, parts](const Reals& factors) {
    PoseGraph weighted{graph.comm, graph.nodes, graph.dimension, graph.has_translations, graph.edges};
    for (std::size_t k = 0; k < factors.size(); ++k) {
      weighted.edges[k].rotation_weight *= factors[k];
      weighted.edges[k].translation_weight *= factors[k];
    }
    return pose_cost(weighted, parts);
  };
  return problem;
}

}  // namespace

GroupPtr pose_group(int dimension, bool has_translations) {
  return std::make_shared<PoseGroup>(dimension, has_translations ? 1 : 0);
}

std::vector<PoseResidual> edge_residuals(const PoseGraph& graph, Vec x) {
  const Layout nodes = pose_layout(graph);
  return pose_residuals(graph, pose_group(graph.dimension, graph.has_translations)->read(nodes, x, "x"));
}

// Rotations of the plane are phases.
extern const GroupType rotation_type{"rotation",    "rotations",   Field::complex,
                                     phase_problem, phase_problem, pose_problem<false>};
extern const GroupType pose_type{
    .name = "pose", .plural = "poses", .from_pose_graph = pose_problem<true>, .has_translations = true};

}  // namespace syncproj
