#include "sync/local/lifted_model.hpp"

#include <numbers>

namespace syncproj {
namespace {

constexpr int most_corrections = 12;

}  // namespace

LiftedModel::LiftedModel(Workspace& work, LiftedPoint start, const LiftedPoint* in_group)
    : work_(work),
      cost_(work.cost),
      point_(std::move(start)),
      in_group_(in_group),
      model_(work.preconditioner.has_tangent_matrix(point_) ? GaussNewton::Model::gauss_newton
                                                            : GaussNewton::Model::newton) {}

Vector LiftedModel::as_start() const {
  return cost_.write(cost_.to_user_frames(in_group_ != nullptr ? in_group_->x : point_.x));
}

Reals LiftedModel::gradient() const {
  // Projecting again takes off the normal part that rounding leaves, which near a solution is most of it.
  Reals gradient = point_.sx;
  project_to_tangent(cost_.group(), work_.gauge, point_, gradient);
  scale(gradient, 2.0);
  return gradient;
}

void LiftedModel::hessian(const Reals& tangent, Reals& image) {
  const Precision precision = hessian_precision_.next();
  if (model_ == GaussNewton::Model::gauss_newton) {
    cost_.apply_met_by(point_.x, tangent, image);
  } else {
    cost_.apply(tangent, image, point_.width, precision);
    subtract_multiplied(cost_.group(), point_.multipliers, tangent, point_.width, image);
  }
  project_to_tangent(cost_.group(), work_.gauge, point_, image);
  scale(image, 2.0);
}

// Every digit costs multigrid a cycle, and three more are enough for a mesh's certificate.
double LiftedModel::polishing_rtol() const {
  const bool is_dear =
      cost_.group().is_compact() && work_.preconditioner.uses_solver() && work_.systems.uses_multigrid();
  return is_dear ? 2e-3 * point_.residual : 0;
}

bool LiftedModel::renew_factor() {
  return point_.residual > 16 * residual_floor(cost_, point_) && work_.preconditioner.renew_if_old(point_);
}

double LiftedModel::diameter() const { return std::numbers::pi * std::sqrt(cost_.summary().total_weight); }

// With a factor for the preconditioner, a step lowers the cost by about its squared length, and none by more
// than the misfit.
double LiftedModel::first_radius() const {
  const double misfit = std::max(point_.cost - cost_.summary().least_cost, cost_.summary().objective_error);
  return std::min(diameter() / 8, work_.preconditioner.uses_solver() ? 2 * std::sqrt(misfit) : infinity);
}

double LiftedModel::try_step(const Reals& step) {
  work_.preconditioner.review(point_, hessian_precision_.end_inner_solve());
  trial_ = retracted(step);
  double decrease = decrease_to(trial_);
  if (!work_.preconditioner.has_tangent_factor(point_)) return decrease;

  // The model predicts a decrease of half the slope for Newton's step, and of more for a shorter one.
  const double good_decrease = -0.75 * dot(cost_.comm(), point_.sx, step);
  Reals corrected = step;
  double last = -infinity;
  for (int round = 0; round < most_corrections && decrease < good_decrease && point_.residual > 1e3 * epsilon;
       ++round) {
    if (round == 0) work_.preconditioner.refresh(point_);
    Reals correction = second_order_residual(corrected);
    work_.preconditioner.apply(point_, correction, model_);
    corrected = step;
    add_scaled(corrected, -1.0, correction);
    LiftedPoint other = retracted(corrected);
    const double before = std::exchange(last, decrease_to(other));
    if (last > decrease) {
      decrease = last;
      trial_ = std::move(other);
    }
    if (good_decrease - last > 0.7 * (good_decrease - before)) break;
  }
  return decrease;
}

void LiftedModel::accept_trial() {
  const double decrease = point_.cost - trial_.cost;
  const bool is_linear =
      decrease > 0.1 * std::exchange(last_decrease_, decrease) && decrease < 1e-3 * trial_.cost;
  if (is_linear || decrease < 1e-4 * trial_.cost) model_ = GaussNewton::Model::newton;
  std::swap(point_, trial_);
}

LiftedPoint LiftedModel::retracted(const Reals& step) const {
  Reals moved = point_.x;
  add_scaled(moved, 1.0, step);
  return retracted_point(work_, std::move(moved), point_.width);
}

// With E = trial - X, the cost rises by exactly Re tr E*(S trial + SX), whose rounding shrinks with E.
double LiftedModel::decrease_to(const LiftedPoint& trial) const {
  Reals slopes = trial.qx;
  subtract_multiplied(cost_.group(), point_.multipliers, trial.x, point_.width, slopes);
  double rise = 0;
  for (std::size_t k = 0; k < slopes.size(); ++k)
    rise += (trial.x[k] - point_.x[k]) * (slopes[k] + point_.sx[k]);
  return -cost_.comm().sum(rise);
}

// The tangent part of QN, where N leads from X + step back to the rotations.
Reals LiftedModel::second_order_residual(const Reals& step) const {
  Reals straight = point_.x;
  add_scaled(straight, 1.0, step);
  Reals normal = straight;
  cost_.group().project(normal, point_.width);
  add_scaled(normal, -1.0, straight);
  Reals product(normal.size());
  cost_.apply(normal, product, point_.width);
  project_to_tangent(cost_.group(), work_.gauge, point_, product);
  return product;
}

void polish(Comm comm, LiftedModel& model, Progress& progress, int most_steps) {
  bool may_renew = true;
  for (int step = 0; step < most_steps; ++step) {
    if (progress.status() != Status::converged || model.is_at_round_off() ||
        progress.iterations() >= progress.stopping().max_iterations)
      return;
    LiftedPoint before = model.point();
    Progress one_step(comm, {.rtol = model.polishing_rtol(), .max_iterations = 1});
    trust_region(comm, model, one_step);
    const bool is_sharp = model.residual() <= before.residual / 8;
    if (model.residual() >= before.residual)
      model.point() = std::move(before);
    else
      progress.go_on(model.cost(), model.residual());
    if (!is_sharp && !(std::exchange(may_renew, false) && model.renew_factor())) return;
  }
}

LiftedPoint retracted_point(Workspace& work, Reals X, std::size_t width) {
  LiftedPoint point{.width = width, .x = std::move(X)};
  work.cost.group().project(point.x, width);
  work.gauge.impose(point.x, width);
  work.preconditioner.minimise_and_evaluate(point);
  return point;
}

}  // namespace syncproj
