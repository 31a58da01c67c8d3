// What a bound on the certificate's matrix is worth at a point, and which bound would certify it.
#include <array>

#include "sync/certificate/certify.hpp"
#include "sync/certificate/spectrum_bounds.hpp"

namespace syncproj {
namespace {

constexpr double uniqueness_radius = 0.01;  // radians rms

double length_of_row(const LiftedPoint& point, std::size_t row) {
  const double* const entries = &point.sx[row * point.width];
  return std::sqrt(short_dot(entries, entries, point.width));
}

// With U = D^1/2 X, U*NU = 0 and |NU| <= rho |U| on every component, rounding included. Temple's inequality
// then turns mu into a bound on N's least eigenvalue, and every feasible Z has |D^1/2 Z|² = total_weight.
void measure_unpinned(EigenvalueProblem& problem) {
  const QuadraticCost& cost = problem.cost;
  const Components& components = cost.components();
  const std::size_t d = cost.group().frame_rows;
  const Reals totals = components.sums([&](std::size_t node) { return cost.weight(node * d); });
  Reals squares = components.sums([&](std::size_t node) {
    double sum = 0;
    for (std::size_t row = node * d; row < (node + 1) * d; ++row)
      sum += std::pow((length_of_row(problem.point, row) + cost.row_error(row)) / cost.weight(row), 2) *
             cost.weight(row);
    return sum;
  });
  for (std::size_t slot = 0; slot < squares.size(); ++slot) squares[slot] /= totals[slot];
  problem.rho = std::sqrt(largest(cost.comm(), squares));
  problem.mean_weight = cost.summary().total_weight / problem.gap_factor;
}

// Any feasible point is X + E, where E is zero on the pinned rows, and costs Re tr E*(SE + 2 SX) more.
void measure_pinned(EigenvalueProblem& problem) {
  const QuadraticCost& cost = problem.cost;
  const CostSummary& summary = cost.summary();
  std::array<double, 3> sums{};
  auto& [of_frames, of_free_rows, lengths] = sums;
  for (std::size_t row = 0; row < cost.local_rows(); ++row) {
    if (problem.gauge.is_pinned(row / cost.group().rows())) continue;
    const double length = length_of_row(problem.point, row);
    (cost.group().is_frame_row(row) ? of_frames : of_free_rows) += length * (length / cost.weight(row));
    lengths += cost.group().is_frame_row(row) ? length : 0;
  }
  cost.comm().sum_each(sums);
  // A product's rounding is relative to the differences of translations, which the weights and the cost
  // bound.
  const double rounding = problem.error * std::sqrt(summary.total_weight + std::abs(problem.point.cost));
  problem.rho = (std::sqrt(of_frames + of_free_rows) + rounding) / std::sqrt(summary.total_weight);
  problem.mean_weight = summary.total_weight / problem.gap_factor;

  // A frame row of E is at most 2 long. The gradient on the free rows may take a tenth of the tolerance.
  problem.slack = 4 * (lengths + rounding * std::sqrt(summary.total_weight)) / problem.gap_factor;
  if (cost.group().is_compact()) return;
  const double free_term = std::pow(std::sqrt(of_free_rows) + rounding, 2) / problem.gap_factor;
  problem.margin = std::clamp(10 * free_term / problem.allowed, problem.error, 1e-9);
  problem.slack += free_term / problem.margin;
}

// Every optimum is within 2 rho / mu of X, in the rms that is weighted by D. This is how much larger the
// plain rms may be.
double unevenness(const QuadraticCost& cost) {
  double least = infinity;
  for (std::size_t row = 0; row < cost.local_rows(); row += cost.group().rows())
    least = std::min(least, cost.weight(row));
  return std::sqrt(cost.summary().total_weight / static_cast<double>(cost.layout().size()) /
                   cost.comm().min(least));
}

// S is a Laplacian less a block diagonal. This bounds that one's largest eigenvalue by Gershgorin's circles,
// and its norm relative to the weights.
std::pair<double, double> measure_multipliers(const QuadraticCost& cost, const LiftedPoint& point) {
  const std::size_t d = cost.group().frame_rows;
  const bool is_isolated_known = cost.summary().laplacian_shift != 0;
  double excess = 0;
  double size = 0;
  for (std::size_t k = 0; k < point.multipliers.size() / d; ++k) {
    const std::size_t row = k / d * cost.group().rows() + k % d;
    double others = 0;
    for (std::size_t c = 0; c < d; ++c) others += c == k % d ? 0 : std::abs(point.multipliers[k * d + c]);
    const double own = point.multipliers[k * d + k % d];
    const double degree = is_isolated_known && cost.row_error(row) > 0 ? cost.weight(row) : 0;
    excess = std::max(excess, own + others + degree + 2 * cost.row_error(row));
    size = std::max(size, (std::abs(own) + others) / cost.weight(row));
  }
  return {cost.comm().max(excess), cost.comm().max(size)};
}

}  // namespace

EigenvalueProblem make_eigenvalue_problem(const Workspace& work, const LiftedPoint& point,
                                          double allowed_gap) {
  const QuadraticCost& cost = work.cost;
  const CostSummary& summary = cost.summary();
  EigenvalueProblem problem{.cost = cost,
                            .gauge = work.gauge,
                            .point = point,
                            .is_pinned = is_pinned(work),
                            .gap_factor = gap_factor(work)};
  const auto [excess, size] = measure_multipliers(cost, point);
  problem.error = summary.normalised_error + 4 * epsilon * std::max(size - 1, 0.0);
  problem.sufficient = summary.storage == Storage::matrix_free ? infinity : excess;
  // Slightly less, so that a bound which just meets it still certifies after rounding.
  problem.allowed =
      std::max((1 - 1e-9) * allowed_gap / problem.gap_factor, std::numeric_limits<double>::min());
  problem.is_pinned ? measure_pinned(problem) : measure_unpinned(problem);
  problem.is_stationary =
      problem.rho < 1e3 * problem.error || point.residual < 4 * residual_floor(cost, point);
  problem.mu_enough = -2 * problem.bound_from(problem.allowed);
  if (work.gauge.fixes_every_component())
    problem.mu_unique = 3 * (problem.rho + summary.cancellation_error) * unevenness(cost) / uniqueness_radius;
  return problem;
}

}  // namespace syncproj
