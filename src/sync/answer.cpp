#include "sync/answer.hpp"

#include "sync/flips.hpp"
#include "sync/gauge.hpp"
#include "sync/local_solve.hpp"
#include "sync/rounding.hpp"

namespace syncproj {
namespace {

constexpr Index random_roundings = 4;

}  // namespace

Answer::Answer(Workspace& work, LiftedPoint point, const CertifyOptions& options, Progress& progress,
               Sharpness sharpness)
    : work_(work),
      form_(work.form),
      options_(options),
      progress_(progress),
      deadline_(progress.deadline()),
      rtol_(progress.stopping().rtol),
      sharpness_(sharpness),
      point_(std::move(point)) {
  certify_point();
}

void Answer::certify_point() {
  objective_ = form_.objective(point_.x, point_.cost);
  const Stopwatch watch;
  own_ = certify(work_, point_, objective_, options_, deadline_, sharpness_);
  certify_seconds_ += watch.seconds();
}

void Answer::bound_by(double least_cost, CertifyMethod method) {
  if (least_cost <= least_cost_) return;
  least_cost_ = least_cost;
  least_cost_method_ = method;
}

void Answer::offer(LiftedPoint candidate) {
  if (!(candidate.cost < point_.cost - form_.summary().objective_error)) return;
  bound_by(point_.cost - own_.gap_bound, own_.method);
  point_ = std::move(candidate);
  certify_point();
}

// A candidate that isn't stationary when time is up is still a feasible point.
LiftedPoint Answer::refined(LiftedPoint start) const {
  Progress quiet(form_.comm(),
                 {.rtol = rtol_, .max_iterations = 200, .max_seconds = deadline_.seconds_left(form_.comm())});
  return refine(work_, std::move(start), quiet);
}

void Answer::round_from(const LiftedPoint& lifted, const SignSearch& search) {
  const bool is_sign = form_.shape().is_sign();
  LiftedPoint best = round_to_principal(work_, lifted);
  if (!is_sign) best = refined(std::move(best));
  for (Index draw = 0; draw < (is_sign ? search.hyperplanes : random_roundings); ++draw) {
    if (draw > 0 && deadline_.passed(form_.comm())) break;
    LiftedPoint candidate = round_at_random(work_, lifted, draw);
    if (!is_sign) candidate = refined(std::move(candidate));
    if (candidate.cost < best.cost) best = std::move(candidate);
  }
  if (is_sign) {
    descend_by_flips(work_, best);
    anneal(work_, best, search.sweeps, deadline_);
  }
  offer(std::move(best));
}

Relaxation Answer::climb(const StaircaseGoal& goal, const SignSearch& search) {
  const auto suffices = [&](const LiftedPoint& lifted) {
    offer(refined(round_to_principal(work_, lifted)));
    return own_.certified;
  };
  Relaxation relaxation = syncproj::climb(work_, {point_, suffices}, goal, progress_);
  bound_by(relaxation.least_cost, relaxation.method);
  rank_ = relaxation.point.width / form_.shape().column();
  if (!own_.certified && relaxation.point.width > point_.width) round_from(relaxation.point, search);
  return relaxation;
}

void Answer::describe(const std::optional<Reals>& truth, SyncResult& result) {
  Certificate& certificate = result.certificate = own_;
  const double gap = std::max(point_.cost - least_cost_, 0.0) + form_.summary().objective_error;
  if (own_.method != CertifyMethod::none && gap < own_.gap_bound) {
    certificate.gap_bound = gap;
    certificate.certified = gap <= certificate.tolerance;
    if (least_cost_method_ == CertifyMethod::krylov) {
      certificate.method = CertifyMethod::krylov;
      certificate.failure_probability = options_.failure_probability;
    }
  }
  result.objective = objective_;
  result.rank = rank_;
  result.partition = form_.partition().summary;
  if (rank_ && own_.method != CertifyMethod::none)
    result.relaxation_bound = objective_ - form_.summary().objective_map.factor * certificate.gap_bound;
  result.seconds.certify = certify_seconds_;
  result.matvecs = form_.products() + form_.sweeps();
  result.components = form_.components().count();
  result.isolated = form_.components().isolated();
  if (truth) result.error = distance_up_to_gauge(form_, point_.x, *truth);
  Reals X = point_.x;
  work_.pins.present(X);
  result.x = form_.write(X);
}

}  // namespace syncproj
