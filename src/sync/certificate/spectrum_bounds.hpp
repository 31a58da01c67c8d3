// Proofs about the bottom of the spectrum of S = Q - Lambda. Every function is collective.
//
// Take N = D^-1/2 S D^-1/2. The motions of a component give it a few null vectors, or nearly so. Both methods
// first try to prove that N is at least some mu > 0 apart from those. The bound that follows is quadratic in
// the residual, and shows uniqueness too. Failing that, they find a shift of the frame rows that makes S
// definite. docs/certificates.md derives what each is worth.
#pragma once

#include "core/iteration/clock.hpp"
#include "sync/workspace.hpp"

namespace syncproj {

// The bounds hold for the exact S of the double-precision data.
struct SpectrumBounds {
  double least = -infinity;  // by a shift, or on the eigenvalue itself
  double mu = 0;             // 0 if none was proved
  bool cut_short = false;    // more steps might have decided it
  bool is_marginal = false;  // round-off leaves the sign of N's least eigenvalue open
};

// A bound here is in the units of S's least eigenvalue: at -delta, no X beats the point by more than
// gap_factor delta.
struct EigenvalueProblem {
  const QuadraticCost& cost;
  const GaugeConstraints& gauge;
  const LiftedPoint& point;
  // With translations or binding anchors, S is taken without its pinned rows throughout.
  bool is_pinned = false;
  double gap_factor = 0;
  double error = 0;  // the rounding in N

  double rho = 0;              // the residual of those null vectors
  bool is_stationary = false;  // but for round-off
  double mean_weight = 0;      // mu gives the bound -rho (rho / mu) mean_weight
  double mu_enough = 0;        // a mu that certifies, with room to spare
  double mu_unique = 0;        // and one that gives uniqueness

  double slack = 0;   // a shift delta gives the bound -delta - slack,
  double margin = 0;  // if it leaves N above this on the free rows

  double allowed = 0;       // a bound certifies at -allowed or more
  double sufficient = 0;    // a shift that is large enough, but for the margin
  double desired = 0;       // less than `allowed` where that is due to the round-off floor
  double known = infinity;  // a bound of -known is to be had without a proof
  bool sharpen = true;      // whether to go on once it is clear that the bound won't certify
  Deadline deadline = {};

  [[nodiscard]] bool is_lifted() const { return point.width > cost.group().width(); }
  [[nodiscard]] double mu_wanted() const { return std::max(mu_enough, mu_unique); }
  [[nodiscard]] double bound_from(double mu) const { return -rho * (rho / mu) * mean_weight; }
  // The better of the two. One that is not a number is none, where std::max might pass it on as a gap of 0.
  [[nodiscard]] double best(const SpectrumBounds& bounds) const {
    return std::fmax(std::fmax(bounds.least, bounds.mu > 0 ? bound_from(bounds.mu) : -infinity), -infinity);
  }
};

// `allowed_gap` is without the rounding in the objective.
EigenvalueProblem make_eigenvalue_problem(const Workspace& work, const LiftedPoint& point,
                                          double allowed_gap);

// Tests whether a shift of N is positive definite.
class DefinitenessTest {
 public:
  virtual ~DefinitenessTest() = default;

  // For N - mu I without the pinned rows. Returns what it has proved, which is at least mu; or else 0.
  // Taking out a component's pinned rows can't lift the least eigenvalue above the first that isn't a
  // motion's.
  virtual double try_mu(double mu) = 0;
  // For a shift of S's frame rows, with the problem's margin on the others. Returns the bound that it gives.
  virtual std::optional<double> try_shift(double shift) = 0;
  // After tests that proved too little: whether round-off was the cause.
  virtual bool is_marginal(const SpectrumBounds& bounds) = 0;
};

// The best bounds that a sequence of such tests gives.
SpectrumBounds bounds_by_tests(const EigenvalueProblem& problem, DefinitenessTest& test);

SpectrumBounds bounds_by_factor(const EigenvalueProblem& problem, LinearSystems& systems);
// The same, or better where positions are so far apart that round-off would hide the least eigenvalue.
SpectrumBounds bounds_by_softening(const EigenvalueProblem& problem, Workspace& work);

struct KrylovSettings {
  std::uint64_t seed = 0;
  Index draw = 0;  // which of the seed's random starts
  // The chance that any bound is wrong, however often one problem is solved from one start.
  double failure_probability = 0;
  Index max_steps = 0;
};
SpectrumBounds bounds_by_krylov(const EigenvalueProblem& problem, const KrylovSettings& settings);
// The same, but faster, at a lifted point of signs on a sparse graph.
bool suits_block_krylov(const EigenvalueProblem& problem);
SpectrumBounds bounds_by_block_krylov(const EigenvalueProblem& problem, const ColouredGraph& graph,
                                      const KrylovSettings& settings);
// It is cut short, or marginal, if some test that mattered was.
SpectrumBounds bounds_by_multigrid(const EigenvalueProblem& problem, Workspace& work,
                                   double failure_probability);

// By the method that the options ask for, or else the cheapest, which it returns too.
std::pair<SpectrumBounds, CertifyMethod> bound_spectrum(const EigenvalueProblem& problem, Workspace& work,
                                                        const CertifyOptions& options);

}  // namespace syncproj
