#include "sync/noise/chi2.hpp"

namespace syncproj {

Reals refined_point(const NoiseModel& noise, Workspace& work, Reals X, const Reals& factors,
                    const Deadline& deadline, SyncResult& result) {
  X = work.cost.to_user_frames(std::move(X));
  const auto [status, steps] = noise.refine(work, X, factors, deadline);
  result.route += fmt::format(", {} Gauss-Newton steps on chi2", steps);
  if (status != Status::converged && result.status == Status::converged)
    result.status =
        status == Status::time_limit && is_interrupted(work.cost.comm()) ? Status::interrupted : status;
  return work.cost.to_solver_frames(std::move(X));
}

// Uneven information can make chi² large at the misfit's minimum, and false measurements make both so.
void report_chi2(const NoiseModel& noise, SyncResult& result) {
  const double chi2 = result.chi2.emplace(noise.chi2(result.x.get(), result.edge_factors));
  const double expected = std::max(noise.degrees_of_freedom(result.components), 1.0);
  const double misfit = result.unrefined ? result.unrefined->objective : result.objective;
  if (noise.is_calibrated() && !result.loss_scale && result.status == Status::converged &&
      std::min(chi2, misfit) > 3 * expected + 30)
    result.warnings.push_back(
        fmt::format("chi2 is {:.4g}, where the information matrices predict about {:.0f}; if some loop "
                    "closures are false, "
                    "-loss truncated rejects them",
                    chi2, expected));
}

}  // namespace syncproj
