#include "sync/incumbent.hpp"

#include "core/iteration/recovery.hpp"
#include "sync/gauge.hpp"
#include "sync/local/local_solve.hpp"
#include "sync/staircase/rounding.hpp"

namespace syncproj {
namespace {

constexpr Index random_roundings = 4;

// The effect on the cost of storing far positions in double precision. `point` is X near the origin, in the
// solver's frames. Returns what that rounding can add at a minimum, and a bound on what the last digit of a
// rotation changes through the offset between the two frames.
std::array<double, 2> representation_error(const QuadraticCost& cost, const Reals& X,
                                           const LiftedPoint& point) {
  const std::size_t width = point.width;
  Reals arms = cost.to_solver_frames(X);
  add_scaled(arms, -1.0, X);
  std::array<double, 2> sums{};
  for (std::size_t row = 0; row < cost.local_rows(); ++row) {
    if (cost.group().is_frame_row(row)) continue;
    const auto length = [&](const Reals& Y) {
      return std::sqrt(short_dot(&Y[row * width], &Y[row * width], width));
    };
    const double swing = 4 * epsilon * length(arms);
    sums[0] += cost.weight(row) * std::pow(epsilon * length(X) + swing, 2);
    sums[1] += swing * (2 * length(point.qx) + cost.weight(row) * swing);
  }
  cost.comm().sum_each(sums);
  return sums;
}

}  // namespace

Incumbent::Incumbent(Workspace& work, LiftedPoint point, const CertifyOptions& options, Progress& progress,
                     Sharpness sharpness)
    : work_(work),
      cost_(work.cost),
      options_(options),
      progress_(progress),
      deadline_(progress.deadline()),
      rtol_(progress.stopping().rtol),
      sharpness_(sharpness),
      point_(std::move(point)) {
  certify_point(cost_.fit(point_.x, point_.cost, options_));
}

void Incumbent::certify_point(const FitSummary& fit) {
  const Stopwatch watch;
  proof_ = certify(work_, point_, fit, options_, deadline_, sharpness_);
  certify_seconds_ += watch.seconds();
}

void Incumbent::bound_misfit_by(double least, CertifyMethod method) {
  if (!(least > least_misfit_)) return;
  least_misfit_ = least;
  least_misfit_method_ = method;
}

void Incumbent::bound_by(double least_cost, CertifyMethod method) {
  const CostSummary& summary = cost_.summary();
  const double offset_error = summary.misfit_offset > 0 ? summary.objective_error : 0;
  bound_misfit_by(least_cost + summary.misfit_offset - offset_error, method);
}

void Incumbent::bound_by(const Proof& other) {
  bound_misfit_by(other.fit.misfit - other.certificate.gap_bound, other.certificate.method);
}

bool Incumbent::offer(LiftedPoint candidate) {
  if (!(candidate.cost < point_.cost + 2 * cost_.summary().objective_error)) return false;
  const FitSummary fit = cost_.fit(candidate.x, candidate.cost, options_);
  // Two descents to one minimum differ by more than their rounding, so a tiny gain isn't certified anew.
  const double least_gain = std::max(fit.error + proof_.fit.error, 1e-6 * proof_.certificate.tolerance);
  if (!(fit.misfit < proof_.fit.misfit - least_gain)) return false;
  bound_by(proof_);
  point_ = std::move(candidate);
  certify_point(fit);
  return true;
}

// A candidate that isn't stationary when time is up is still a feasible point.
LiftedPoint Incumbent::refined(LiftedPoint start) const {
  Progress quiet(cost_.comm(),
                 {.rtol = rtol_, .max_iterations = 200, .max_seconds = deadline_.seconds_left(cost_.comm())});
  return refine(work_, std::move(start), quiet);
}

void Incumbent::round_from(const LiftedPoint& lifted, const RoundingOptions& rounding) {
  // In a discrete group many cheap draws do better than a few refined ones.
  const bool is_discrete = cost_.group().is_discrete();
  LiftedPoint best = round_to_principal(work_, lifted);
  if (!is_discrete) best = refined(std::move(best));
  Index first = 0;
  Index end = is_discrete ? rounding.hyperplanes : random_roundings;
  if (is_discrete && cost_.group().is_scalar() && !work_.gauge.anchors_bind()) {
    first = best_hyperplane(work_, lifted, end, deadline_);
    end = first + 1;
  }
  for (Index draw = first; draw < end; ++draw) {
    if (draw > first && deadline_.passed(cost_.comm())) break;
    LiftedPoint candidate = round_at_random(work_, lifted, draw);
    if (!is_discrete) candidate = refined(std::move(candidate));
    if (candidate.cost < best.cost) best = std::move(candidate);
  }
  if (rounding.improve)
    rounding.improve(best);
  else if (is_discrete)
    cost_.group().local_search(work_, best, {}, deadline_);
  offer(std::move(best));
}

Relaxation Incumbent::climb(const StaircaseGoal& goal, const RoundingOptions& rounding) {
  const auto suffices = [&](const LiftedPoint& lifted) {
    offer(refined(round_to_principal(work_, lifted)));
    return certificate().certified;
  };
  Relaxation relaxation{.point = point_, .status = Status::stalled};
  const auto failure = failure_of(cost_.comm(), [&] {
    relaxation = syncproj::climb(work_, {point_, suffices}, goal, progress_);
    bound_by(relaxation.least_cost, relaxation.method);
    rank_ = relaxation.point.width / cost_.group().column();
    if (!certificate().certified && relaxation.point.width > point_.width)
      round_from(relaxation.point, rounding);
  });
  // The relaxation's bound is as tight as any that the point's own proof could have given.
  if (relaxation.status == Status::converged && proof_.obstacle == Obstacle::method) proof_.warning.clear();
  if (!failure) return relaxation;
  progress_.set_deadline(deadline_);
  progress_.set_rtol(rtol_);
  proof_.obstacle = Obstacle::failure;
  proof_.warning = "the staircase failed, so the answer is the best point before it: " + *failure;
  return relaxation;
}

// The optimum is at most the point's own misfit, and at least the best of the lower bounds.
Certificate Incumbent::certificate_of(const FitSummary& returned, double excess) const {
  Certificate certificate = proof_.certificate;
  if (certificate.method == CertifyMethod::none) return certificate;
  const FitSummary& proved = proof_.fit;
  if (const double gap = std::max(proved.misfit - least_misfit_, 0.0) + proved.error;
      gap < certificate.gap_bound) {
    certificate.gap_bound = gap;
    if (least_misfit_method_ == CertifyMethod::krylov)
      set_method(certificate, CertifyMethod::krylov, options_);
  }
  if (returned.misfit != proved.misfit || returned.error != proved.error) {
    certificate.gap_bound += std::abs(returned.misfit - proved.misfit) + returned.error;
    Tolerance tolerance = tolerance_of(cost_, returned, options_);
    tolerance.worst_case_error += excess;
    tolerance.is_exact_fit =
        returned.is_exact || (proved.is_exact && returned.misfit <= proved.misfit + excess);
    certificate.tolerance = tolerance.value();
  }
  decide(certificate);
  certificate.gap_bound += returned.offset_error;
  certificate.tolerance += returned.offset_error;
  return certificate;
}

void Incumbent::describe(const std::optional<Reals>& truth, SyncResult& result) {
  describe_as(work_.gauge.in_output_gauge(point_.x), truth, result);
}

void Incumbent::describe_as(const Reals& X, const std::optional<Reals>& truth, SyncResult& result) {
  // Positions far from the origin have fewer digits, and a given point may be a little off its anchors.
  FitSummary returned = proof_.fit;
  std::array<double, 2> digits{};
  if (is_pinned(work_) && returned.scale) {
    LiftedPoint point{.width = point_.width, .x = centred_at_origin(cost_, X)};
    evaluate(cost_, work_.gauge, point);
    returned = cost_.fit(point.x, point.cost, options_);
    digits = representation_error(cost_, X, point);
    returned.error += digits[1];
  }
  const Certificate& certificate = result.certificate = certificate_of(returned, digits[0]);
  if (!certificate.certified && !proof_.warning.empty()) result.warnings.push_back(proof_.warning);
  if (!certificate.certified && proof_.certificate.certified)
    result.warnings.push_back(fmt::format(
        "x is an optimum but for its last digits, which may change the objective by {:.2g}: it needs more "
        "digits, or an origin nearer to its positions",
        std::abs(returned.misfit - proof_.fit.misfit) + digits[1]));

  result.objective = returned.objective;
  result.rank = rank_;
  result.partition = cost_.partition().summary;
  if (rank_ && certificate.method != CertifyMethod::none)
    result.relaxation_bound =
        returned.objective - cost_.summary().objective_map.factor * certificate.gap_bound;
  result.seconds.certify = certify_seconds_;
  result.matvecs = cost_.products() + cost_.sweeps();
  result.components = cost_.components().count();
  result.isolated = cost_.components().isolated();
  if (truth) result.error = distance_up_to_gauge(cost_, X, *truth);
  result.x = cost_.write(X);
}

}  // namespace syncproj
