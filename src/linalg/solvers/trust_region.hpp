// Riemannian trust region with truncated conjugate gradients (Absil, Baker and Gallivan, 2007), for any
// manifold whose tangent vectors are arrays of reals.
#pragma once

#include <utility>

#include "core/iteration/progress.hpp"
#include "linalg/hermitian.hpp"

namespace syncproj {

inline constexpr Index usual_inner_steps = 2000;

// A cost, at a current point that the model keeps. Every member may be collective.
class SecondOrderModel {
 public:
  SecondOrderModel() = default;
  SecondOrderModel(const SecondOrderModel&) = delete;
  SecondOrderModel& operator=(const SecondOrderModel&) = delete;
  virtual ~SecondOrderModel() = default;

  // For a checkpoint.
  [[nodiscard]] virtual Vector as_start() const = 0;
  [[nodiscard]] virtual double cost() const = 0;
  [[nodiscard]] virtual double residual() const = 0;
  [[nodiscard]] virtual Reals gradient() const = 0;
  virtual void hessian(const Reals& tangent, Reals& image) = 0;
  // Applies the inverse of a positive definite M, in whose norm the region is measured.
  virtual void precondition(Reals& tangent) = 0;
  // The length, in that norm, of the longest sensible step.
  [[nodiscard]] virtual double diameter() const = 0;

  // The limit on the first step.
  [[nodiscard]] virtual double first_radius() const { return diameter() / 8; }

  // And on an inner solve's steps. It is asked after the first application of the preconditioner.
  [[nodiscard]] virtual Index most_inner_steps() const { return usual_inner_steps; }
  // Whether M is half of the Hessian, but for damping and round-off. It is asked at the same time.
  [[nodiscard]] virtual bool is_preconditioned_exactly() const { return false; }

  // Retracts the step to a trial point, and returns how much lower the cost is there. Near a solution that
  // must not be computed as the difference of two costs.
  virtual double try_step(const Reals& step) = 0;
  virtual void accept_trial() = 0;
};

// The precision of a model's Hessian. It rises once an inner solve is long enough to show a condition number
// at which the faster product's error may matter.
class HessianPrecision {
 public:
  explicit HessianPrecision(Precision first) : precision_(first) {}
  Precision next() {
    ++products_;
    return precision_;
  }
  // Returns how many products it took.
  int end_inner_solve() {
    if (products_ > 30) doubt_rough();
    if (products_ > 100) precision_ = Precision::full;
    return std::exchange(products_, 0);
  }
  // For a model that sees another sign of that error.
  void doubt_rough() {
    if (precision_ == Precision::rough) precision_ = Precision::coarse;
  }

 private:
  Precision precision_;
  int products_ = 0;
};

// An iteration is one trial step. Returns false if `hands_over`, which is asked before each, says so and the
// run should go on; the last point is then left for the next method to report. Collective.
bool trust_region(Comm comm, SecondOrderModel& model, Progress& progress,
                  const std::function<bool()>& hands_over = nullptr);

}  // namespace syncproj
