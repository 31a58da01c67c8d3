// Preconditioned conjugate gradients from x = 0, for a symmetric operator that may be singular or indefinite;
// with a trust region, the truncated method of Steihaug and Toint. Callers interleave single steps with their
// own work, which a KSP doesn't allow.
#pragma once

#include <functional>

#include "linalg/eigen/tridiagonal.hpp"
#include "linalg/operator.hpp"

namespace syncproj {

// The preconditioner applies the inverse of a positive definite M. Steps are measured in M's norm, and
// residuals in that of its inverse. The constructor and the steps are collective.
class ConjugateGradients {
 public:
  // `noise` times the square root of A's norm is the size of b's round-off, over epsilon. For normal
  // equations it is the length of the least-squares residual.
  ConjugateGradients(Comm comm, Operator A, Reals b, Operator preconditioner = nullptr, double noise = 0);

  // Returns false, and changes nothing, if the residual is down to round-off, where further steps would drift
  // in A's null space, or if the curvature isn't positive.
  bool step();

  // A step that keeps |x| <= radius. Returns false if it ended on the boundary, as it does where the
  // curvature isn't positive; no step may follow then.
  bool step_within(double radius);
  // For an M that is at least a known multiple of A: if the first step's length shows the relative residual
  // to be about `rtol` or less, it counts as 0, which saves applying the preconditioner to it.
  void expect_first_length(double length, double rtol) {
    expected_lengths_ = {length * (1 - rtol), length * (1 + rtol)};
  }

  [[nodiscard]] const Reals& solution() const { return x_; }
  [[nodiscard]] double solution_norm() const { return std::sqrt(xx_); }
  [[nodiscard]] const Reals& direction() const { return direction_; }
  [[nodiscard]] Index steps() const { return std::ssize(lanczos_.alpha); }
  [[nodiscard]] double relative_residual() const { return first_ > 0 ? std::sqrt(squares_ / first_) : 0; }
  // b'x - ½x'Ax
  [[nodiscard]] double gain() const { return gain_; }
  // Its eigenvalues approach A's, but for those whose eigenvectors b lacks.
  [[nodiscard]] const Tridiagonal& lanczos() const { return lanczos_; }
  // The largest Rayleigh quotient met.
  [[nodiscard]] double operator_norm() const { return operator_norm_; }

 private:
  double measure_curvature();
  void move(double length, double curvature);
  void next_direction(double length);

  Comm comm_;
  Operator A_;
  Operator preconditioner_;
  double noise_;
  Reals x_;
  Reals residual_;
  Reals direction_;
  Reals work_;      // A times the direction, and then the preconditioned residual
  double squares_;  // of the residual
  double first_;
  double gain_ = 0;
  double operator_norm_ = 0;
  double carried_ = 0;  // the last step's part of the next Lanczos diagonal
  double xx_ = 0;       // inner products of x and the direction, by recurrence
  double xd_ = 0;
  double dd_;
  Tridiagonal lanczos_;
  std::pair<double, double> expected_lengths_;
};

}  // namespace syncproj
