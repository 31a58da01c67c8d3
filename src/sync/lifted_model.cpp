#include "sync/lifted_model.hpp"

#include <numbers>

namespace syncproj {

LiftedModel::LiftedModel(Workspace& work, LiftedPoint start, const LiftedPoint* in_group)
    : work_(work), form_(work.form), point_(std::move(start)), in_group_(in_group) {}

Vector LiftedModel::as_start() const { return form_.write(in_group_ != nullptr ? in_group_->x : point_.x); }

Reals LiftedModel::gradient() const {
  // Projecting again takes off the normal part that rounding leaves, which near a solution is most of it.
  Reals gradient = point_.sx;
  project_to_tangent(form_.shape(), work_.pins, point_, gradient);
  scale(gradient, 2.0);
  return gradient;
}

void LiftedModel::hessian(const Reals& tangent, Reals& image) {
  form_.apply(tangent, image, point_.width, hessian_precision_.next());
  subtract_multiplied(form_.shape(), point_.multipliers, tangent, point_.width, image);
  project_to_tangent(form_.shape(), work_.pins, point_, image);
  scale(image, 2.0);
}

double LiftedModel::diameter() const { return std::numbers::pi * std::sqrt(form_.summary().total_weight); }

// A factor's norm is near the Hessian's, in which a step gains about its squared length. None gains more than
// the misfit.
double LiftedModel::first_radius() const {
  const double misfit = std::max(point_.cost - form_.summary().least_cost, form_.summary().objective_error);
  return std::min(diameter() / 8, work_.preconditioner.is_factored() ? 2 * std::sqrt(misfit) : infinity);
}

double LiftedModel::try_step(const Reals& step) {
  work_.preconditioner.review(point_, hessian_precision_.end_inner_solve());
  Reals moved = point_.x;
  add_scaled(moved, 1.0, step);
  trial_ = settled_point(work_, std::move(moved), point_.width);

  // With E = trial - X, the cost rises by exactly Re tr E*(S trial + SX), whose rounding shrinks with E.
  Reals slopes = trial_.qx;
  subtract_multiplied(form_.shape(), point_.multipliers, trial_.x, point_.width, slopes);
  double rise = 0;
  for (std::size_t k = 0; k < slopes.size(); ++k)
    rise += (trial_.x[k] - point_.x[k]) * (slopes[k] + point_.sx[k]);
  return -form_.comm().sum(rise);
}

LiftedPoint settled_point(Workspace& work, Reals X, std::size_t width) {
  LiftedPoint point{.width = width, .x = std::move(X)};
  project_nodes(work.form.shape(), point.x, width);
  work.pins.impose(point.x, width);
  work.preconditioner.settle(point);
  return point;
}

}  // namespace syncproj
