// The search for a spin glass's ground state. Its effort is counted in work, not seconds, so a key fixes its
// course.
#pragma once

#include <deque>

#include "maxcut/search/annealer.hpp"
#include "maxcut/search/reduction.hpp"

namespace syncproj {

class GroundStateSearch {
 public:
  struct Effort {
    double multiple = 1;  // of the usual work; with 0 the start is only annealed briefly and recombined
    std::uint64_t key = 0;
    std::function<bool()> is_late = [] { return false; };  // ends the search soon
  };

  // `sweeps` is the length of each annealing of the whole glass; by default the search chooses it.
  GroundStateSearch(const SpinGlass& glass, std::optional<std::size_t> sweeps);

  // Goes on from what earlier calls have found, and returns a state no worse than that or the start.
  Spins improve(const Spins& start, Effort effort);
  // Of that state, less a constant.
  [[nodiscard]] double energy() const { return reduction_.core().energy(best_); }
  // Whether it is a ground state, but for round-off.
  [[nodiscard]] bool is_exact() const { return is_exact_; }

 private:
  struct Offspring {
    Spins spins;
    bool beats_selection = false;  // its gain on the best parent is over twice that one's on the median
  };

  void evolve(const Spins& start, double work);
  bool breed(std::size_t sweeps, const Spins* start);
  Offspring recombine(const SpinGlass& glass, const Population& parents);
  Population anneal(const Annealer& annealer, std::size_t sweeps, const Spins* start);

  SpinReduction reduction_;
  Annealer annealer_;
  std::optional<std::size_t> sweeps_;
  double usual_work_;

  Effort effort_;
  double work_left_ = 0;
  std::size_t brief_sweeps_ = 0;

  Spins best_;                   // this and the next are states of the core
  std::deque<Spins> champions_;  // of the last generations
  int repeats_ = 0;              // generations that have reached the best energy since it last fell
  bool is_exact_ = false;
};

}  // namespace syncproj
