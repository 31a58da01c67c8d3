// One dense synchronization problem that is so small that setting up a distributed one would cost more than
// solving it. Its memory serves problem after problem.
#pragma once

#include "core/arrays.hpp"
#include "syncproj/stack.hpp"

namespace syncproj {

class SmallProblem {
 public:
  explicit SmallProblem(std::size_t n);

  // Takes the Hermitian part of a matrix by rows. Refuses one that isn't finite, or Hermitian to round-off.
  void load(const Complex* matrix, bool single_precision);
  // That part, by rows, without its diagonal.
  [[nodiscard]] const Complexes& matrix() const { return C_; }

  [[nodiscard]] double trace() const { return trace_; }
  [[nodiscard]] double total_weight() const { return total_weight_; }

  // The phases of nearly the least eigenvector of the connection Laplacian.
  void start(std::span<Complex> x);
  // Damped Newton steps on the angles. The result has no certificate, and its objective lacks the trace.
  StackEntry refine(std::span<Complex> x, const Stopping& stopping);
  // Whether S + delta I has a Cholesky factor, at x. `bisect` sharpens a bound that doesn't certify. Nothing
  // is returned if the tolerance is too near to round-off for this method.
  std::optional<Certificate> certify(std::span<const Complex> x, const CertifyOptions& options, bool bisect);

  // Gives the first node of each component phase 1.
  void fix_gauge(std::span<Complex> x);
  // Over a free phase for each component.
  double squared_distance(std::span<const Complex> x, std::span<const Complex> z);

 private:
  double evaluate(std::span<const Complex> x);
  [[nodiscard]] double residual() const;
  bool newton_step(std::span<const Complex> x, double damping);
  bool factor_certificate_matrix(double shift);
  void find_components();

  std::size_t n_;
  Complexes C_;
  Reals weights_;  // each row's sum of moduli
  double trace_ = 0;
  double total_weight_ = 0;
  double objective_error_ = 0;
  Complexes pulls_;  // conj(x_i) (Cx)_i: the multiplier, and the torque
  Complexes factor_;
  Reals hessian_;
  Reals step_;
  Complexes trial_;
  std::vector<std::size_t> roots_;
};

}  // namespace syncproj
