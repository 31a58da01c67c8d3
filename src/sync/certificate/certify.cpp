#include "sync/certificate/certify.hpp"

#include "core/iteration/recovery.hpp"
#include "core/public_call.hpp"
#include "sync/certificate/column_sample.hpp"
#include "sync/certificate/spectrum_bounds.hpp"

namespace syncproj {
namespace {

constexpr Index steps_to_refute = 8;
constexpr Index steps_before_factoring = 300;
constexpr Index most_krylov_steps = 50'000;

// Whether the Laplacian is near enough to S to precondition it.
bool suits_multigrid(const Workspace& work, const LiftedPoint& point) {
  const CostSummary& summary = work.cost.summary();
  return work.solvers->requested == LinearSolverType::multigrid || work.preconditioner.fits_well(point) ||
         (!work.cost.group().is_discrete() && point.cost - summary.least_cost < 0.3 * summary.total_weight);
}

// It makes no analysis to find out.
bool has_chosen_multigrid(Workspace& work) {
  return (work.solvers->chosen || work.systems.is_known_to_pay()) && work.systems.uses_multigrid();
}

// Few cuts can be certified, and a few products refute the others.
bool is_likely_refuted(const EigenvalueProblem& problem) {
  return problem.cost.group().is_discrete() && !problem.is_lifted() && !problem.sharpen &&
         problem.known > problem.allowed;
}

// How many steps of block Lanczos to take before a factorization: none, or about as many as that would cost.
Index block_steps_before_factoring(const EigenvalueProblem& problem, Workspace& work,
                                   double failure_probability) {
  constexpr double trifling_flops = 2.5e8;
  constexpr double flops_a_step_and_entry = 12;
  constexpr Index steps_before_analysis = 1000;
  const CostSummary& summary = work.cost.summary();
  const bool is_mesh = work.systems.is_known_to_pay();
  const ScaledCholesky& cholesky = work.solvers->whole.cholesky();
  if (!is_mesh && !work.systems.factor_is_cheap() && !cholesky.is_analysed()) return steps_before_analysis;
  if (!work.systems.factor_is_affordable()) return most_krylov_steps;
  const double rows = work.cost.total_frame_rows();
  const double steps = cholesky.cost().flops / (flops_a_step_and_entry * (summary.nonzeros + 16 * rows));
  // On a mesh S has no gap above 0, so Lanczos takes all the steps of Chebyshev's bound.
  const double needed = is_mesh ? std::log(rows / std::sqrt(failure_probability)) / 2 *
                                      std::sqrt(summary.total_weight / rows / problem.allowed)
                                : steps_before_factoring;
  return cholesky.cost().flops < trifling_flops || steps < needed ? 0 : std::llround(2 * steps);
}

// Chooses among the methods, for one certificate.
class SpectrumProver {
 public:
  using Result = std::pair<SpectrumBounds, CertifyMethod>;

  // The k-th certificate of a run has its own random starts, and 1 / k(k + 1) of the failure probability.
  SpectrumProver(const EigenvalueProblem& problem, Workspace& work, const CertifyOptions& options)
      : problem_(problem),
        work_(work),
        systems_(work.systems),
        method_(options.method),
        k_(++work.certificates),
        share_(options.failure_probability / static_cast<double>(k_ * (k_ + 1))) {}

  Result run() {
    if (method_ == CertifyMethod::factor) return by_factor();
    if (work_.cost.summary().storage == Storage::matrix_free) return by_krylov(most_krylov_steps);
    if (may_factor() && is_likely_refuted(problem_)) {
      const SpectrumBounds brief = by_krylov(steps_to_refute).first;
      if (!brief.cut_short && problem_.best(brief) < -problem_.allowed) return {{}, CertifyMethod::factor};
    }
    const bool may_cycle = suits_multigrid(work_, problem_.point);
    const bool goes_by_cost = may_factor() && !may_cycle && suits_block_krylov(problem_) &&
                              work_.solvers->requested == LinearSolverType::automatic;
    // Products need little memory, so they replace a solver that fails.
    failure_of(work_.cost.comm(), [&] { goes_by_cost ? try_the_cheaper() : try_solvers(may_cycle); });
    return found_ ? *found_ : by_krylov(most_krylov_steps);
  }

 private:
  [[nodiscard]] bool may_factor() const { return method_ == CertifyMethod::automatic; }
  bool can_factor() { return systems_.factor_is_cheap() || systems_.factor_is_affordable(); }
  [[nodiscard]] bool is_final(const Result& result) const {
    return !result.first.cut_short || problem_.deadline.passed(work_.cost.comm());
  }

  Result by_factor() { return {bounds_by_softening(problem_, work_), CertifyMethod::factor}; }
  Result by_krylov(Index steps) {
    const KrylovSettings settings{work_.seed, k_ - 1, 0.75 * share_, steps};
    return {suits_block_krylov(problem_) ? bounds_by_block_krylov(problem_, work_.coloured_graph(), settings)
                                         : bounds_by_krylov(problem_, settings),
            CertifyMethod::krylov};
  }

  void try_the_cheaper() {
    if (const Index steps = block_steps_before_factoring(problem_, work_, share_); steps > 0) {
      const Result brief = by_krylov(steps);
      if (is_final(brief) || steps >= most_krylov_steps) found_ = brief;
      if (is_final(brief)) return;
    }
    if (can_factor()) found_ = by_factor();
  }

  void try_solvers(bool may_cycle) {
    const bool cycles = may_cycle && has_chosen_multigrid(work_);
    if (!cycles && !may_factor()) return;
    if (!cycles && !systems_.factor_is_cheap()) {
      if (const Result brief = by_krylov(steps_before_factoring); is_final(brief)) found_ = brief;
      if (found_ || !systems_.is_affordable()) return;
    }
    if (cycles || (may_cycle && !systems_.factor_is_cheap() && systems_.uses_multigrid())) {
      found_ = {bounds_by_multigrid(problem_, work_, 0.25 * share_), CertifyMethod::krylov};
      if (is_final(*found_)) return;
    }
    if (may_factor() && can_factor()) found_ = by_factor();
  }

  const EigenvalueProblem& problem_;
  Workspace& work_;
  LinearSystems& systems_;
  CertifyMethod method_;
  Index k_;
  double share_;
  std::optional<Result> found_;
};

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
  const auto failure = failure_of(cost.comm(), [&] {
    std::tie(bounds, certificate.method) = SpectrumProver(problem, work, options).run();
  });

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
