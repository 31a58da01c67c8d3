// Signs: the group {1, -1}. It has no tangent space, so single flips and simulated annealing take the place
// of the trust region.
#include <array>

#include "sync/groups/flip_kernel.hpp"
#include "sync/groups/scalar_group.hpp"
#include "sync/workspace.hpp"

namespace syncproj {
namespace {

constexpr double most_dense_entries_a_rank = 3e7;
constexpr int quenching_sweeps = 4;

Index usual_sweeps(const QuadraticCost& cost, std::size_t colours) {
  const double by_work = 1e8 / (cost.summary().nonzeros + 4 * static_cast<double>(cost.layout().size()));
  const double by_messages = 2.5e4 / static_cast<double>(colours);
  return static_cast<Index>(std::clamp(
      std::min({by_work, by_messages, 5 * static_cast<double>(cost.layout().size())}), 50.0, 1000.0));
}

// Flipping node i alone lowers the cost by 4 times its multiplier. Neighbours that flip together can undo
// that, so the share that flips is halved until the cost falls.
void descend_by_flips(const Workspace& work, LiftedPoint& point) {
  const QuadraticCost& cost = work.cost;
  const Random random(work.seed, Stream::rounding);
  double share = 1;
  for (Index round = 0; round < 10'000; ++round) {
    LiftedPoint trial{.width = 1, .x = point.x};
    std::array<Index, 2> counts{};
    auto& [improving, flipped] = counts;
    for (std::size_t i = 0; i < trial.x.size(); ++i) {
      if (point.multipliers[i] <= cost.row_error(i)) continue;
      ++improving;
      if (random.uniform(cost.user_index(i), -1 - round) > share) continue;
      ++flipped;
      trial.x[i] = -trial.x[i];
    }
    cost.comm().sum_each(counts);
    // Without entries the diagonal stays in the multipliers, which may then predict a false gain.
    if (share * static_cast<double>(improving) < 1e-3) return;
    if (flipped == 0) continue;
    evaluate(cost, work.gauge, trial);
    const bool gains = trial.cost < point.cost;
    share = gains ? std::min(2 * share, 1.0) : share / 2;
    if (gains) point = std::move(trial);
  }
}

// Metropolis sweeps over several replicas of x at once, each at its own temperature. The energy is half the
// cost.
class SpinReplicas {
 public:
  static constexpr std::size_t count = flip_kernel::replicas;

  // Every replica begins at x.
  SpinReplicas(const ColouredGraph& graph, const Reals& x, const Random& random)
      : graph_(graph),
        random_(random),
        couplings_(graph.couplings().begin(), graph.couplings().end()),
        states_(graph.places()) {
    for (std::size_t k = 0; k < noise_.size(); ++k)
      noise_[k] = static_cast<float>(-std::log(random.uniform(static_cast<Index>(k), 1)));
    for (std::size_t place = 0; place < x.size(); ++place)
      states_[place] = x[graph.nodes()[place]] < 0 ? (1 << count) - 1 : 0;
    graph.share(states_.data(), 1);
  }

  [[nodiscard]] Reals spins(std::size_t replica) const {
    Reals x(graph_.nodes().size());
    for (std::size_t place = 0; place < x.size(); ++place)
      x[graph_.nodes()[place]] = 1 - 2 * (states_[place] >> replica & 1);
    return x;
  }

  // The temperatures are in the units of the graph's couplings.
  void sweep(const std::array<float, count>& temperatures) {
    const flip_kernel::Thresholds thresholds{temperatures, noise_, graph_.user_indices().data(),
                                             static_cast<std::uint64_t>(random_.uniform(sweeps_++) * 0x1p53)};
    graph_.sweep(states_.data(), 1, [&](const sweep_kernel::Rows<double>& Q) {
      flip_kernel::flip({Q.starts, Q.neighbours, couplings_.data(), Q.begin, Q.end}, thresholds,
                        states_.data());
    });
  }

 private:
  const ColouredGraph& graph_;
  Random random_;
  std::vector<float> couplings_;
  std::array<float, flip_kernel::noise_windows + count> noise_{};  // exponentially distributed
  std::vector<int> states_;
  Index sweeps_ = 0;
};

// A spin glass freezes near the rms of (Qx)_i for random signs. Eight replicas start well below that
// temperature, and so keep the start's large-scale order, which may be hard to find again. The other eight
// start near it.
void anneal(Workspace& work, LiftedPoint& point, std::optional<Index> sweeps, const Deadline& deadline) {
  const QuadraticCost& cost = work.cost;
  const CostSummary& summary = cost.summary();
  const ColouredGraph& graph = work.coloured_graph();
  SpinReplicas replicas(graph, point.x, Random(work.seed, Stream::annealing));
  const Index steps = sweeps.value_or(usual_sweeps(cost, graph.colours()));
  const double freezing = norm(cost.comm(), graph.couplings()) /
                          std::sqrt(std::max(cost.comm().sum(static_cast<double>(graph.free_nodes())), 1.0));
  const double last = 0.15 * summary.total_weight / summary.nonzeros / summary.largest_weight;
  std::array<float, SpinReplicas::count> temperatures{};
  for (Index step = 0; step < steps && (step % 16 > 0 || !deadline.passed(cost.comm())); ++step) {
    const double done = static_cast<double>(step) / static_cast<double>(steps);
    for (std::size_t replica = 0; replica < temperatures.size(); ++replica) {
      const double first = std::max(last, (replica % 2 == 0 ? 0.35 : 0.7) * freezing);
      temperatures[replica] = static_cast<float>(first + done * (last - first));
    }
    replicas.sweep(temperatures);
  }
  for (int step = 0; step < quenching_sweeps; ++step) replicas.sweep({});
  LiftedPoint best;
  for (std::size_t replica = 0; replica < temperatures.size(); ++replica) {
    LiftedPoint trial = feasible_point(cost, work.gauge, replicas.spins(replica), 1);
    if (replica == 0 || trial.cost < best.cost) best = std::move(trial);
  }
  descend_by_flips(work, best);
  if (best.cost < point.cost) point = std::move(best);
}

class SignGroup final : public ScalarGroup {
 public:
  explicit SignGroup(Reading reading) : ScalarGroup(Field::real, reading) {}

  // Annealing needs a sparse copy of the entries, so a matrix-free or very large dense matrix gets only
  // flips.
  void local_search(Workspace& work, LiftedPoint& point, std::optional<Index> sweeps,
                    const Deadline& deadline) const override {
    descend_by_flips(work, point);
    const CostSummary& summary = work.cost.summary();
    const bool can_copy = summary.storage == Storage::sparse ||
                          (summary.storage == Storage::packed &&
                           summary.nonzeros <= most_dense_entries_a_rank * work.cost.comm().size());
    if (can_copy && summary.nonzeros > 0 && sweeps != 0 && !deadline.passed(work.cost.comm()))
      anneal(work, point, sweeps, deadline);
  }
};

}  // namespace

GroupPtr sign_group(Reading reading) { return std::make_shared<SignGroup>(reading); }

extern const GroupType sign_type{
    "sign", "signs", Field::real,
    [](Mat C, const SyncOptions& options) { return scalar_problem(C, options, sign_group); },
    [](const PhaseGraph& graph, const SyncOptions& options) {
      return scalar_problem(graph, options, sign_group());
    }};

}  // namespace syncproj
