// Which of the methods bounds the spectrum, and which follows it where it is cut short.
#include "core/iteration/recovery.hpp"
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
      // Then it claims nothing, so no chance of failure is reported.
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

}  // namespace

std::pair<SpectrumBounds, CertifyMethod> bound_spectrum(const EigenvalueProblem& problem, Workspace& work,
                                                        const CertifyOptions& options) {
  return SpectrumProver(problem, work, options).run();
}

}  // namespace syncproj
