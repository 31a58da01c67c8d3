#include "sync/solver.hpp"

#include "core/iteration/recovery.hpp"
#include "core/public_call.hpp"
#include "losses/loss.hpp"
#include "sync/gauge.hpp"
#include "sync/incumbent.hpp"
#include "sync/local/lifted_model.hpp"
#include "sync/local/local_solve.hpp"
#include "sync/noise/chi2.hpp"
#include "sync/point_validation.hpp"

namespace syncproj {
namespace {

// What `auto` may spend on the staircase: about ten seconds of one core, or on a large problem so many
// products. After a third of it, it settles for a bound that is within a hundredth of the gap from the
// relaxation's.
constexpr double least_staircase_work = 1e11;
constexpr double least_staircase_products = 1000;

class SyncSolver {
 public:
  SyncSolver(const QuadraticCost& cost, const NoiseModel* noise, const SyncOptions& options, Stopwatch watch,
             std::shared_ptr<EliminationCache> analysis)
      : cost_(cost),
        noise_(noise),
        options_(options),
        watch_(watch),
        anchors_(read_anchors(cost, options.anchors)),
        work_(cost, anchors_, options.seed, solvers_for(options, std::move(analysis))),
        progress_(cost.comm(), options.stopping, options.monitors, cost.summary().objective_map),
        truth_(read_if_given(cost, options.truth, "the truth")) {
    result_.seconds.setup = watch_.lap();
  }

  SyncResult solve() {
    LocalSolution local = solve_locally(work_, read_if_given(cost_, options_.initial, "the initial point"),
                                        options_, progress_);
    result_.route = std::move(local.route);
    result_.residual = local.residual;
    Incumbent incumbent(work_, std::move(local.point), options_.certify, progress_);
    const bool may_climb =
        options_.method == SyncMethod::staircase ||
        (options_.method == SyncMethod::automatic && options_.certify.method != CertifyMethod::none);
    const bool has_settled = progress_.status() == Status::converged || progress_.status() == Status::stalled;
    if (may_climb && has_settled && options_.stopping.max_iterations > 0) {
      if (incumbent.obstacle() == Obstacle::round_off && options_.initial != nullptr)
        try_own_start(incumbent);
      if (!incumbent.certificate().certified && incumbent.obstacle() != Obstacle::failure) climb(incumbent);
    }
    progress_.describe(result_);
    incumbent.describe(truth_, result_);
    warn_of_loose_bound(incumbent);
    if (result_.rank) result_.route += fmt::format(", staircase to rank {}", *result_.rank);
    if (options_.refine) refine_from(incumbent.point().x);
    result_.seconds.solve = watch_.lap() - result_.seconds.certify;
    return std::move(result_);
  }

  // The proof is made at the nearest point that is exactly at the pins. What that changes in the objective is
  // added to the gap.
  SyncResult verify(Vec given) {
    const Reals X = cost_.read(given, "x");
    const Reals checked = checked_point(cost_, anchors_, X);
    Reals pinned = centred_at_origin(cost_, checked);
    if (is_pinned(work_)) work_.gauge.align(pinned);
    Incumbent incumbent(work_, feasible_point(cost_, work_.gauge, std::move(pinned), cost_.group().width()),
                        options_.certify, progress_);
    const bool is_sensitive = !cost_.group().is_scalar() || work_.gauge.anchors_bind();
    if (is_sensitive && !cost_.group().is_discrete() && !incumbent.certificate().certified &&
        options_.certify.method != CertifyMethod::none && incumbent.obstacle() != Obstacle::failure)
      failure_of(cost_.comm(), [&] { bound_by_nearest_minimum(incumbent); });  // its own bound stands
    incumbent.describe_as(checked, truth_, result_);
    result_.x = cost_.write(X);
    result_.route = "given point, no steps";
    result_.residual = incumbent.point().residual;
    const bool settled = result_.certificate.certified || result_.residual <= options_.stopping.rtol;
    result_.status = settled ? Status::converged : Status::stalled;
    result_.seconds.certify = watch_.lap();
    return std::move(result_);
  }

 private:
  // The bound on the optimum still holds, so the refined point's gap is known too.
  void refine_from(const Reals& X) {
    const SideProof before = result_.unrefined.emplace(SideProof{result_.objective, result_.certificate});
    Incumbent refined(work_,
                      feasible_point(cost_, work_.gauge,
                                     refined_point(*noise_, work_, X, {}, progress_.deadline(), result_),
                                     cost_.group().width()),
                      {.method = CertifyMethod::none}, progress_);
    SyncResult described;
    refined.describe(truth_, described);
    result_.x = std::move(described.x);
    result_.error = described.error;
    result_.objective = described.objective;
    Certificate& certificate = result_.certificate;
    certificate.gap_bound += std::abs(result_.objective - before.objective);
    certificate.unique = false;
    certificate.lambda_min = -infinity;
    decide(certificate);
  }

  // Where round-off prevents the certificate of a given start's minimum, the staircase can't find a descent
  // direction either.
  void try_own_start(Incumbent& incumbent) {
    Progress quiet(cost_.comm(), {.rtol = options_.stopping.rtol,
                                  .max_iterations = options_.stopping.max_iterations,
                                  .max_seconds = progress_.deadline().seconds_left(cost_.comm())});
    LocalSolution local;
    if (failure_of(cost_.comm(), [&] { local = solve_locally(work_, {}, options_, quiet); })) return;
    if (!incumbent.offer(std::move(local.point))) return;
    result_.route += ", and better from a " + local.route;
    result_.residual = local.residual;
    if (progress_.has_room()) progress_.go_on(incumbent.point().cost, local.residual);
    progress_.stop(quiet.status());
  }

  void climb(Incumbent& incumbent) {
    const LogStage stage(LogStage::staircase);
    const CertifyOptions& proof = options_.certify;
    const double begun = cost_.work();
    const double budget =
        options_.method == SyncMethod::staircase
            ? infinity
            : std::max(least_staircase_work, least_staircase_products * cost_.work_of(cost_.group().width()));
    const auto gap = [&](double value) {
      const CostSummary& summary = cost_.summary();
      const double scale = cost_.scale(value).value_or(std::abs(value));
      const double tolerance =
          std::min(proof.rtol * proof.scale.value_or(scale),
                   incumbent.certificate().tolerance > 0 ? incumbent.certificate().tolerance : infinity);
      const bool is_costly = cost_.work() > begun + budget / 3;
      return std::max({tolerance / 2, Tolerance::floor_in_errors * summary.objective_error,
                       is_costly ? (incumbent.point().cost - value) / 100 : 0});
    };
    const Status climbed = incumbent.climb({proof, gap, begun + budget}, {}).status;
    ran_out_of_work_ = climbed == Status::iteration_limit && cost_.work() > begun + budget;
    climbed_ = climbed;
    result_.relaxation_is_solved = climbed == Status::converged;
    result_.residual = incumbent.point().residual;
    if (progress_.iterations() < options_.stopping.max_iterations)
      progress_.go_on(incumbent.point().cost, result_.residual);
    progress_.stop(status_after(climbed));
  }

  // If the certificate itself met an obstacle, the incumbent has already warned of it.
  void warn_of_loose_bound(const Incumbent& incumbent) {
    if (!result_.relaxation_bound || result_.relaxation_is_solved || result_.certificate.certified ||
        incumbent.obstacle() != Obstacle::none)
      return;
    const char* const cause =
        ran_out_of_work_
            ? "it had used the work that the method auto allows, which the method staircase doesn't limit"
        : climbed_ == Status::iteration_limit ? "it reached the iteration limit"
        : climbed_ == Status::stalled         ? "it made no more progress"
        : is_interrupted(cost_.comm())        ? "it was interrupted"
                                              : "it reached the time limit";
    result_.warnings.push_back(fmt::format(
        "the staircase ended before it had proved the relaxation's value, so gap_bound may be loose: {}",
        cause));
  }

  // A limit that ends the staircase is the run's status only under the method `staircase`. Otherwise the
  // incumbent's residual decides.
  [[nodiscard]] Status status_after(Status climbed) const {
    const bool was_cut_short = climbed == Status::time_limit || climbed == Status::iteration_limit;
    if (was_cut_short && (options_.method == SyncMethod::staircase || is_interrupted(cost_.comm())))
      return climbed;
    if (result_.residual <= options_.stopping.rtol) return Status::converged;
    if (was_cut_short) return climbed;
    return progress_.deadline().passed(cost_.comm()) ? Status::time_limit : Status::stalled;
  }

  // Rounding a solution to the digits of a text file spoils its own certificate long before its objective.
  // Any other point's certificate bounds the optimum just as well.
  void bound_by_nearest_minimum(Incumbent& incumbent) {
    if (work_.systems.pays_at_once()) work_.preconditioner.use_solver();
    Progress quiet(cost_.comm(),
                   {.max_iterations = 100, .max_seconds = progress_.deadline().seconds_left(cost_.comm())});
    const LiftedPoint minimum =
        refine(work_, retracted_point(work_, incumbent.point().x, incumbent.point().width), quiet);
    incumbent.bound_by(certify(work_, minimum, options_.certify, progress_.deadline()));
  }

  const QuadraticCost& cost_;
  const NoiseModel* noise_;
  const SyncOptions& options_;
  Stopwatch watch_;
  std::optional<Reals> anchors_;
  Workspace work_;
  Progress progress_;
  std::optional<Reals> truth_;
  Status climbed_ = Status::converged;
  bool ran_out_of_work_ = false;
  SyncResult result_;
};

}  // namespace

void validate(const SyncOptions& options) {
  validate(options.stopping);
  validate(options.certify);
  if (options.shift && options.method != SyncMethod::gpm)
    refuse("only gpm has a shift, and the method is {}", to_string(options.method));
  if (const double shift = options.shift.value_or(0); !(shift >= 0 && shift <= 1e100))
    refuse("the shift is {}; it must be from 0 to 1e100", shift);
  if (options.max_inner_iterations && options.method != SyncMethod::rtr)
    refuse("only rtr has a limit on inner iterations, and the method is {}", to_string(options.method));
  if (const Index most = options.max_inner_iterations.value_or(1); most < 1)
    refuse("the limit on inner iterations is {}; it must be at least 1", most);
  const LossFunction& loss = loss_function(options.loss);
  if (options.loss == Loss::l2 && (options.trust == Trust::odometry || options.trust == Trust::listed))
    refuse("-trust is for a robust loss, such as -loss truncated; least squares weakens no edge");
  if (!options.loss_scale) return;
  if (!loss.has_scale) refuse("the loss {} has no scale to set", loss.name);
  if (!(*options.loss_scale >= 1e-100 && *options.loss_scale <= 1e100))
    refuse("the loss's scale is {}; it must be from 1e-100 to 1e100", *options.loss_scale);
}

SyncResult run_least_squares(const SyncProblem& problem, std::optional<Vec> x, const SyncOptions& options,
                             Stopwatch watch, std::shared_ptr<EliminationCache> analysis) {
  SyncSolver solver(*problem.cost, problem.noise.get(), options, watch, std::move(analysis));
  return x ? solver.verify(*x) : solver.solve();
}

}  // namespace syncproj
