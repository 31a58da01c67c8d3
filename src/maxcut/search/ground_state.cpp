// Annealing with genetic renormalisation (after Houdayer and Martin).
//
// A generation anneals sixteen replicas and recombines them. Each cluster on which they agree becomes one
// spin of a smaller glass, whose states include the parents and every mixture of them. That glass is reduced,
// and then solved exactly if it is thin, or else annealed and recombined in its turn, at its own
// temperatures. The result, the generation's champion, is recombined with the last few champions and the best
// state so far.
//
// On a lattice or a mesh each replica is right in other places, and many brief generations do best. On a
// random graph the replicas have little in common, and one long annealing does. A generation is brief if
// recombination paid in the last.
#include "maxcut/search/ground_state.hpp"

#include <algorithm>
#include <cmath>

#include "maxcut/search/transfer_matrix.hpp"
#include "sync/staircase/sweep_kernel.hpp"

namespace syncproj {
namespace {

constexpr std::size_t champions_kept = 7;
constexpr int enough_repeats = 10;  // to end a search of the usual effort
constexpr double fewest_sweeps = 25;

// What the other steps cost, in sweeps.
constexpr double sweeps_to_cluster = 8;
constexpr double sweeps_to_reduce = 25;

// It is linear in the edges, with more sweeps for a small glass and fewer for a very large one.
double usual_work_for(const SpinGlass& glass) {
  return std::max({2.5e7, std::min(600 * glass.sweep_work(), 3e8), 100 * glass.sweep_work()});
}

}  // namespace

GroundStateSearch::GroundStateSearch(const SpinGlass& glass, std::optional<std::size_t> sweeps)
    : reduction_(glass), annealer_(reduction_.core()), sweeps_(sweeps), usual_work_(usual_work_for(glass)) {}

Spins GroundStateSearch::improve(const Spins& start, Effort effort) {
  effort_ = std::move(effort);
  const double work = effort_.multiple * usual_work_;
  if (!is_exact_) {
    std::optional<Spins> exact = thin_ground_state(reduction_.core(), work);
    is_exact_ = exact.has_value();
    if (exact)
      best_ = std::move(*exact);
    else
      evolve(reduction_.restrict_to_core(start), work);
  }
  return reduction_.extend(best_);
}

// Long annealings tend to one valley, which need not be the deepest, so brief ones follow each for as long
// again.
void GroundStateSearch::evolve(const Spins& start, double work) {
  const bool is_usual = effort_.multiple <= 1;
  const double affordable = work / annealer_.sweep_work();
  const double brief = std::max(fewest_sweeps, std::sqrt(affordable) / 3);
  const double longest =
      std::max(brief, is_usual ? 0.75 * static_cast<double>(start.size()) : 0.6 * affordable);
  // Where many long generations fit, the ground state is within reach, and worth waiting for.
  work_left_ = is_usual && affordable > 5 * longest ? 4 * work : work;
  brief_sweeps_ = std::min(static_cast<std::size_t>(brief), sweeps_.value_or(SIZE_MAX));
  bool recombination_pays = breed(sweeps_.value_or(brief_sweeps_), &start);
  double brief_until = work_left_;
  while (!effort_.is_late() && !(is_usual && repeats_ >= enough_repeats)) {
    const double left = work_left_ / annealer_.sweep_work();
    if (left < static_cast<double>(sweeps_.value_or(brief_sweeps_))) break;
    double sweeps = brief;
    if (!recombination_pays && work_left_ <= brief_until) {
      sweeps = left < 1.5 * longest ? left : longest;
      brief_until = work_left_ - 2 * sweeps * annealer_.sweep_work();
    }
    recombination_pays = breed(sweeps_.value_or(static_cast<std::size_t>(sweeps)), nullptr);
  }
}

// One generation. Returns whether recombination paid.
bool GroundStateSearch::breed(std::size_t sweeps, const Spins* start) {
  const SpinGlass& core = reduction_.core();
  Offspring champion = recombine(core, anneal(annealer_, sweeps, start));
  if (champions_.size() == champions_kept) champions_.pop_front();
  champions_.push_back(std::move(champion.spins));
  if (best_.empty()) {
    best_ = champions_.back();
    return champion.beats_selection;
  }

  Population elite;
  for (const Spins& spins : champions_) elite.add(spins);
  elite.add(best_);
  const double before = core.energy(best_);
  best_ = recombine(core, elite).spins;
  const double now = core.energy(best_);
  if (now < before) repeats_ = 0;
  if (core.energy(champions_.back()) <= now) ++repeats_;
  return champion.beats_selection;
}

// Down through ever smaller glasses, each with the best state so far as its state of all ones, and back up.
GroundStateSearch::Offspring GroundStateSearch::recombine(const SpinGlass& glass, const Population& parents) {
  struct Level {
    ClusterGlass clusters;
    SpinReduction reduction;
  };
  std::deque<Level> levels;
  const auto coarsest = [&]() -> const SpinGlass& {
    return levels.empty() ? glass : levels.back().reduction.core();
  };
  const Ranking first = rank_members(glass, parents);
  Spins spins;
  Population population = parents;
  for (Ranking ranking = first;; ranking = rank_members(coarsest(), population)) {
    work_left_ -= sweeps_to_cluster * coarsest().sweep_work();
    spins = population.member(ranking.order[0]);
    if (effort_.is_late()) break;
    std::optional<ClusterGlass> clusters = common_clusters(coarsest(), population, ranking.order);
    if (!clusters) break;
    work_left_ -= sweeps_to_reduce * clusters->glass().sweep_work();
    SpinReduction reduction(clusters->glass());
    levels.push_back({std::move(*clusters), std::move(reduction)});
    if (auto exact =
            thin_ground_state(coarsest(), static_cast<double>(brief_sweeps_) * coarsest().sweep_work())) {
      spins = std::move(*exact);
      break;
    }
    const Spins unchanged(coarsest().size(), 1);
    population = anneal(Annealer(coarsest()), brief_sweeps_, &unchanged);
  }

  for (; !levels.empty(); levels.pop_back()) {
    coarsest().descend(spins);
    spins = levels.back().clusters.expand(levels.back().reduction.extend(spins));
  }
  glass.descend(spins);
  const double gain = glass.energy(parents.member(first.order[0])) - glass.energy(spins);
  return {std::move(spins), gain > 2 * first.spread};
}

// The start itself joins the replicas, so that it can't be lost.
Population GroundStateSearch::anneal(const Annealer& annealer, std::size_t sweeps, const Spins* start) {
  work_left_ -= static_cast<double>(sweeps + 3) * annealer.sweep_work();
  effort_.key = sweep_kernel::scrambled(effort_.key + 0x9e3779b97f4a7c15U);
  Population population = annealer.anneal(sweeps, start, effort_.key, effort_.is_late);
  if (start != nullptr) population.add(*start);
  return population;
}

}  // namespace syncproj
