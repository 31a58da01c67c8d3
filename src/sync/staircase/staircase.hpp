// The Riemannian staircase (Burer and Monteiro; Boumal): minimise at one rank, and while S has a negative
// eigenvalue, add columns along its eigenvector. The end point solves the semidefinite relaxation.
#pragma once

#include "sync/workspace.hpp"
#include "syncproj/certificate.hpp"

namespace syncproj {

struct StaircaseGoal {
  CertifyOptions certify;  // the method `none` stands for `automatic`
  // How near to a lifted point's cost the relaxation's optimum is to be proved.
  std::function<double(double value)> gap;
  double most_work = infinity;     // as QuadraticCost::work() counts it
  bool is_far_from_tight = false;  // whether the relaxation's solution is expected to have a high rank
};

// The caller's best point in the group, which is what a checkpoint keeps.
struct StaircaseStart {
  const LiftedPoint& point;
  // Is called with each point that has nearly the group's own rank, and returns whether the staircase can end
  // there.
  std::function<bool(const LiftedPoint&)> suffices;
};

struct Relaxation {
  LiftedPoint point;
  double least_cost = -infinity;  // proved, however the climb ended
  CertifyMethod method = CertifyMethod::none;
  Status status = Status::converged;
};

// It starts from the incumbent, which must be stationary. It leaves some of the progress's time for the last
// proof and for the caller. Collective.
Relaxation climb(Workspace& work, const StaircaseStart& incumbent, const StaircaseGoal& goal,
                 Progress& progress);

}  // namespace syncproj
