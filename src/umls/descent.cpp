#include "umls/descent.hpp"

#include "umls/analysis.hpp"
#include "umls/newton.hpp"
#include "umls/projected_gradient.hpp"
#include "umls/starts.hpp"

namespace syncproj {
namespace {

// Accelerated steps reach the basin cheaply; inside it, Newton-CG gains more from each product.
constexpr SwitchPoint to_newton{.residual = 1e-2, .steps = 60};
// The best step holds only near the solution.
constexpr SwitchPoint to_best_step{.residual = 1e-3};

// A certificate's bound is about the squared residual times the condition number, and on the sphere it may be
// linear in the residual. Where that could matter, this goes on towards round-off, and reports what it gained
// as one more iterate.
void refine_for_certificate(const UmlsProblem& problem, FitPoint& point, Progress& progress) {
  const CertifyOptions& certify = problem.options().certify;
  const double size = problem.b_squared() + problem.matrix().total_squares();
  const bool may_matter =
      problem.set().is_sphere() || 1e8 * point.residual * point.residual * size > certify.rtol * point.cost;
  if (!may_matter || certify.method == CertifyMethod::none || problem.has_moving_target()) return;
  if (progress.status() != Status::converged || !progress.has_room()) return;
  Progress further(problem.comm(), {.rtol = std::max(1e-6 * point.residual, epsilon),
                                    .max_iterations = 20,
                                    .max_seconds = progress.deadline().seconds_left(problem.comm())});
  FitPoint polished = riemannian_newton(problem, point, further);
  if (!(polished.residual < point.residual)) return;
  point = std::move(polished);
  progress.go_on(point.cost, point.residual);
}

Descent descend_automatically(const UmlsProblem& problem, Complexes start, Progress& progress) {
  const StepRule rule{.step = 0.8 / problem.typical_curvature(),
                      .backtrack = true,
                      .growth = 1.05,
                      .shrink_to_fit = true,
                      .momentum = true,
                      .precision = problem.matrix().has_rough_copy() ? Precision::rough : Precision::coarse};
  FitPoint point = problem.point_at(std::move(start), rule.precision);
  Descent descent{.route = "accelerated projected gradient, trust region"};
  const bool ended = projected_gradient(problem, rule, point, progress, to_newton);
  descent.point =
      ended ? problem.point_at(std::move(point.x)) : riemannian_newton(problem, std::move(point), progress);
  refine_for_certificate(problem, descent.point, progress);
  return descent;
}

// The best step at the solution that an unmonitored Newton run from the point finds.
std::optional<double> best_step_near(const UmlsProblem& problem, const FitPoint& point) {
  Progress pilot(problem.comm(), {.rtol = 1e-10, .max_iterations = 200});
  return best_step_at(problem, riemannian_newton(problem, point, pilot));
}

Descent descend_as_published(const UmlsProblem& problem, Complexes start, Progress& progress) {
  const UmlsOptions& options = problem.options();
  StepRule rule{.backtrack = options.method != UmlsMethod::pgd,
                .momentum = options.method == UmlsMethod::nesterov};
  rule.shrink = options.step_shrink.value_or(rule.shrink);
  rule.growth = options.step_growth.value_or(rule.growth);
  // The paper's backtracking starts at 1, which would make the iterates depend on the scale of A.
  rule.step = options.step ? *options.step
                           : 1 / (rule.backtrack ? problem.typical_curvature() : problem.squared_norm());
  Descent descent{.point = problem.point_at(std::move(start)), .route = "projected gradient"};
  if (rule.backtrack)
    descent.route += rule.momentum ? " with backtracking and momentum" : " with backtracking";
  bool ended = false;
  if (options.optimal_step) {
    ended = projected_gradient(problem, rule, descent.point, progress, to_best_step);
    descent.step = ended ? std::nullopt : best_step_near(problem, descent.point);
    descent.route +=
        descent.step ? ", then at the best step" : "; there is no best step, for want of a strict minimum";
    rule.step = descent.step.value_or(rule.step);
  }
  if (!ended) projected_gradient(problem, rule, descent.point, progress);
  if (!rule.backtrack) descent.step = rule.step;
  return descent;
}

}  // namespace

Descent descend(const UmlsProblem& problem, Complexes start, Progress& progress) {
  progress.begin_again();
  const bool automatic = problem.options().method == UmlsMethod::automatic;
  Descent descent =
      (automatic ? descend_automatically : descend_as_published)(problem, std::move(start), progress);
  descent.status = progress.status();
  descent.observed_rate = progress.observed_rate();
  return descent;
}

double observe_pgd(const UmlsProblem& problem, const FitPoint& point, double step) {
  // One run from close by reaches round-off before the slowest mode dominates. So each time the error has
  // fallen far it is scaled up again, direction unchanged, until the rate settles.
  constexpr double distance = 1e-5;
  constexpr int most_rounds = 12;
  const Comm comm = problem.comm();
  Progress exact(comm, {.rtol = epsilon, .max_iterations = 10});
  const Complexes solution = riemannian_newton(problem, point, exact).x;
  Complexes x = perturbed(problem, solution, distance);
  double rate = 0;
  for (int round = 0; round < most_rounds; ++round) {
    FitPoint nearby = problem.point_at(std::move(x));
    Progress progress(comm, {.rtol = 1e-4 * nearby.residual, .max_iterations = 400});
    projected_gradient(problem, {.step = step}, nearby, progress);
    if (std::isnan(progress.observed_rate())) break;  // one step reached round-off
    const double previous = std::exchange(rate, progress.observed_rate());
    add_scaled(nearby.x, -1.0, solution);
    const double left = norm(comm, nearby.x);
    if ((round >= 2 && std::abs(rate - previous) < 2e-5) || left == 0) break;
    x = problem.set().project(plus_scaled(solution, distance * problem.set().radius() / left, nearby.x));
  }
  return rate;
}

}  // namespace syncproj
