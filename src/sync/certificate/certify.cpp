#include "sync/certificate/certify.hpp"

#include "core/iteration/recovery.hpp"
#include "core/public_call.hpp"
#include "sync/certificate/column_sample.hpp"
#include "sync/certificate/spectrum_bounds.hpp"

namespace syncproj {
namespace {

// Whether anchors and isolated nodes leave nothing to choose, so that X is optimal as it stands.
bool is_determined(const Workspace& work) {
  bool is_free = false;
  for (std::size_t node = 0; node < work.cost.layout().local(); ++node)
    is_free = is_free || !work.gauge.is_pinned(node);
  return work.cost.summary().nonzeros == 0 || !work.cost.comm().any(is_free);
}

// No misfit is below 0, nor below what repeated edges that disagree leave.
double gap_from_misfit(const QuadraticCost& cost, const LiftedPoint& point, const FitSummary& fit,
                       double error) {
  const CostSummary& summary = cost.summary();
  if (!std::isfinite(summary.least_cost)) return infinity;
  return std::min(
      std::max(fit.misfit, 0.0) + error,
      std::max(point.cost - summary.least_cost, 0.0) * (1 + 16 * epsilon) + summary.objective_error);
}

// Without pins, mu bounds N's least eigenvalue, and S's is at most the largest weight times that.
double least_eigenvalue(const EigenvalueProblem& problem, const SpectrumBounds& bounds) {
  if (problem.is_pinned) return problem.best(bounds);
  const double stretch = problem.cost.summary().largest_weight / problem.mean_weight;
  return problem.best({bounds.least, bounds.mu / stretch});
}

void record_obstacle(const EigenvalueProblem& problem, const SpectrumBounds& bounds,
                     const Tolerance& tolerance, Proof& proof) {
  const auto blame = [&](Obstacle obstacle, std::string warning) {
    proof.obstacle = obstacle;
    proof.warning = std::move(warning);
  };
  if (tolerance.rejects_floor()) return blame(Obstacle::round_off, round_off_warning(tolerance));
  if (bounds.is_marginal)
    return blame(
        Obstacle::round_off,
        "round-off limits the certificate: its matrix has eigenvalues too near to 0 to tell their sign, as "
        "very long loops or very uneven weights give; the answer may well be the optimum");
  if (bounds.cut_short && !problem.deadline.passed(problem.cost.comm()))
    blame(Obstacle::method,
          "products alone could not settle the certificate, so gap_bound may be loose; certifying by factor "
          "may, with more memory");
}

}  // namespace

double gap_factor(const Workspace& work) { return (is_pinned(work) ? 4 : 1) * work.cost.total_frame_rows(); }

Proof certify(Workspace& work, const LiftedPoint& point, const CertifyOptions& options,
              const Deadline& deadline, Sharpness sharpness) {
  const QuadraticCost& cost = work.cost;
  const bool is_lifted = point.width > cost.group().width();
  return certify(work, point, is_lifted ? cost.fit_from(point.cost) : cost.fit(point.x, point.cost, options),
                 options, deadline, sharpness);
}

Proof certify(Workspace& work, const LiftedPoint& point, const FitSummary& fit, const CertifyOptions& options,
              const Deadline& deadline, Sharpness sharpness) {
  Proof proof{fit};
  if (options.method == CertifyMethod::none || !std::isfinite(fit.objective)) return proof;
  const LogStage stage(LogStage::certificate);
  const QuadraticCost& cost = work.cost;
  Tolerance tolerance = tolerance_of(cost, fit, options);
  // The worst case also covers a user's own evaluation of x*Cx, and is counted where it does no harm.
  const bool has_room = fit.is_exact || tolerance.floor() <= options.rtol * tolerance.scale;
  const double error =
      options.objective_error.value_or(std::max(fit.error, has_room ? tolerance.worst_case_error : 0));
  Certificate& certificate = proof.certificate;
  certificate.method =
      options.method == CertifyMethod::krylov ? CertifyMethod::krylov : CertifyMethod::factor;
  if (is_determined(work)) {
    certificate.unique =
        cost.summary().nonzeros == 0 ? cost.layout().size() == 1 : work.gauge.fixes_every_component();
    certificate.gap_bound = error;
    certificate.tolerance = std::max(tolerance.value(), error);
    certificate.lambda_min = 0;
    decide(certificate);
    return proof;
  }

  std::optional<ColumnSample> sample;
  if (!options.scale && !fit.scale) {
    sample.emplace(*cost.matrix(), numbers_in(point.x, cost.group().is_complex()));
    tolerance.scale = sample->estimate();
    tolerance.is_exact_fit = sample->finds_exact_fit();
  }
  const double known_gap = gap_from_misfit(cost, point, fit, error);
  EigenvalueProblem problem = make_eigenvalue_problem(work, point, tolerance.value() - error);
  problem.desired =
      tolerance.is_exact_fit ? problem.allowed : options.rtol * tolerance.scale / problem.gap_factor;
  problem.known = known_gap / problem.gap_factor;
  problem.sharpen = sharpness == Sharpness::sharp && known_gap > tolerance.value();
  problem.deadline = deadline;
  SpectrumBounds bounds;
  const auto failure = failure_of(
      cost.comm(), [&] { std::tie(bounds, certificate.method) = bound_spectrum(problem, work, options); });

  set_method(certificate, certificate.method, options);
  if (const double circles = -problem.sufficient - problem.slack;
      cost.group().is_compact() && !(bounds.least > circles))
    bounds.least = circles;
  certificate.lambda_min = least_eigenvalue(problem, bounds);
  certificate.gap_bound =
      std::min(problem.gap_factor * std::max(0.0, -problem.best(bounds)) + error, known_gap);
  if (sample) {
    // The sample needs a bound on every row of S.
    const bool is_within_floor = tolerance.is_exact_fit && certificate.gap_bound <= tolerance.floor();
    const double share = certificate.gap_bound <= tolerance.floor() ? Tolerance::largest_floor_share : 0;
    tolerance.scale =
        sample->prove(is_within_floor ? -infinity : certificate.gap_bound / std::max(options.rtol, share),
                      problem.is_pinned ? infinity : certificate.gap_bound);
  }
  certificate.tolerance = tolerance.value();
  certificate.unique = work.gauge.fixes_every_component() && bounds.mu > 0 && bounds.mu >= problem.mu_unique;
  decide(certificate);
  if (certificate.certified) return proof;
  if (!failure) {
    record_obstacle(problem, bounds, tolerance, proof);
    return proof;
  }
  proof.obstacle = Obstacle::failure;
  proof.warning = "the certificate failed, so gap_bound may be loose: " + *failure;
  return proof;
}

}  // namespace syncproj
