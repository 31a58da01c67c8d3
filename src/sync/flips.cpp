#include "sync/flips.hpp"

#include <array>

#include "core/random.hpp"
#include "sync/spin_lattice.hpp"

namespace syncproj {
namespace {

constexpr double most_dense_entries_a_rank = 3e7;

Index usual_sweeps(const Form& form, std::size_t colours) {
  const double by_work = 2e8 / (form.summary().nonzeros + 4 * static_cast<double>(form.layout().size()));
  const double by_messages = 5e4 / static_cast<double>(colours);
  return static_cast<Index>(std::clamp(
      std::min({by_work, by_messages, 10 * static_cast<double>(form.layout().size())}), 100.0, 2000.0));
}

}  // namespace

// Flipping node i alone lowers the cost by 4 times its multiplier. Neighbours that flip together can undo
// that, so the share that flips is halved until it works.
void descend_by_flips(const Workspace& work, LiftedPoint& point) {
  const Form& form = work.form;
  const Random random(work.seed, Stream::rounding);
  double share = 1;
  for (Index round = 0; round < 10'000; ++round) {
    LiftedPoint trial{.width = 1, .x = point.x};
    std::array<Index, 2> counts{};
    auto& [gainers, flipped] = counts;
    for (std::size_t i = 0; i < trial.x.size(); ++i) {
      if (point.multipliers[i] <= form.row_error(i)) continue;
      ++gainers;
      if (random.uniform(form.origin(i), -1 - round) > share) continue;
      ++flipped;
      trial.x[i] = -trial.x[i];
    }
    form.comm().sum_each(counts);
    // Without entries the diagonal stays in the multipliers, which may then promise gains that aren't there.
    if (share * static_cast<double>(gainers) < 1e-3) return;
    if (flipped == 0) continue;
    evaluate(form, work.pins, trial);
    const bool gains = trial.cost < point.cost;
    share = gains ? std::min(2 * share, 1.0) : share / 2;
    if (gains) point = std::move(trial);
  }
}

// The first run is too cool to melt the start, whose large-scale order may be hard to find again. The second
// melts it.
void anneal(const Workspace& work, LiftedPoint& point, std::optional<Index> sweeps,
            const Deadline& deadline) {
  const Form& form = work.form;
  const FormSummary& summary = form.summary();
  if (summary.storage == Storage::matrix_free || summary.nonzeros == 0 || sweeps == 0 ||
      deadline.passed(form.comm()) ||
      (summary.storage == Storage::packed &&
       summary.nonzeros > most_dense_entries_a_rank * form.comm().size()))
    return;
  SpinLattice lattice(form, work.pins);
  const Index steps = (sweeps.value_or(usual_sweeps(form, lattice.colours())) + 1) / 2;
  const double coldest = 0.15 * summary.total_weight / summary.nonzeros;
  const Random random(work.seed, Stream::annealing);
  for (const Index run : {0, 1}) {
    const double hottest = std::max(coldest, (run == 0 ? 0.35 : 0.7) * lattice.typical_field());
    lattice.set(point.x);
    for (Index step = 0; step < steps && (step % 16 > 0 || !deadline.passed(form.comm())); ++step) {
      const double done = static_cast<double>(step) / static_cast<double>(steps);
      lattice.sweep(hottest + done * (coldest - hottest), random.uniform(step, run));
    }
    LiftedPoint trial = feasible_point(form, work.pins, lattice.spins(), 1);
    descend_by_flips(work, trial);
    if (trial.cost < point.cost) point = std::move(trial);
  }
}

}  // namespace syncproj
