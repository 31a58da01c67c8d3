#include "umls/newton.hpp"

#include <numbers>

#include "linalg/solvers/trust_region.hpp"

namespace syncproj {
namespace {

// The least residual at which a gradient may be inexact. A moving target's Hessian is a difference of
// gradients, for which a rough one is useless.
double finest_residual(const UmlsProblem& problem, double rtol) {
  if (!problem.matrix().has_rough_copy()) return std::max(1e-5, 2 * rtol);
  return problem.has_moving_target() ? infinity : std::max(1e-3, 2 * rtol);
}

class FitModel final : public SecondOrderModel {
 public:
  FitModel(const UmlsProblem& problem, FitPoint start, double rtol)
      : problem_(problem),
        point_(std::move(start)),
        finest_coarse_residual_(finest_residual(problem, rtol)),
        trusts_rough_(problem.matrix().has_rough_copy() && !problem.has_moving_target()) {
    refine_if_close();
    // A column's curvature is |a_j|² - gamma_j, and a far target makes the second term the larger.
    const Reals& squares = problem.matrix().column_squares();
    for (std::size_t i = 0; i < squares.size(); ++i) {
      const double own = squares[i] == 0 ? problem.typical_curvature() : squares[i];
      metric_.insert(metric_.end(), problem.set().coordinates_an_entry(),
                     own + std::max(-point_.gamma[i], 0.0));
    }
    scale(metric_, squared(point_.gain));
  }

  [[nodiscard]] FitPoint& point() { return point_; }

  [[nodiscard]] Vector as_start() const override {
    return problem_.matrix().shape().domain().write(point_.x);
  }
  [[nodiscard]] double cost() const override { return point_.cost; }
  [[nodiscard]] double residual() const override { return point_.residual; }

  [[nodiscard]] Reals gradient() const override {
    // Taking off the normal part first keeps its rounding out of a small gradient.
    Complexes tangential = point_.g;
    for (std::size_t i = 0; i < tangential.size(); ++i)
      tangential[i] = squared(point_.gain) * (tangential[i] - point_.gamma[i] * point_.x[i]);
    return problem_.set().to_coordinates(point_.x, tangential);
  }

  void hessian(const Reals& tangent, Reals& image) override {
    const Precision precision = precision_.next();
    image = problem_.hessian(point_, tangent,
                             precision == Precision::coarse && trusts_rough_ ? Precision::rough : precision);
    scale(image, squared(point_.gain));
  }

  void precondition(Reals& tangent) override {
    for (std::size_t k = 0; k < tangent.size(); ++k) tangent[k] /= metric_[k];
    if (!problem_.set().is_sphere()) return;
    // Back to the tangent space, along the direction that is normal to it in this metric.
    const Reals x = to_reals(point_.x);
    Reals normal = x;
    for (std::size_t k = 0; k < x.size(); ++k) normal[k] /= metric_[k];
    add_scaled(tangent, -dot(problem_.comm(), x, tangent) / dot(problem_.comm(), x, normal), normal);
  }

  [[nodiscard]] double diameter() const override {
    const auto entries =
        static_cast<double>(problem_.layout().size() * problem_.set().coordinates_an_entry());
    return std::numbers::pi * problem_.set().radius() * std::sqrt(total(problem_.comm(), metric_) / entries);
  }

  double try_step(const Reals& step) override {
    precision_.end_inner_solve();
    // The step should about square the residual.
    const Precision precision =
        point_.residual * point_.residual > finest_coarse_residual_ ? point_.precision : Precision::full;
    trial_.x = problem_.set().project(plus_scaled(problem_.set().to_tangent(point_.x, step), 1, point_.x));
    // The trapezoid rule, exact for a quadratic. Both ends are feasible, so the multipliers' term sums to
    // zero; it is there to cancel the gradients' normal parts, and their rounding with them.
    const double rise = problem_.evaluate(trial_, precision, [&](const FitPoint& to) {
      std::array<double, 3> sums{};
      for (std::size_t i = 0; i < to.x.size(); ++i) {
        const Complex slopes =
            squared(to.gain) * to.g[i] +
            squared(point_.gain) * (point_.g[i] - point_.gamma[i] * (to.x[i] + point_.x[i]));
        sums[0] += conj_times(to.x[i] - point_.x[i], slopes).real() / 2;
      }
      return sums;
    })[0];
    if (trusts_rough_ && point_.precision == Precision::full && trial_.residual > point_.residual / 2)
      trusts_rough_ = is_rough_curvature_near();
    const double plain_rise = trial_.cost - point_.cost;
    return problem_.has_moving_target() && precision == point_.precision &&
                   std::abs(plain_rise) > 1e-10 * problem_.b_squared()
               ? -plain_rise
               : -rise;
  }

  void accept_trial() override {
    std::swap(point_, trial_);
    refine_if_close();
  }

 private:
  // Along the trial step, where two exact gradients give the true curvature. It isn't where a few singular
  // values of A dwarf the rest.
  [[nodiscard]] bool is_rough_curvature_near() const {
    const Complexes d = plus_scaled(trial_.x, -1, point_.x);
    const Complexes rough = problem_.matrix().apply_gram(d, Precision::rough);
    std::array<double, 2> sums{};  // of the error, and of the curvature on the feasible set
    for (std::size_t i = 0; i < d.size(); ++i) {
      const Complex exact = trial_.Gx[i] - point_.Gx[i];
      sums[0] += conj_times(d[i], rough[i] - exact).real();
      sums[1] += conj_times(d[i], exact - point_.gamma[i] * d[i]).real();
    }
    problem_.comm().sum_each(sums);
    return std::abs(sums[0]) <= 0.02 * std::abs(sums[1]);
  }

  // A coarse product must never be what a run converges on.
  void refine_if_close() {
    if (point_.precision != Precision::full && point_.residual <= finest_coarse_residual_)
      problem_.evaluate(point_, Precision::full);
  }

  const UmlsProblem& problem_;
  FitPoint point_;
  double finest_coarse_residual_;
  bool trusts_rough_;  // for the Hessian
  FitPoint trial_;
  Reals metric_;
  HessianPrecision precision_{Precision::coarse};
};

}  // namespace

FitPoint riemannian_newton(const UmlsProblem& problem, FitPoint start, Progress& progress) {
  FitModel model(problem, std::move(start), progress.stopping().rtol);
  trust_region(problem.comm(), model, progress);
  if (model.point().precision != Precision::full) problem.evaluate(model.point(), Precision::full);
  return std::move(model.point());
}

}  // namespace syncproj
