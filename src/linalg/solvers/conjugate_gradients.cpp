#include "linalg/solvers/conjugate_gradients.hpp"

#include <utility>

namespace syncproj {

ConjugateGradients::ConjugateGradients(Comm comm, Operator A, Reals b, Operator preconditioner, double noise)
    : comm_(comm),
      A_(std::move(A)),
      preconditioner_(std::move(preconditioner)),
      noise_(noise),
      x_(b.size()),
      residual_(std::move(b)),
      direction_(preconditioner_ ? preconditioner_(residual_) : residual_),
      squares_(dot(comm, residual_, direction_)),
      first_(squares_),
      dd_(squares_) {}

bool ConjugateGradients::step() {
  const double floor = 16 * epsilon * (operator_norm_ * std::sqrt(xx_) + std::sqrt(operator_norm_) * noise_);
  if (!(std::sqrt(squares_) > floor)) return false;
  const double curvature = measure_curvature();
  if (!(curvature > epsilon * operator_norm_ * dd_)) return false;
  const double length = squares_ / curvature;
  move(length, curvature);
  next_direction(length);
  return true;
}

bool ConjugateGradients::step_within(double radius) {
  const double curvature = measure_curvature();
  const double to_boundary = (std::sqrt(xd_ * xd_ + dd_ * (radius * radius - xx_)) - xd_) / dd_;
  const bool is_cut = squares_ >= curvature * to_boundary;
  const double length = is_cut ? to_boundary : squares_ / curvature;
  move(length, curvature);
  if (is_cut) return false;
  if (steps() == 0 && length > expected_lengths_.first && length < expected_lengths_.second)
    squares_ = 0;
  else
    next_direction(length);
  return true;
}

double ConjugateGradients::measure_curvature() {
  A_.apply(direction_, work_);
  return dot(comm_, direction_, work_);
}

void ConjugateGradients::move(double length, double curvature) {
  add_scaled(x_, length, direction_);
  gain_ += length * (squares_ - length * curvature / 2);
  xx_ += length * (2 * xd_ + length * dd_);
}

void ConjugateGradients::next_direction(double length) {
  add_scaled(residual_, -length, work_);
  if (preconditioner_) preconditioner_.apply(residual_, work_);
  const Reals& next = preconditioner_ ? work_ : residual_;
  const double before = std::exchange(squares_, dot(comm_, residual_, next));
  const double ratio = squares_ / before;
  for (std::size_t i = 0; i < x_.size(); ++i) direction_[i] = next[i] + ratio * direction_[i];
  xd_ = ratio * (xd_ + length * dd_);
  dd_ = squares_ + ratio * ratio * dd_;

  lanczos_.alpha.push_back(1 / length + std::exchange(carried_, ratio / length));
  lanczos_.beta.push_back(std::sqrt(ratio) / length);
  operator_norm_ = std::max(operator_norm_, lanczos_.alpha.back());
}

}  // namespace syncproj
