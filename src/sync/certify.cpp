#include "sync/certify.hpp"

#include "sync/column_survey.hpp"
#include "sync/normalised.hpp"
#include "sync/spectrum_bounds.hpp"

namespace syncproj {
namespace {

constexpr double floor_in_objective_errors = 4;
constexpr double uniqueness_radius = 0.01;  // radians rms
constexpr Index steps_before_factoring = 300;
constexpr Index most_krylov_steps = 50'000;

// The largest |Nu| / |u| of any component, rounding included.
double largest_residual(const PhaseProblem& problem, const PhasePoint& point) {
  const Hermitian& C = problem.matrix();
  const Components& components = problem.components();
  const Reals totals = components.sums([&](std::size_t i) { return node_weight(C, i); });
  Reals squares = components.sums([&](std::size_t i) {
    return std::pow((std::abs(point.torque(i)) + C.row_error(i)) / node_weight(C, i), 2) * node_weight(C, i);
  });
  for (std::size_t slot = 0; slot < squares.size(); ++slot) squares[slot] /= totals[slot];
  return std::sqrt(largest(C.comm(), squares));
}

// Every optimum is within 2 rho / mu of x, in the rms that is weighted by D. This is how much larger the
// plain rms may be.
double unevenness(const PhaseProblem& problem) {
  double least = infinity;
  for (std::size_t i = 0; i < problem.layout().local(); ++i)
    least = std::min(least, node_weight(problem.matrix(), i));
  return std::sqrt(problem.total_weight() / static_cast<double>(problem.layout().size()) /
                   problem.layout().comm().min(least));
}

double gershgorin_bound(const Hermitian& C, const Reals& d) {
  if (C.storage() == Storage::matrix_free) return -infinity;
  Reals reach(d.size());
  for (std::size_t i = 0; i < d.size(); ++i) reach[i] = C.rows().weights[i] - d[i] + 2 * C.row_error(i);
  return -largest(C.comm(), reach);
}

SpectrumQuestion pose(const PhaseProblem& problem, const PhasePoint& point, double objective,
                      double tolerance, const Deadline& deadline) {
  SpectrumQuestion question{
      .problem = problem, .x = point.x, .d = Reals(point.x.size()), .deadline = deadline};
  for (std::size_t i = 0; i < point.x.size(); ++i) question.d[i] = point.multiplier(i);
  question.rho = largest_residual(problem, point);
  // A hair less, so that a bound which just meets it still certifies after rounding.
  question.allowed =
      (1 - 1e-9) * (tolerance - problem.objective_error()) / static_cast<double>(problem.layout().size());
  question.mu_enough = -2 * question.temple_bound(question.allowed);
  question.mu_unique =
      problem.components().count() == 1 ? 3 * question.rho * unevenness(problem) / uniqueness_radius : 0;
  question.known =
      std::max(gershgorin_bound(problem.matrix(), question.d), problem.eigenvalue_bound(objective));
  return question;
}

std::pair<SpectrumBounds, CertifyMethod> answer(const SpectrumQuestion& question,
                                                Factorization& factorization, const CertifyOptions& options,
                                                std::uint64_t seed) {
  const CertifyMethod method = options.method;
  const auto by_factor = [&] {
    return std::pair(bounds_by_factor(question, factorization.get()), CertifyMethod::factor);
  };
  const auto by_krylov = [&](Index steps) {
    return std::pair(bounds_by_krylov(question, {seed, options.failure_probability, steps}),
                     CertifyMethod::krylov);
  };
  const Hermitian& C = question.problem.matrix();
  if (method == CertifyMethod::factor) return by_factor();
  if (method == CertifyMethod::krylov || C.storage() == Storage::matrix_free)
    return by_krylov(most_krylov_steps);
  if (factorization.is_cheap()) return by_factor();
  const auto brief = by_krylov(steps_before_factoring);
  if (!brief.first.cut_short || question.deadline.passed(C.comm())) return brief;
  return factorization.is_affordable() ? by_factor() : by_krylov(most_krylov_steps);
}

}  // namespace

Certificate certify(const PhaseProblem& problem, Factorization& factorization, const PhasePoint& point,
                    double objective, const CertifyOptions& options, std::uint64_t seed,
                    const Deadline& deadline) {
  if (options.method == CertifyMethod::none || !std::isfinite(objective)) return {};
  const Index n = problem.layout().size();
  const double floor = floor_in_objective_errors * problem.objective_error();
  if (problem.matrix().nonzeros() == 0)  // S = 0, and every x is optimal
    return {
        .certified = true,
        .unique = n == 1,
        .gap_bound = problem.objective_error(),
        .tolerance = floor,
        .lambda_min = 0,
        .method = options.method == CertifyMethod::krylov ? CertifyMethod::krylov : CertifyMethod::factor};

  const auto tolerance_at = [&](double scale) { return std::max(floor, options.rtol * scale); };
  const std::optional<double> scale = options.scale ? options.scale : problem.scale(point, objective);
  std::optional<ColumnSurvey> survey;
  Certificate certificate;
  certificate.tolerance = tolerance_at(scale ? *scale : survey.emplace(problem.matrix(), point).estimate());

  const SpectrumQuestion question = pose(problem, point, objective, certificate.tolerance, deadline);
  const auto [bounds, method] = answer(question, factorization, options, seed);
  certificate.method = method;
  certificate.failure_probability = method == CertifyMethod::krylov ? options.failure_probability : 0;
  certificate.lambda_min = std::max(bounds.least, question.known);
  certificate.gap_bound =
      static_cast<double>(n) * std::max(0.0, -certificate.lambda_min) + problem.objective_error();
  if (survey) {
    const double needed = certificate.gap_bound <= floor ? -infinity : certificate.gap_bound / options.rtol;
    certificate.tolerance = tolerance_at(survey->prove(needed, certificate.gap_bound));
  }
  certificate.certified = certificate.gap_bound <= certificate.tolerance;
  certificate.unique =
      certificate.certified && problem.components().count() == 1 && bounds.mu >= question.mu_unique;
  return certificate;
}

}  // namespace syncproj
