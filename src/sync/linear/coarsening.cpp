#include "sync/linear/coarsening.hpp"

#include <deque>
#include <numeric>

#include "core/parallel/working_copies.hpp"
#include "linalg/graph/edge_halo.hpp"

namespace syncproj {
namespace {

constexpr double strong_share = 0.25;  // of a node's heaviest edge
constexpr int smoothing_steps = 3;
constexpr double inertia = 0.25;  // of a power step, which keeps a bipartite graph from oscillating
constexpr Index fewest_coarse_nodes_a_rank = 200;

// A coarse level is cheap to smooth for longer, which lets a spurious pair of vortices annihilate.
int steps_at(std::size_t depth) {
  return static_cast<int>(std::min(smoothing_steps * std::pow(3, depth), 100.0));
}

// C += op(A) B, for square blocks.
template <bool takes_adjoint, class Scalar>
void add_block_product(auto n, const Scalar* A, const Scalar* B, Scalar* __restrict C) {
  for (std::size_t r = 0; r < n; ++r)
    for (std::size_t t = 0; t < n; ++t)
      for (std::size_t c = 0; c < n; ++c)
        C[r * n + c] +=
            takes_adjoint ? conj_times(A[t * n + r], B[t * n + c]) : times(A[r * n + t], B[t * n + c]);
}

// Each of this rank's nodes joins an aggregate on this rank, through one edge to a node that joined before.
struct Aggregates {
  static constexpr Cell none = std::numeric_limits<Cell>::max();
  struct Member {
    Cell node;
    Cell pair;  // none for a root
  };

  // Roots take all their strong neighbours, as in Vaněk, Mandel and Brezina (1996), and the rest join a
  // neighbour.
  Aggregates(std::size_t nodes, const std::vector<NodePair>& pairs, const Reals& weights) : of(nodes, none) {
    std::vector<Cell> starts(nodes + 2);
    const auto for_each_end = [&](const auto& visit) {
      for (Cell k = 0; k < pairs.size(); ++k) {
        if (std::cmp_greater_equal(pairs[k].j, nodes)) continue;
        visit(pairs[k].i, Member{static_cast<Cell>(pairs[k].j), k});
        visit(pairs[k].j, Member{static_cast<Cell>(pairs[k].i), k});
      }
    };
    Reals heaviest(nodes);
    for_each_end([&](Index node, Member other) {
      ++starts[node + 2];
      heaviest[node] = std::max(heaviest[node], weights[other.pair]);
    });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<Member> lists(starts.back());
    for_each_end([&](Index node, Member other) { lists[starts[node + 1]++] = other; });
    const auto neighbours = [&](Cell node) {
      return std::span(lists).subspan(starts[node], starts[node + 1] - starts[node]);
    };
    const auto is_strong_for = [&](Cell node, Cell pair) {
      return weights[pair] >= strong_share * heaviest[node];
    };

    for (Cell node = 0; node < nodes; ++node) {
      const auto would_join = [&](Member other) {
        return of[other.node] == none && is_strong_for(other.node, other.pair);
      };
      const auto holds_back = [&](Member other) {
        return of[other.node] != none && is_strong_for(node, other.pair);
      };
      if (of[node] != none || std::ranges::any_of(neighbours(node), holds_back) ||
          std::ranges::none_of(neighbours(node), would_join))
        continue;
      join({node, none}, count++);
      for (const Member other : neighbours(node))
        if (would_join(other)) join(other, of[node]);
    }
    const std::vector<Cell> at_first = of;
    for (Cell node = 0; node < nodes; ++node) {
      if (of[node] != none) continue;
      if (neighbours(node).empty()) {
        join({node, none}, count++);
        continue;
      }
      const Member best = std::ranges::max(neighbours(node), {}, [&](Member other) {
        return weights[other.pair] * (at_first[other.node] != none ? 1 : strong_share);
      });
      if (of[best.node] == none) join({best.node, none}, count++);
      join({node, best.pair}, of[best.node]);
    }
  }

  void join(Member member, Cell aggregate) {
    of[member.node] = aggregate;
    in_order.push_back(member);
  }

  std::vector<Cell> of;  // by node
  std::vector<Member> in_order;
  Cell count = 0;
};

// One level's couplings C_ij, for which X_i is near a multiple of C_ij X_j. Every member is collective.
class CoarseLevel {
 public:
  CoarseLevel(const Group& group, HermitianBlocks C)
      : group_(group), C_(std::move(C)), halo_(C_.nodes, C_.pairs), weights_(C_.pair_weights()) {}

  [[nodiscard]] const Layout& nodes() const { return C_.nodes; }
  [[nodiscard]] double pairs() const { return nodes().comm().sum(static_cast<double>(C_.pairs.size())); }

  // The next level's couplings, on every `stride`-th rank, before repeats are added up.
  HermitianBlocks coarser(int& stride) {
    const Aggregates aggregates(nodes().local(), C_.pairs, weights_);
    const Comm comm = nodes().comm();
    Layout coarse = Layout::from_local(comm, aggregates.count);
    for (const Cell aggregate : aggregates.of) parents_.push_back(coarse.global(aggregate));
    if (coarse.size() * stride < fewest_coarse_nodes_a_rank * comm.size() ||
        10 * coarse.size() > 7 * nodes().size())
      stride = std::min(4 * stride, comm.size());
    const Index gathered = coarse.start_of(std::min(comm.rank() + stride, comm.size())) - coarse.begin();
    coarse = Layout::from_local(comm, comm.rank() % stride == 0 ? gathered : 0);
    HermitianBlocks next{coarse, C_.field, C_.side};
    with_block_type(C_.field, C_.side, [&]<class Scalar>(Scalar /*zero*/, auto n) {
      choose_transports<Scalar>(n, aggregates);
      const auto is_inside = [&](NodePair pair) {
        return std::cmp_less(pair.j, parents_.size()) && parents_[pair.i] == parents_[pair.j];
      };
      take_power_steps<Scalar>(n, smoothing_steps, is_inside, transports_);
      restrict_to<Scalar>(n, next);
    });
    return next;
  }

  // From the next level's solution.
  [[nodiscard]] Reals prolonged(const Layout& coarse, const Reals& Y, int steps) const {
    std::vector<Index> roots = parents_;
    if (!roots.empty()) roots = every_index(std::ranges::max(parents_) + 1 - std::ranges::min(parents_));
    const Index first = roots.empty() ? 0 : std::ranges::min(parents_);
    for (Index& root : roots) root += first;
    const Reals at_roots = fetch_rows(coarse, Y, C_.reals(), roots);
    Reals X(parents_.size() * C_.reals());
    with_block_type(C_.field, C_.side, [&]<class Scalar>(Scalar /*zero*/, auto n) {
      for (std::size_t i = 0; i < parents_.size(); ++i)
        add_block_product<false>(n, block<Scalar>(transports_.data(), i),
                                 block<Scalar>(at_roots.data(), parents_[i] - first),
                                 block<Scalar>(X.data(), i));
      take_power_steps<Scalar>(
          n, steps, [](NodePair /*pair*/) { return true; }, X);
    });
    return X;
  }

 private:
  template <class Scalar>
  [[nodiscard]] Scalar* block(double* blocks, std::size_t k) const {
    return reinterpret_cast<Scalar*>(blocks + k * C_.reals());
  }
  template <class Scalar>
  [[nodiscard]] const Scalar* block(const double* blocks, std::size_t k) const {
    return reinterpret_cast<const Scalar*>(blocks + k * C_.reals());
  }

  template <class Scalar>
  void choose_transports(auto n, const Aggregates& aggregates) {
    transports_.resize(nodes().local() * C_.reals());
    Reals element(C_.reals());
    for (const auto [node, pair] : aggregates.in_order) {
      auto* const P = block<Scalar>(transports_.data(), node);
      if (pair == Aggregates::none) {
        for (std::size_t r = 0; r < n; ++r) P[r * n + r] = 1;
        continue;
      }
      const double* const coupling = &C_.values[pair * C_.reals()];
      const double size = weights_[pair];
      for (std::size_t k = 0; k < element.size(); ++k) element[k] = size > 0 ? coupling[k] / size : 0;
      group_.project(element, group_.width());
      const auto [i, j] = C_.pairs[pair];
      if (i == node)
        add_block_product<false>(n, block<Scalar>(element.data(), 0), block<Scalar>(transports_.data(), j),
                                 P);
      else
        add_block_product<true>(n, block<Scalar>(element.data(), 0), block<Scalar>(transports_.data(), i), P);
    }
  }

  template <class Scalar>
  void restrict_to(auto n, HermitianBlocks& next) const {
    Reals parents(parents_.begin(), parents_.end());
    halo_.extend(parents, 1);
    const double* const P = halo_.with_ghosts(transports_, C_.reals());
    Reals half(C_.reals());
    for (std::size_t k = 0; k < C_.pairs.size(); ++k) {
      const auto [i, j] = C_.pairs[k];
      if (parents[i] == parents[j]) continue;
      next.pairs.push_back({static_cast<Index>(parents[i]), static_cast<Index>(parents[j])});
      next.values.resize(next.values.size() + C_.reals());
      std::ranges::fill(half, 0);
      add_block_product<false>(n, block<Scalar>(C_.values.data(), k), block<Scalar>(P, j),
                               block<Scalar>(half.data(), 0));
      add_block_product<true>(n, block<Scalar>(P, i), block<Scalar>(half.data(), 0),
                              block<Scalar>(next.values.data(), next.pairs.size() - 1));
    }
  }

  // On the pairs that count.
  template <class Scalar, class Counts>
  void take_power_steps(auto n, int steps, const Counts& counts, Reals& X) const {
    if (steps == 0) return;
    Reals degrees(halo_.size());
    for (std::size_t k = 0; k < weights_.size(); ++k)
      for (const Index end : {C_.pairs[k].i, C_.pairs[k].j})
        degrees[end] += counts(C_.pairs[k]) ? weights_[k] : 0;
    halo_.add_back(degrees, 1);
    Reals Y;
    for (int step = 0; step < steps; ++step) {
      const double* const x = halo_.with_ghosts(X, C_.reals());
      Y.assign(halo_.size() * C_.reals(), 0);
      for (std::size_t k = 0; k < C_.pairs.size(); ++k) {
        if (!counts(C_.pairs[k])) continue;
        const auto [i, j] = C_.pairs[k];
        add_block_product<false>(n, block<Scalar>(C_.values.data(), k), block<Scalar>(x, j),
                                 block<Scalar>(Y.data(), i));
        add_block_product<true>(n, block<Scalar>(C_.values.data(), k), block<Scalar>(x, i),
                                block<Scalar>(Y.data(), j));
      }
      halo_.add_back(Y, C_.reals());
      for (std::size_t i = 0; i < degrees.size(); ++i)
        for (std::size_t k = i * C_.reals(); degrees[i] > 0 && k < (i + 1) * C_.reals(); ++k)
          X[k] = (Y[k] / degrees[i] + inertia * X[k]) / (1 + inertia);
      group_.project(X, group_.width());
    }
    check(PetscLogFlops(4 * static_cast<double>(steps * C_.values.size() * group_.width())));
  }

  const Group& group_;
  HermitianBlocks C_;  // with the halo's numbers
  EdgeHalo halo_;
  Reals weights_;               // of its pairs
  std::vector<Index> parents_;  // in the next level
  Reals transports_;            // P
};

}  // namespace

// Nested dissection would give each aggregate a dense front, about as large as its boundary.
Coarsening coarsen(const QuadraticCost& cost, bool must_finish) {
  const Group& group = cost.group();
  const Comm comm = cost.comm();
  HermitianBlocks C = cost.blocks();
  scale(C.values, -1.0);
  C.diagonal = {};
  std::deque<CoarseLevel> levels;
  const double edges = levels.emplace_back(group, std::move(C)).pairs();
  const double edges_a_boundary_node = std::max(0.4 * edges / static_cast<double>(cost.layout().size()), 1.0);
  Coarsening found{.is_geometric = true, .factor_flops = 0};
  double cut = edges;  // of the finest edges, between aggregates
  int stride = 1;
  for (double pairs = edges; pairs > 0;) {
    HermitianBlocks next = levels.back().coarser(stride);
    cut *= comm.sum(static_cast<double>(next.pairs.size())) / pairs;
    next.assemble();
    const auto nodes = static_cast<double>(next.nodes.size());
    const double before = std::exchange(pairs, levels.emplace_back(group, std::move(next)).pairs());
    found.factor_flops += nodes * std::pow(2 * cut / nodes / edges_a_boundary_node, 3) / 2;
    found.is_geometric =
        found.is_geometric && !(pairs > 0.6 * before && pairs > 0.1 * edges && pairs > 15 * nodes);
    if (!found.is_geometric && !must_finish) return {};
  }
  found.start.resize(levels.back().nodes().local() * group.reals());
  group.project(found.start, group.width());
  for (; levels.size() > 1; levels.pop_back())
    found.start = levels.end()[-2].prolonged(levels.back().nodes(), found.start, steps_at(levels.size() - 2));
  return found;
}

bool balls_grow_slowly(const QuadraticCost& cost) {
  const Index nodes = cost.layout().size();
  const std::size_t reals = 2 * cost.group().rows();
  const Index spacing = nodes / 7 + 1;
  Reals ball(cost.layout().local() * reals);
  Reals image(ball.size());
  for (std::size_t node = 0; node < cost.layout().local(); ++node)
    image[node * reals] = cost.user_index(node) % spacing == spacing / 3 ? 1 : 0;
  const Random random(0, Stream::probe);
  std::array<Index, 5> shells{};
  for (Index& shell : shells) {
    if (&shell != shells.data()) cost.apply(ball, image, 2);
    for (std::size_t node = 0, first = 0; first < ball.size(); ++node, first += reals) {
      if (ball[first] != 0 ||
          std::all_of(&image[first], &image[first] + reals, [](double entry) { return entry == 0; }))
        continue;
      ball[first] = 1 + random.uniform(cost.user_index(node));
      ++shell;
    }
    shell = cost.comm().sum(shell);
    if (shell > nodes / 4) return false;
  }
  return 2 * shells[4] <= 5 * shells[3];
}

}  // namespace syncproj
