#include "sync/losses/reweighted_point.hpp"

#include "sync/gauge.hpp"
#include "sync/local/lifted_model.hpp"
#include "sync/local/local_solve.hpp"
#include "sync/noise/chi2.hpp"
#include "sync/point_validation.hpp"
#include "sync/solver.hpp"

namespace syncproj {

ReweightedPoint::ReweightedPoint(const SyncProblem& problem, const SyncOptions& options,
                                 const Deadline& deadline)
    : problem_(problem),
      cost_(*problem.cost),
      options_(options),
      deadline_(deadline),
      anchors_(read_anchors(cost_, options.anchors)),
      work_(cost_, anchors_, options.seed, solvers_for(options)) {}

void ReweightedPoint::move_to(Reals X) {
  X_ = std::move(X);
  misfits_ = problem_.measurements.misfits(cost_.in_user_order(cost_.to_user_frames(X_)));
}

Reals ReweightedPoint::point_for(const Workspace& work) const {
  if (cost_.group().is_compact()) return X_;
  Reals X = work.cost.to_solver_frames(cost_.to_user_frames(X_));
  if (work.gauge.anchors_bind()) work.gauge.align(X);
  return X;
}

void ReweightedPoint::take_from(const Workspace& work, Reals X) {
  if (&work.cost != &cost_) products_ += work.cost.products();
  move_to(&work.cost == &cost_ ? std::move(X)
                               : cost_.to_solver_frames(work.cost.to_user_frames(std::move(X))));
}

SyncOptions ReweightedPoint::plain_options() const {
  SyncOptions plain;
  plain.stopping.max_seconds = deadline_.seconds_left(cost_.comm());
  plain.seed = options_.seed;
  plain.options_prefix = options_.options_prefix;
  plain.linear_solver = options_.linear_solver;
  return plain;
}

void ReweightedPoint::solve_from(Workspace& work, std::optional<Reals> initial) {
  SyncOptions plain = plain_options();
  plain.stopping.rtol = 1e-5;
  plain.stopping.max_iterations = initial ? 0 : 200;
  plain.certify.method = CertifyMethod::none;
  Progress quiet(cost_.comm(), plain.stopping);
  work.solvers->is_stale = true;
  take_from(work, solve_locally(work, std::move(initial), plain, quiet).point.x);
  uses_solver_ =
      work.preconditioner.uses_solver() || (!cost_.group().is_discrete() && work.systems.pays_at_once());
}

void ReweightedPoint::start_at(Reals initial) {
  Workspace work(cost_, anchors_, options_.seed, work_.solvers);
  solve_from(work, std::move(initial));
}

void ReweightedPoint::start() {
  Workspace work(cost_, anchors_, options_.seed, work_.solvers);
  solve_from(work, {});
}

void ReweightedPoint::start(const Reals& factors) {
  const auto weighted = problem_.measurements.reweighted(factors);
  Workspace work(*weighted, anchors_, options_.seed, work_.solvers);
  solve_from(work, {});
}

void ReweightedPoint::start_thoroughly() {
  start();
  bool has_landmark = false;
  for (std::size_t node = 0; node < cost_.layout().local(); ++node)
    has_landmark = has_landmark || cost_.is_landmark(node);
  if (cost_.comm().any(has_landmark)) prove(Reals(misfits_.size(), 1), {});
}

void ReweightedPoint::solve_again(const Reals& factors) {
  if (uses_solver_) {
    Reals before = X_;
    const double cost = dot(cost_.comm(), factors, misfits_);
    start(factors);
    if (dot(cost_.comm(), factors, misfits_) < cost) return;
    move_to(std::move(before));
  }
  improve(factors, 0.03);
}

std::vector<bool> ReweightedPoint::start_by_screening(const std::vector<bool>& to_trust,
                                                      double largest_misfit) {
  const std::vector<bool> is_trusted = problem_.noise->with_landmarks_placed(to_trust);
  const auto trusted = problem_.measurements.reweighted({is_trusted.begin(), is_trusted.end()});
  Workspace work(*trusted, anchors_, options_.seed,
                 std::make_shared<SharedSolvers>(LinearSolverType::automatic, options_.options_prefix,
                                                 work_.solvers->elimination));
  solve_from(work, {});
  Reals X = cost_.to_user_frames(X_);
  std::vector<bool> passes = problem_.noise->screen(work, X, is_trusted, largest_misfit, deadline_);
  if (trusted->components().count() > cost_.components().count() ||
      !cost_.comm().any(std::count(passes.begin(), passes.end(), false) > 0))
    start({passes.begin(), passes.end()});
  else
    move_to(cost_.to_solver_frames(std::move(X)));
  return passes;
}

void ReweightedPoint::use_solver_if_it_pays() {
  uses_solver_ = !cost_.group().is_discrete() && work_.systems.pays_at_once();
}

void ReweightedPoint::improve(const Reals& factors, double reduction) {
  const std::unique_ptr<QuadraticCost> weighted = problem_.measurements.reweighted(factors);
  Workspace work(*weighted, anchors_, options_.seed, work_.solvers);
  if (uses_solver_ && work.systems.is_affordable()) work.preconditioner.use_solver();
  LiftedPoint point = retracted_point(work, point_for(work), cost_.group().width());
  if (cost_.group().is_discrete()) {
    cost_.group().local_search(work, point, {}, deadline_);
  } else if (weighted->summary().nonzeros > 0) {
    Progress brief(cost_.comm(), {.rtol = std::max(reduction * point.residual, 1e-15),
                                  .max_iterations = 8,
                                  .max_seconds = deadline_.seconds_left(cost_.comm())});
    LiftedModel model(work, std::move(point));
    trust_region(cost_.comm(), model, brief);
    point = std::move(model.point());
  }
  uses_solver_ = work.preconditioner.uses_solver();
  take_from(work, std::move(point.x));
}

// Parts that only rejected edges joined stay where they were.
SyncResult ReweightedPoint::prove(const Reals& factors, const CertifyOptions& certify) {
  const SyncProblem kept{problem_.measurements.reweighted(factors)};
  const Vector initial = cost_.write(cost_.to_user_frames(X_));
  SyncOptions plain = plain_options();
  plain.certify = certify;
  plain.initial = initial.get();
  plain.anchors = options_.anchors;
  SyncResult result = run_least_squares(kept, {}, plain, {}, work_.solvers->elimination);
  products_ += result.matvecs;
  Reals X = cost_.read(result.x.get(), "x");
  if (kept.cost->components().count() > cost_.components().count())
    align_components(*kept.cost, cost_.to_user_frames(X_), std::vector(cost_.layout().local(), true), X);
  move_to(centred_at_origin(cost_, std::move(X)));
  return result;
}

void ReweightedPoint::refine(const Reals& factors, SyncResult& result) {
  const std::unique_ptr<QuadraticCost> weighted = problem_.measurements.reweighted(factors);
  Workspace work(*weighted, anchors_, options_.seed, work_.solvers);
  take_from(work, refined_point(*problem_.noise, work, point_for(work), factors, deadline_, result));
}

}  // namespace syncproj
