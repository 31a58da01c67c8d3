// What a solve does with its noise model, if the problem has one. Every function is collective.
#pragma once

#include "sync/noise/noise_model.hpp"

namespace syncproj {

// Takes an X of the workspace's cost to a minimum of chi², and adds that to the result's route, steps and
// status.
Reals refined_point(const NoiseModel& noise, Workspace& work, Reals X, const Reals& factors,
                    const Deadline& deadline, SyncResult& result);

// Sets the result's chi2, and warns if least squares fits far worse than the noise can explain.
void report_chi2(const NoiseModel& noise, SyncResult& result);

}  // namespace syncproj
