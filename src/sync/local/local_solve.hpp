// Finding a stationary point in the group itself. Every function is collective.
#pragma once

#include "sync/workspace.hpp"
#include "syncproj/sync.hpp"

namespace syncproj {

struct LocalSolution {
  LiftedPoint point;
  std::string route;  // the steps taken, in words
  double residual = 0;
};

inline std::shared_ptr<SharedSolvers> solvers_for(const SyncOptions& options,
                                                  std::shared_ptr<EliminationCache> analysis = nullptr) {
  return std::make_shared<SharedSolvers>(
      options.linear_solver, options.options_prefix,
      analysis ? std::move(analysis) : std::make_shared<EliminationCache>());
}

// By the options' method, from `initial` if it is given, which has the user's frames.
LocalSolution solve_locally(Workspace& work, std::optional<Reals> initial, const SyncOptions& options,
                            Progress& progress);

// From a point that isn't lifted, by the trust region, or in a discrete group by local search.
LiftedPoint refine(Workspace& work, LiftedPoint start, Progress& progress);

// A random point of that width, after at most so many steps towards a loose tolerance. At two ranks above the
// group's it rarely ends in a local minimum.
LiftedPoint relax_from_random(Workspace& work, std::size_t width, Index most_steps, const Deadline& deadline);

}  // namespace syncproj
