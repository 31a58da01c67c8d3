// The incumbent: the best point so far, with what is proved about it.
#pragma once

#include "sync/certificate/certify.hpp"
#include "sync/staircase/staircase.hpp"
#include "syncproj/sync.hpp"

namespace syncproj {

// How a relaxation's solution is rounded to a discrete group.
struct RoundingOptions {
  Index hyperplanes = 32;
  std::function<void(LiftedPoint&)> improve = nullptr;  // the best of them; by default, local_search()
};

// Every member that isn't a plain accessor is collective.
class Incumbent {
 public:
  // Certifies the point, which isn't lifted.
  Incumbent(Workspace& work, LiftedPoint point, const CertifyOptions& options, Progress& progress,
            Sharpness sharpness = Sharpness::sharp);

  [[nodiscard]] const LiftedPoint& point() const { return point_; }
  // Of the point alone.
  [[nodiscard]] const Certificate& certificate() const { return proof_.certificate; }
  // What other points and the relaxation have proved of every cost.
  [[nodiscard]] double least_cost() const { return least_misfit_ - cost_.summary().misfit_offset; }
  [[nodiscard]] Obstacle obstacle() const { return proof_.obstacle; }

  // Climbs until the point is certified or the goal is met, and rounds what it reaches.
  Relaxation climb(const StaircaseGoal& goal, const RoundingOptions& rounding);
  // Takes the candidate if it is better by more than round-off. Returns whether it did.
  bool offer(LiftedPoint candidate);
  // Each records a lower bound on the optimum: given as a cost, or from another point's proof.
  void bound_by(double least_cost, CertifyMethod method);
  void bound_by(const Proof& other);

  // Fills in all but the status, the residual, the route and the times of the set-up and the solve.
  void describe(const std::optional<Reals>& truth, SyncResult& result);
  // The same for an X with the user's frames, which is the point but for a motion and its last digits.
  void describe_as(const Reals& X, const std::optional<Reals>& truth, SyncResult& result);

 private:
  void certify_point(const FitSummary& fit);
  void bound_misfit_by(double least, CertifyMethod method);
  [[nodiscard]] Certificate certificate_of(const FitSummary& returned, double excess) const;
  [[nodiscard]] LiftedPoint refined(LiftedPoint start) const;
  void round_from(const LiftedPoint& lifted, const RoundingOptions& rounding);

  Workspace& work_;
  const QuadraticCost& cost_;
  CertifyOptions options_;
  Progress& progress_;
  Deadline deadline_;  // this and rtol are the run's, whatever the staircase sets meanwhile
  double rtol_;
  Sharpness sharpness_;
  LiftedPoint point_;
  Proof proof_;
  double least_misfit_ = -infinity;  // from the other points' certificates
  CertifyMethod least_misfit_method_ = CertifyMethod::none;
  std::optional<Index> rank_;
  double certify_seconds_ = 0;
};

}  // namespace syncproj
