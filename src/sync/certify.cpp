#include "sync/certify.hpp"

#include <array>

#include "sync/column_survey.hpp"
#include "sync/matrix_form.hpp"
#include "sync/spectrum_bounds.hpp"

namespace syncproj {
namespace {

constexpr double floor_in_objective_errors = 4;
constexpr double uniqueness_radius = 0.01;  // radians rms
constexpr Index steps_before_factoring = 300;
constexpr Index most_krylov_steps = 50'000;

double length_of_row(const LiftedPoint& point, std::size_t row) {
  const double* const entries = &point.sx[row * point.width];
  return std::sqrt(short_dot(entries, entries, point.width));
}

// With U = D^1/2 X, U*NU = 0 and |NU| <= rho |U| on every component, rounding included. Temple's inequality
// then turns mu into a bound on N's least eigenvalue.
void pose_unpinned(SpectrumQuestion& question) {
  const Form& form = question.form;
  const Components& components = form.components();
  const std::size_t d = form.shape().turning;
  const Reals totals = components.sums([&](std::size_t node) { return form.weight(node * d); });
  Reals squares = components.sums([&](std::size_t node) {
    double sum = 0;
    for (std::size_t row = node * d; row < (node + 1) * d; ++row)
      sum += std::pow((length_of_row(question.point, row) + form.row_error(row)) / form.weight(row), 2) *
             form.weight(row);
    return sum;
  });
  for (std::size_t slot = 0; slot < squares.size(); ++slot) squares[slot] /= totals[slot];
  question.rho = std::sqrt(largest(form.comm(), squares));
  question.leverage = form.summary().largest_weight;
}

// Any feasible point is X + E, where E is zero on the pinned rows, and costs Re tr E*(SE + 2 SX) more.
void pose_pinned(SpectrumQuestion& question) {
  const Form& form = question.form;
  const FormSummary& summary = form.summary();
  std::array<double, 3> sums{};
  auto& [turning, moving, lengths] = sums;
  for (std::size_t row = 0; row < form.local_rows(); ++row) {
    if (question.pins.is_pinned(row / form.shape().rows())) continue;
    const double length = length_of_row(question.point, row);
    (form.shape().turns(row) ? turning : moving) += length * (length / form.weight(row));
    lengths += form.shape().turns(row) ? length : 0;
  }
  form.comm().sum_each(sums);
  // A product's rounding is relative to the differences of translations, which the weights and the cost
  // bound.
  const double rounding = question.error * std::sqrt(summary.total_weight + std::abs(question.point.cost));
  question.rho = (std::sqrt(turning + moving) + rounding) / std::sqrt(summary.total_weight);
  question.leverage = summary.total_weight / question.reach;

  // A turning row of E is at most 2 long. The translations' pull may take a tenth of the tolerance.
  question.slack = 4 * (lengths + rounding * std::sqrt(summary.total_weight)) / question.reach;
  if (!form.shape().moves) return;
  const double pull = std::pow(std::sqrt(moving) + rounding, 2) / question.reach;
  question.margin = std::clamp(10 * pull / question.allowed, question.error, 1e-9);
  question.slack += pull / question.margin;
}

// Every optimum is within 2 rho / mu of X, in the rms that is weighted by D. This is how much larger the
// plain rms may be.
double unevenness(const Form& form) {
  double least = infinity;
  for (std::size_t row = 0; row < form.local_rows(); row += form.shape().rows())
    least = std::min(least, form.weight(row));
  return std::sqrt(form.summary().total_weight / static_cast<double>(form.layout().size()) /
                   form.comm().min(least));
}

// S is a Laplacian less a block diagonal. This bounds that one's largest eigenvalue by Gershgorin's circles,
// and its norm relative to the weights.
std::pair<double, double> measure_multipliers(const Form& form, const LiftedPoint& point) {
  const std::size_t d = form.shape().turning;
  const bool is_isolated_known = form.summary().laplacian_shift != 0;
  double excess = 0;
  double size = 0;
  for (std::size_t k = 0; k < point.multipliers.size() / d; ++k) {
    const std::size_t row = k / d * form.shape().rows() + k % d;
    double others = 0;
    for (std::size_t c = 0; c < d; ++c) others += c == k % d ? 0 : std::abs(point.multipliers[k * d + c]);
    const double own = point.multipliers[k * d + k % d];
    const double degree = is_isolated_known && form.row_error(row) > 0 ? form.weight(row) : 0;
    excess = std::max(excess, own + others + degree + 2 * form.row_error(row));
    size = std::max(size, (std::abs(own) + others) / form.weight(row));
  }
  return {form.comm().max(excess), form.comm().max(size)};
}

SpectrumQuestion pose(const Workspace& work, const LiftedPoint& point, double tolerance) {
  const Form& form = work.form;
  const FormSummary& summary = form.summary();
  SpectrumQuestion question{
      .form = form, .pins = work.pins, .point = point, .is_pinned = is_pinned(work), .reach = reach_of(work)};
  const auto [excess, size] = measure_multipliers(form, point);
  question.error = summary.normalised_error + 4 * epsilon * std::max(size - 1, 0.0);
  question.sufficient = summary.storage == Storage::matrix_free ? infinity : excess;
  // A hair less, so that a bound which just meets it still certifies after rounding.
  question.allowed = (1 - 1e-9) * (tolerance - summary.objective_error) / question.reach;
  question.is_pinned ? pose_pinned(question) : pose_unpinned(question);
  question.mu_enough = -2 * question.bound_from(question.allowed);
  if (work.pins.settle_all_motions())
    question.mu_unique = 3 * question.rho * unevenness(form) / uniqueness_radius;
  return question;
}

std::pair<SpectrumBounds, CertifyMethod> answer(const SpectrumQuestion& question, Workspace& work,
                                                const CertifyOptions& options) {
  // The k-th certificate of a run has its own random start, and 1 / k(k + 1) of the failure probability.
  const Index k = ++work.certificates;
  const auto by_factor = [&] {
    return std::pair(bounds_by_factor(question, work.factorization), CertifyMethod::factor);
  };
  const auto by_krylov = [&](Index steps) {
    const double share = options.failure_probability / static_cast<double>(k * (k + 1));
    return std::pair(bounds_by_krylov(question, {work.seed, k - 1, share, steps}), CertifyMethod::krylov);
  };
  if (options.method == CertifyMethod::factor) return by_factor();
  if (options.method == CertifyMethod::krylov || work.form.summary().storage == Storage::matrix_free)
    return by_krylov(most_krylov_steps);
  if (work.factorization.is_cheap()) return by_factor();
  const auto brief = by_krylov(steps_before_factoring);
  if (!brief.first.cut_short || question.deadline.passed(work.form.comm())) return brief;
  return work.factorization.is_affordable() ? by_factor() : by_krylov(most_krylov_steps);
}

// Whether anchors and isolated nodes leave nothing to choose, so that X is optimal as it stands.
bool is_determined(const Workspace& work) {
  bool is_free = false;
  for (std::size_t node = 0; node < work.form.layout().local(); ++node)
    is_free = is_free || !work.pins.is_pinned(node);
  return work.form.summary().nonzeros == 0 || !work.form.comm().any(is_free);
}

}  // namespace

double reach_of(const Workspace& work) { return (is_pinned(work) ? 4 : 1) * work.form.turning_rows(); }

Certificate certify(Workspace& work, const LiftedPoint& point, double objective,
                    const CertifyOptions& options, const Deadline& deadline, Sharpness sharpness) {
  if (options.method == CertifyMethod::none || !std::isfinite(objective)) return {};
  const Form& form = work.form;
  const FormSummary& summary = form.summary();
  const double floor = floor_in_objective_errors * summary.objective_error;
  if (is_determined(work))
    return {
        .certified = true,
        .unique = summary.nonzeros == 0 ? form.layout().size() == 1 : work.pins.settle_all_motions(),
        .gap_bound = summary.objective_error,
        .tolerance = floor,
        .lambda_min = 0,
        .method = options.method == CertifyMethod::krylov ? CertifyMethod::krylov : CertifyMethod::factor};

  const auto tolerance_at = [&](double scale) { return std::max(floor, options.rtol * scale); };
  const std::optional<double> scale = options.scale ? options.scale : form.scale(point.cost, objective);
  std::optional<ColumnSurvey> survey;
  if (!scale)
    survey.emplace(dynamic_cast<const MatrixForm&>(form).matrix(),
                   numbers_in(point.x, form.shape().is_complex()));
  Certificate certificate;
  certificate.tolerance = tolerance_at(scale ? *scale : survey->estimate());

  SpectrumQuestion question = pose(work, point, certificate.tolerance);
  question.sharpen = sharpness == Sharpness::sharp;
  question.deadline = deadline;
  const auto [bounds, method] = answer(question, work, options);
  certificate.method = method;
  certificate.failure_probability = method == CertifyMethod::krylov ? options.failure_probability : 0;
  // std::max would turn a bound that is not a number into a gap of 0.
  const double least = std::isnan(bounds.least) ? -infinity : bounds.least;
  certificate.lambda_min =
      std::max(least, form.shape().moves ? -infinity : -question.sufficient - question.slack);
  certificate.gap_bound = question.reach * std::max(0.0, -certificate.lambda_min) + summary.objective_error;
  // No misfit is below 0. That certifies exact data, and is all there is for poses far from a minimum.
  const double misfit =
      std::max(point.cost - summary.least_cost, 0.0) * (1 + 16 * epsilon) + summary.objective_error;
  if (question.is_pinned || misfit <= certificate.tolerance)
    certificate.gap_bound = std::min(certificate.gap_bound, misfit);
  if (survey) {
    // The survey needs a bound on every row of S.
    const double needed = certificate.gap_bound <= floor ? -infinity : certificate.gap_bound / options.rtol;
    certificate.tolerance =
        tolerance_at(survey->prove(needed, question.is_pinned ? infinity : certificate.gap_bound));
  }
  certificate.certified = certificate.gap_bound <= certificate.tolerance;
  certificate.unique = certificate.certified && work.pins.settle_all_motions() && bounds.mu > 0 &&
                       bounds.mu >= question.mu_unique;
  return certificate;
}

}  // namespace syncproj
