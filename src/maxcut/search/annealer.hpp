// Simulated annealing of sixteen replicas of a spin glass at once.
#pragma once

#include <functional>

#include "maxcut/search/population.hpp"

namespace syncproj {

class Annealer {
 public:
  explicit Annealer(const SpinGlass& glass);

  // The replicas start at random. Given a `start`, half begin there instead, at a temperature low enough to
  // keep its large-scale order. Once is_late(), they are quenched at once.
  [[nodiscard]] Population anneal(std::size_t sweeps, const Spins* start, std::uint64_t key,
                                  const std::function<bool()>& is_late) const;

  [[nodiscard]] double sweep_work() const { return SpinGlass::sweep_work(nodes_.size(), neighbours_.size()); }

 private:
  std::vector<std::int64_t> nodes_;  // in the order of a sweep, by which the rows below are numbered
  std::vector<std::size_t> starts_{0};
  std::vector<std::uint32_t> neighbours_;
  std::vector<float> couplings_;
  double hub_norm_ = 0;    // that of the few rows which have much of the weight, if there are such
  double large_norm_ = 0;  // typical ones of the rows
  double small_norm_ = 0;
};

}  // namespace syncproj
