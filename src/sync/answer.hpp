// The best point so far, with what is proved about it.
#pragma once

#include "sync/certify.hpp"
#include "sync/staircase.hpp"
#include "syncproj/sync.hpp"

namespace syncproj {

// How hard to look for signs near a relaxation's solution.
struct SignSearch {
  Index hyperplanes = 32;
  std::optional<Index> sweeps = {};
};

// Every member that isn't a plain accessor is collective.
class Answer {
 public:
  // Certifies the point, which isn't lifted.
  Answer(Workspace& work, LiftedPoint point, const CertifyOptions& options, Progress& progress,
         Sharpness sharpness = Sharpness::sharp);

  [[nodiscard]] const LiftedPoint& point() const { return point_; }
  // Of the point alone.
  [[nodiscard]] const Certificate& certificate() const { return own_; }

  // Climbs until the point is certified or the goal is met, and rounds what it reaches.
  Relaxation climb(const StaircaseGoal& goal, const SignSearch& search);
  // Takes a bound on every point's cost into account.
  void bound_by(double least_cost, CertifyMethod method);

  // Fills in all but the status, the residual, the route and the times of the set-up and the solve.
  void describe(const std::optional<Reals>& truth, SyncResult& result);

 private:
  void certify_point();
  void offer(LiftedPoint candidate);
  [[nodiscard]] LiftedPoint refined(LiftedPoint start) const;
  void round_from(const LiftedPoint& lifted, const SignSearch& search);

  Workspace& work_;
  const Form& form_;
  CertifyOptions options_;
  Progress& progress_;
  Deadline deadline_;  // this and rtol are the run's, whatever the staircase sets meanwhile
  double rtol_;
  Sharpness sharpness_;
  LiftedPoint point_;
  double objective_ = 0;
  Certificate own_;
  double least_cost_ = -infinity;  // from the other points' certificates
  CertifyMethod least_cost_method_ = CertifyMethod::none;
  std::optional<Index> rank_;
  double certify_seconds_ = 0;
};

}  // namespace syncproj
