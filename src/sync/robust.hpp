// Robust losses, by iteratively reweighted least squares. Both functions are collective.
#pragma once

#include "sync/measurements.hpp"

namespace syncproj {

SyncResult solve_robustly(const Measurements& measurements, const SyncOptions& options);

// The objective at a given point.
SyncResult verify_robustly(const Measurements& measurements, Vec x, const SyncOptions& options);

}  // namespace syncproj
