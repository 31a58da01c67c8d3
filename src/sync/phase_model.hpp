// The cost -x*Cx on a product of circles, for the trust region.
//
// A tangent vector is the angles t by which the nodes turn, u = i t x. With S = diag(Re(conj(x) Cx)) - C, the
// gradient is 2 Sx and the Hessian is u -> 2 Proj(Su), each read as angles.
#pragma once

#include "linalg/cholesky.hpp"
#include "linalg/trust_region.hpp"
#include "sync/problem.hpp"

namespace syncproj {

class PhaseModel final : public SecondOrderModel {
 public:
  enum class Style {
    published,  // no preconditioner, and full precision throughout
    tuned,      // preconditioned by `laplacian`, or else by the row weights; a coarse Hessian while that does
                // well
  };

  PhaseModel(const PhaseProblem& problem, PhasePoint start, Style style, Cholesky* laplacian = nullptr);

  [[nodiscard]] PhasePoint& point() { return point_; }

  [[nodiscard]] double cost() const override { return -point_.value; }
  [[nodiscard]] double residual() const override { return point_.residual; }
  [[nodiscard]] Reals gradient() const override;
  void hessian(const Reals& tangent, Reals& image) override;
  void precondition(Reals& tangent) override;
  [[nodiscard]] double diameter() const override;
  double try_step(const Reals& step) override;
  void accept_trial() override { std::swap(point_, trial_); }

 private:
  const Hermitian& C_;
  const Components& components_;
  Style style_;
  Cholesky* laplacian_;
  Reals factors_;  // D^-1/2
  HessianPrecision hessian_precision_;
  PhasePoint point_;
  PhasePoint trial_;  // between trials, the Hessian's workspace
};

}  // namespace syncproj
