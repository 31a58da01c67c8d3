/// @file
/// Feasibility by successive projection, and its applications. constraints.hpp has systems of any sets.
/// Every function is collective. scalars.hpp says how real PETSc holds complex data.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "syncproj/handles.hpp"
#include "syncproj/iteration.hpp"
#include "syncproj/loss.hpp"
#include "syncproj/ridge.hpp"

namespace syncproj {

/// Which constraint a step projects onto. f is a constraint's function, and g the length of its gradient.
enum class Rule {
  automatic,  ///< cycles while they pay, and then a least-squares fit by Gauss-Newton
  cp,         ///< each in order
  rp,         ///< uniformly at random
  rpp,        ///< each in a new random order
  nrp,        ///< at random, in proportion to g²
  gp,         ///< the largest |f|
  ngp,        ///< the largest |f| / g
  mp,         ///< all at once: the mean of the projections
};

enum class Sweep {
  exact,     ///< the iterates of one rank
  averaged,  ///< each rank sweeps its own constraints, and shared unknowns are averaged; depends on the ranks
};

/// The names on the command line and in reports. Each to_string() here is empty past the last value.
std::string_view to_string(Rule rule);
/// Its name on the command line and in reports.
std::string_view to_string(Sweep sweep);

/// How to run successive projection.
struct FeasibilityOptions {
  Rule rule = Rule::automatic;
  Sweep sweep = Sweep::exact;
  double relaxation = 1;  ///< the share of the way to a set that a step goes: under 2, or any for `mp`
  bool analyze = false;
  /// An iteration is a cycle of m projections, or a step of the fit. The residual is the largest distance to
  /// a set, over a length that is typical of the data.
  Stopping stopping = {.rtol = 1e-10};
  Vec initial = nullptr;  ///< replaces the application's start, and is left unchanged
  Vec truth = nullptr;    ///< used only to measure the error
  std::uint64_t seed = 0;
  std::vector<Monitor> monitors = {};
  std::string options_prefix = "syncproj_";  ///< of the SLEPc solvers inside
  /// The data are noisy, and the least-squares fit is the aim: reaching it is `converged`.
  bool fit = false;
  /// The most starts of `automatic`, where the sets aren't convex. A start that leaves no misfit ends them.
  /// Each application has its own default.
  std::optional<int> starts = {};
  /// For solve_linear() and complete(). By default only complete() has one, where it would overfit.
  std::optional<Ridge> ridge = {};
  /// For locate() and realize(): the loss of the fit, and where it bends (by default, from the data).
  Loss loss = Loss::l2;
  std::optional<double> loss_scale = {};
};

/// Factors by which a cycle cuts the error near the answer. A figure that doesn't apply is NaN.
struct RateAnalysis {
  Rule rule = Rule::cp;  ///< which `automatic` is analysed as
  double predicted_rate = 0;
  bool is_bound = true;  ///< and not the rate itself
  double observed_rate = 0;
};

/// The objective is the largest distance from x to a set. The status is `inconsistent` where the
/// least-squares misfit has a local minimum that isn't zero; if the sets are convex, they then have no common
/// point.
struct FeasibilityResult : Outcome {
  Vector x;
  /// For this rank's constraints: the distance from x to the set, and the violation in the data's own units,
  /// such as |a*x - b|.
  std::vector<double> distances;
  std::vector<double> violations;
  double largest_violation = 0;
  double misfit = 0;           ///< the 2-norm of all violations
  bool least_squares = false;  ///< x is a local minimum of the misfit
  std::optional<RateAnalysis> analysis;
  std::optional<double> error;  ///< the distance from the truth, after any motion that the data leave free
  std::string route;            ///< the steps taken, in words
  double ridge = 0;             ///< the weight that was used
  std::optional<double> held_out_error;  ///< of cross-validation: the root mean square
  Index rejected = 0;  ///< measurements left under a tenth of their weight; 0 if the loss is convex
};

enum class Relation { eq, le };
/// Its name on the command line and in reports.
std::string_view to_string(Relation relation);

/// The kind of a linear system, and the sets that x must also lie in.
struct LinearSystem {
  /// Whether A, b and x are complex. If not, each scalar holds one real, in either PETSc build.
  bool is_complex = scalars_per_complex == 1;
  Relation relation = Relation::eq;
  /// x >= 0, and |x|_p <= sparsity: for p = 0 at most that many nonzeros. These sets end each cycle.
  bool nonnegative = false;
  std::optional<double> sparsity = {};
  double p = 0;
  bool accelerate = true;  ///< by conjugate gradients, for averaged `cp` sweeps over equations alone
};

/// Ax = b or Ax <= b, from x = 0. A's rows are copied; a Mat that can only multiply costs a product a column.
FeasibilityResult solve_linear(Mat A, Vec b, const LinearSystem& system = {},
                               const FeasibilityOptions& options = {});

/// What phase retrieval may run in place of a rule.
enum class Baseline {
  none,
  wf,        ///< Wirtinger flow
  gs,        ///< Gerchberg-Saxton
  phasecut,  ///< synchronization of the missing phases
};
/// Its name on the command line and in reports.
std::string_view to_string(Baseline baseline);

/// The kind of a phase-retrieval problem.
struct Retrieval {
  bool is_complex = true;  ///< A is; if not, it holds one real in each scalar
  bool real = false;       ///< x is, and holds one real in each scalar; it always is if A is
  bool intensity = false;  ///< b is |Ax|²
  Baseline baseline = Baseline::none;
};

/// |Ax| = b, from the spectral start. b holds one real in each scalar, and is divided as A's rows are.
FeasibilityResult retrieve_phase(Mat A, Vec b, const Retrieval& retrieval = {},
                                 const FeasibilityOptions& options = {});

/// |x - c_i| = r_i, for the rows c_i of a real Mat, from their centroid. x is divided evenly.
FeasibilityResult locate(Mat centres, Vec ranges, const FeasibilityOptions& options = {});
/// The same, with a weight on each squared violation, such as 1 / variance.
FeasibilityResult locate(Mat centres, Vec ranges, Vec weights, const FeasibilityOptions& options);

/// lower <= |x_i - x_j| <= upper. Points count from 0.
struct DistanceBound {
  Index i = 0;
  Index j = 0;
  double lower = 0;
  double upper = 0;
};

/// A point whose place is known.
struct Anchor {
  Index point = 0;
  std::vector<double> position;
};

/// Any rank may hold any edge or anchor. The edges are in order by rank.
struct DistanceGraph {
  MPI_Comm comm = MPI_COMM_NULL;
  Index points = 0;
  int dimension = 3;
  std::vector<DistanceBound> edges;
  std::vector<Anchor> anchors = {};
  /// Of each edge's squared violation in the fit, such as 1 / variance. Empty where all are 1.
  std::vector<double> weights = {};
};

/// Points from their distances. x holds each point's coordinates in turn, with the points divided evenly.
FeasibilityResult realize(const DistanceGraph& graph, const FeasibilityOptions& options = {});

/// An entry of a matrix that is to be completed.
struct KnownEntry {
  Index row = 0;
  Index column = 0;
  Complex value;
};

/// Any rank may hold any entry. The entries are in order by rank, and no place comes twice.
struct PartialMatrix {
  MPI_Comm comm = MPI_COMM_NULL;
  Index rows = 0;
  Index columns = 0;
  std::vector<KnownEntry> entries;
  bool is_complex = false;
};

/// A matrix UV* of at most that rank with the known entries. x holds U's rows and then V's, each of `rank`
/// numbers, with the rows divided evenly; so do the start and the truth. The error is that of the product.
FeasibilityResult complete(const PartialMatrix& matrix, Index rank, const FeasibilityOptions& options = {});

}  // namespace syncproj
