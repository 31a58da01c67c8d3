// The solvers for any group. Both verify x if it is given, and otherwise solve. The watch has run since the
// set-up began. Collective.
#pragma once

#include "sync/groups/table.hpp"

namespace syncproj {

struct EliminationCache;

// Refuses options that are out of range, or that don't go together. Not collective.
void validate(const SyncOptions& options);

// Least squares: a local solve, its certificate, and the staircase if that fails. It can share a symbolic
// analysis with the caller.
SyncResult run_least_squares(const SyncProblem& problem, std::optional<Vec> x, const SyncOptions& options,
                             Stopwatch watch, std::shared_ptr<EliminationCache> analysis = nullptr);

// Any other loss, in losses/reweighting.cpp.
SyncResult run_irls(const SyncProblem& problem, std::optional<Vec> x, const SyncOptions& options,
                    Stopwatch watch);

}  // namespace syncproj
