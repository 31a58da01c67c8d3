#include "sync/run.hpp"

#include "core/rotations.hpp"
#include "sync/lifted_model.hpp"
#include "sync/local_solve.hpp"

namespace syncproj {
namespace {

constexpr double modulus_tolerance = 1e-6;
// What `auto` may spend on the staircase: some ten seconds' worth, or on a large problem so many products.
// After a third of it, it settles for a bound that is within a hundredth of the gap from the relaxation's.
constexpr double least_climbing_work = 1e11;
constexpr double least_climbing_products = 1000;

// Nodes that are all zero pass if `may_be_zero`.
void require_in_group(const Form& form, const Reals& X, std::string_view name, bool may_be_zero) {
  const NodeShape& shape = form.shape();
  collectively(form.comm(), [&] {
    for (std::size_t node = 0; node < form.layout().local(); ++node) {
      const double* const x = &X[node * shape.reals()];
      if (may_be_zero && std::all_of(x, x + shape.reals(), [](double entry) { return entry == 0; })) continue;
      if (shape.turning == 3 && !is_rotation(x))
        refuse("node {} of {} has a matrix that is not a rotation", form.origin(node), name);
      const double size = std::hypot(x[0], shape.is_sign() ? 0 : x[1]);
      if (shape.turning == 1 && std::abs(size - 1) > modulus_tolerance)
        refuse("entry {} of {} has {} {:.9g}, so {} is not feasible", form.origin(node), name,
               shape.is_sign() ? "a real part of size" : "modulus", size, name);
    }
  });
}

}  // namespace

void validate(const SyncOptions& options) {
  validate(options.stopping);
  validate(options.certify);
  if (!options.loss_scale) return;
  if (options.loss == Loss::l2 || options.loss == Loss::l1)
    refuse("the loss {} has no scale to set", to_string(options.loss));
  if (!(*options.loss_scale >= 1e-100 && *options.loss_scale <= 1e100))
    refuse("the loss's scale is {}; it must be from 1e-100 to 1e100", *options.loss_scale);
}

std::optional<Reals> read_anchors(const Form& form, const SyncOptions& options) {
  std::optional<Reals> anchors = read_if_given(form, options.anchors, "the anchors");
  if (anchors) require_in_group(form, *anchors, "the anchors", true);
  return anchors;
}

Reals as_feasible(const Workspace& work, Reals X) {
  const Form& form = work.form;
  const NodeShape& shape = form.shape();
  require_in_group(form, X, "x", false);
  project_nodes(shape, X, shape.width());
  if (!is_pinned(work)) return X;
  work.pins.align(X);
  Reals imposed = X;
  work.pins.impose(imposed, shape.width());
  collectively(form.comm(), [&] {
    for (std::size_t k = 0; k < X.size(); ++k)
      if (std::abs(X[k] - imposed[k]) > 1e-5 * std::max(std::abs(imposed[k]), 1.0))
        refuse("x is not feasible: no motion brings it to its anchors, such as node {}",
               form.origin(k / shape.reals()));
  });
  return imposed;
}

SyncRun::SyncRun(const Form& form, const SyncOptions& options, Stopwatch watch)
    : form_(form),
      options_(options),
      watch_(watch),
      work_(form, read_anchors(form, options), options.seed),
      progress_(form.comm(), options.stopping, options.monitors, form.summary().objective_map),
      truth_(read_if_given(form, options.truth, "the truth")) {
  result_.seconds.setup = watch_.lap();
}

SyncResult SyncRun::solve() {
  LocalSolution local =
      solve_locally(work_, read_if_given(form_, options_.initial, "the initial point"), options_, progress_);
  result_.route = std::move(local.route);
  result_.residual = local.residual;
  Answer answer(work_, std::move(local.point), options_.certify, progress_);
  const bool may_climb =
      options_.method == SyncMethod::staircase ||
      (options_.method == SyncMethod::automatic && options_.certify.method != CertifyMethod::none);
  const bool has_settled = progress_.status() == Status::converged || progress_.status() == Status::stalled;
  if (may_climb && has_settled && !answer.certificate().certified && options_.stopping.max_iterations > 0)
    climb(answer);
  progress_.describe(result_);
  answer.describe(truth_, result_);
  if (result_.rank) result_.route += fmt::format(", staircase to rank {}", *result_.rank);
  result_.seconds.solve = watch_.lap() - result_.seconds.certify;
  return std::move(result_);
}

void SyncRun::climb(Answer& answer) {
  const CertifyOptions& proof = options_.certify;
  const double begun = form_.work();
  const double budget =
      options_.method == SyncMethod::staircase
          ? infinity
          : std::max(least_climbing_work, least_climbing_products * form_.work_of(form_.shape().width()));
  const auto gap = [&](double cost) {
    const FormSummary& summary = form_.summary();
    const double scale = form_.scale(cost, summary.objective_map(cost)).value_or(std::abs(cost));
    const double tolerance =
        std::min(proof.rtol * proof.scale.value_or(scale),
                 answer.certificate().tolerance > 0 ? answer.certificate().tolerance : infinity);
    const bool is_dear = form_.work() > begun + budget / 3;
    return std::max(
        {tolerance / 2, 3 * summary.objective_error, is_dear ? (answer.point().cost - cost) / 100 : 0});
  };
  const Status climbed = answer.climb({proof, gap, begun + budget}, {}).status;
  result_.relaxation_is_solved = climbed == Status::converged;
  result_.residual = answer.point().residual;
  if (progress_.iterations() < options_.stopping.max_iterations)
    progress_.go_on(answer.point().cost, result_.residual);
  progress_.stop(status_after(climbed));
}

// A limit on the climb is the run's only if the staircase is what was asked for. Otherwise the answer
// decides.
Status SyncRun::status_after(Status climbed) const {
  const bool was_cut_short = climbed == Status::time_limit || climbed == Status::iteration_limit;
  if (was_cut_short && (options_.method == SyncMethod::staircase || is_interrupted(form_.comm())))
    return climbed;
  if (result_.residual <= options_.stopping.rtol) return Status::converged;
  if (was_cut_short) return climbed;
  return progress_.deadline().passed(form_.comm()) ? Status::time_limit : Status::stalled;
}

SyncResult SyncRun::verify(Vec given) {
  const Reals X = form_.read(given, "x");
  Answer answer(work_, feasible_point(form_, work_.pins, as_feasible(work_, X), form_.shape().width()),
                options_.certify, progress_);
  const bool is_sensitive = form_.shape().turning == 3 || is_pinned(work_);
  if (is_sensitive && !form_.shape().is_sign() && !answer.certificate().certified &&
      options_.certify.method != CertifyMethod::none)
    bound_by_nearest_minimum(answer);
  answer.describe(truth_, result_);
  result_.x = form_.write(X);
  result_.route = "given point, no steps";
  result_.residual = answer.point().residual;
  const bool settled = result_.certificate.certified || result_.residual <= options_.stopping.rtol;
  result_.status = settled ? Status::converged : Status::stalled;
  result_.seconds.certify = watch_.lap();
  return std::move(result_);
}

// Rounding a solution to the digits of a text file spoils its own certificate long before its objective. Any
// other point's certificate bounds the optimum just as well.
void SyncRun::bound_by_nearest_minimum(Answer& answer) {
  if (work_.factorization.pays_at_once()) work_.preconditioner.use_factors();
  Progress quiet(form_.comm(),
                 {.max_iterations = 100, .max_seconds = progress_.deadline().seconds_left(form_.comm())});
  const LiftedPoint minimum =
      refine(work_, settled_point(work_, answer.point().x, answer.point().width), quiet);
  const Certificate proof = certify(work_, minimum, form_.objective(minimum.x, minimum.cost),
                                    options_.certify, progress_.deadline());
  answer.bound_by(minimum.cost - proof.gap_bound, proof.method);
}

}  // namespace syncproj
