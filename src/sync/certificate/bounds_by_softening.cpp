// A bend of a wide graph of poses moves its positions far at little cost, so N's least eigenvalue can be lost
// in the round-off of the positions' rows. A softened cost gives those rows less weight, and a point that
// minimises it minimises the true cost too. It is the more likely to have no certificate, the softer it is.
#include <array>

#include "sync/certificate/spectrum_bounds.hpp"

namespace syncproj {
namespace {

// The least eigenvalue is usually 10 to 100 times below its ceiling, and a proof needs about 1e-13.
constexpr double lowest_usual_ceiling = 5e-11;
constexpr double softening_step = 16;
constexpr double softest_share = 1.0 / 4096;

// Roughly the Rayleigh quotient of a turn of everything but the pinned nodes.
double eigenvalue_ceiling(const EigenvalueProblem& problem) {
  const QuadraticCost& cost = problem.cost;
  const Group& group = cost.group();
  std::array<double, 2> sums{};
  auto& [of_pins, of_positions] = sums;
  for (std::size_t row = 0; row < cost.local_rows(); ++row) {
    const double* const x = &problem.point.x[row * group.width()];
    if (!group.is_frame_row(row))
      of_positions += cost.weight(row) * short_dot(x, x, group.width());
    else if (problem.gauge.is_pinned(row / group.rows()))
      of_pins += cost.weight(row);
  }
  cost.comm().sum_each(sums);
  return of_pins / of_positions;
}

// What the positions lack of their minimum, which is below their own last digits.
Reals correction_of_positions(Workspace& work, const LiftedPoint& point) {
  LiftedPoint correction{.width = point.width, .x = Reals(point.x.size()), .qx = point.qx};
  work.cost.group().gauss_newton(work)->minimise_free_rows(correction);
  return std::move(correction.x);
}

// Its bound is restated as one of the given problem's.
SpectrumBounds softened_bounds(const EigenvalueProblem& problem, Workspace& work, double share) {
  const auto [cost, excess] =
      work.cost.softened(problem.point.x, correction_of_positions(work, problem.point), share);
  Workspace soft(*cost, work.gauge.pinned_values(), work.seed,
                 std::make_shared<SharedSolvers>(LinearSolverType::cholesky, work.solvers->prefix,
                                                 work.solvers->elimination));
  LiftedPoint point{.width = problem.point.width, .x = problem.point.x};
  evaluate(*cost, soft.gauge, point);
  EigenvalueProblem softened =
      make_eigenvalue_problem(soft, point, problem.allowed * problem.gap_factor - excess);
  softened.mu_unique = 0;
  softened.sharpen = false;
  softened.deadline = problem.deadline;
  const double bound = softened.best(bounds_by_factor(softened, soft.systems));
  return {.least = bound - excess / problem.gap_factor};
}

}  // namespace

SpectrumBounds bounds_by_softening(const EigenvalueProblem& problem, Workspace& work) {
  if (work.cost.group().is_compact() || problem.is_lifted()) return bounds_by_factor(problem, work.systems);
  const auto certifies = [&](const SpectrumBounds& bounds) { return bounds.least >= -problem.allowed; };
  double share = 1 / softening_step;
  if (eigenvalue_ceiling(problem) < lowest_usual_ceiling && problem.is_stationary) {
    if (const SpectrumBounds soft = softened_bounds(problem, work, share); certifies(soft)) return soft;
    share /= softening_step;
  }
  const SpectrumBounds bounds = bounds_by_factor(problem, work.systems);
  for (; bounds.is_marginal && share >= softest_share && !problem.deadline.passed(work.cost.comm());
       share /= softening_step)
    if (const SpectrumBounds soft = softened_bounds(problem, work, share); certifies(soft)) return soft;
  return bounds;
}

}  // namespace syncproj
