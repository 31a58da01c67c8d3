// A quadratic cost at any width, as a model for the trust region. A tangent vector is an array like X.
//
// A step of a long graph of poses leaves second-order strains in its loops. The multipliers that those cause
// would buckle or stiffen its soft modes, and spoil Newton's model, although the next step removes them. So
// where a linear solver preconditions it, the model is Gauss-Newton's for as long as that converges quickly.
//
// Where positions weigh far more than rotations, as in millimetres, the loops of a pose graph make a narrow
// curved valley, which a straight step leaves. A step that gains too little is then bent back into it by a
// second-order correction with the Gauss-Newton matrix (geodesic acceleration: Transtrum and Sethna, 2012).
#pragma once

#include "linalg/solvers/trust_region.hpp"
#include "sync/workspace.hpp"

namespace syncproj {

class LiftedModel : public SecondOrderModel {
 public:
  // While the point is lifted, checkpoints get `in_group`.
  LiftedModel(Workspace& work, LiftedPoint start, const LiftedPoint* in_group = nullptr);

  [[nodiscard]] LiftedPoint& point() { return point_; }
  // Both are collective.
  [[nodiscard]] double polishing_rtol() const;
  [[nodiscard]] bool is_at_round_off() const { return point_.residual < residual_floor(cost_, point_); }
  // After a poor step well above round-off: returns whether the next will have a better factor.
  bool renew_factor();

  [[nodiscard]] Vector as_start() const override;
  [[nodiscard]] double cost() const override { return point_.cost; }
  [[nodiscard]] double residual() const override { return point_.residual; }
  [[nodiscard]] Reals gradient() const override;
  void hessian(const Reals& tangent, Reals& image) override;
  void precondition(Reals& tangent) override { work_.preconditioner.apply(point_, tangent, model_); }
  [[nodiscard]] double diameter() const override;
  [[nodiscard]] double first_radius() const override;
  [[nodiscard]] Index most_inner_steps() const override {
    return work_.most_inner_steps.value_or(work_.preconditioner.most_steps(point_));
  }
  [[nodiscard]] bool is_preconditioned_exactly() const override {
    return work_.preconditioner.solves_exactly(point_, model_);
  }
  double try_step(const Reals& step) override;
  void accept_trial() override;

 protected:
  [[nodiscard]] double decrease_to(const LiftedPoint& trial) const;
  [[nodiscard]] const LiftedPoint& current() const { return point_; }
  [[nodiscard]] LiftedPoint& trial() { return trial_; }

 private:
  [[nodiscard]] LiftedPoint retracted(const Reals& step) const;
  [[nodiscard]] Reals second_order_residual(const Reals& step) const;

  Workspace& work_;
  const QuadraticCost& cost_;
  HessianPrecision hessian_precision_{Precision::coarse};
  LiftedPoint point_;
  LiftedPoint trial_;
  const LiftedPoint* in_group_;
  GaussNewton::Model model_;
  double last_decrease_ = infinity;
};

// Up to so many Newton steps past convergence, for as long as each cuts the residual sharply. The
// certificate's bound is about the squared residual times the condition number, so they can decide it.
// Collective.
void polish(Comm comm, LiftedModel& model, Progress& progress, int most_steps = 1);

// The projection of X, with its free rows minimised where that is cheap. Collective.
LiftedPoint retracted_point(Workspace& work, Reals X, std::size_t width);

}  // namespace syncproj
