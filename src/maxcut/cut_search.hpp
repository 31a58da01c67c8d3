// The search for a heavy cut, on all ranks together.
#pragma once

#include <memory>

#include "sync/workspace.hpp"

namespace syncproj {

class CutSearch {
 public:
  CutSearch() = default;
  CutSearch(const CutSearch&) = delete;
  CutSearch& operator=(const CutSearch&) = delete;
  virtual ~CutSearch() = default;

  // It never raises the cut's cost. The effort is a multiple of the usual work, and above 1 each rank
  // searches in its own way. `draw` picks the random numbers. Collective.
  virtual void improve(LiftedPoint& cut, double effort, Index draw, const Deadline& deadline) = 0;
  // Whether more effort may find more. It is the same on all ranks.
  [[nodiscard]] virtual bool can_gain() const = 0;
  // For a result's route.
  [[nodiscard]] virtual std::string_view name() const = 0;
};

// For a cost of signs without anchors. `sweeps` is the length of each annealing, and with 0 there are only
// single flips. Collective.
std::unique_ptr<CutSearch> make_cut_search(Workspace& work, std::optional<Index> sweeps);

}  // namespace syncproj
