/// @file
/// What every solver shares: when to stop, how to watch, and how a run ended.
#pragma once

#include <functional>
#include <limits>
#include <string_view>
#include <vector>

#include "syncproj/scalars.hpp"

namespace syncproj {

/// Why a solver stopped. It says nothing of global optimality; a Certificate does.
enum class Status { converged, iteration_limit, time_limit, stalled, inconsistent, diverged, interrupted };

/// The enumerator's name, as in reports.
std::string_view to_string(Status status);

/// A solver stops at the first of these.
struct Stopping {
  double rtol = 1e-9;  ///< on the solver's relative residual
  Index max_iterations = 10'000;
  double max_seconds = std::numeric_limits<double>::infinity();
};

/// One point of a run. Iteration 0 is the start.
struct Iterate {
  Index iteration = 0;
  double objective = 0;
  double residual = 0;
  double seconds = 0;  ///< since the solve began, on this rank
  /// The distance from a truth, for the solvers that follow it.
  double error = std::numeric_limits<double>::quiet_NaN();
};

/// Called at each iterate, on the ranks that were given it.
using Monitor = std::function<void(const Iterate&)>;

/// Wall time of each stage, on this rank.
struct Seconds {
  double setup = 0;
  double solve = 0;
  double certify = 0;
};

/// The part of a result that every solver has.
struct Outcome {
  Status status = Status::converged;
  double objective = 0;
  double residual = 0;  ///< what Stopping::rtol is compared with
  Index iterations = 0;
  Index matvecs = 0;             ///< passes over the matrix, the certificate's included
  std::vector<Iterate> history;  ///< every iterate up to 2,000; evenly thinned beyond
  Seconds seconds;
};

}  // namespace syncproj
