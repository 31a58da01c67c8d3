#include "sync/linear/linear_systems.hpp"

#include "sync/certificate/scaled_products.hpp"
#include "sync/linear/laplacians.hpp"

namespace syncproj {
namespace {

constexpr double cheap_nonzeros = 2e5;  // their symbolic analysis takes a twentieth of a second
constexpr double cheap_flops = 1e9;
constexpr double paying_flops_an_entry = 5e3;
constexpr double affordable_flops_an_entry = 1e5;
constexpr double affordable_bytes = 4 * 0x1p30;

// What a whole solve by multigrid costs, as the flops of one factorization in a solve by Cholesky that takes
// as long. Free rows need smoothed aggregation of blocks, which is far dearer than a scalar hierarchy.
double multigrid_flops(const QuadraticCost& cost) {
  const Group& group = cost.group();
  const double a_nonzero = group.is_compact() ? 150 * squared(static_cast<double>(group.width()))
                                              : 1500 * squared(static_cast<double>(group.degrees_of_freedom));
  // Aggregation does badly on long chains of poses, which bend easily. A mean degree near 2 shows those.
  const double branching = cost.summary().nonzeros / static_cast<double>(cost.layout().size()) - 2;
  const double slowdown = group.is_compact() ? 1 : squared(2 / std::clamp(branching, 0.3, 2.0));
  // Most of a large factor is on one rank.
  return 3e7 + slowdown * a_nonzero * cost.summary().nonzeros / std::sqrt(cost.comm().size());
}

}  // namespace

bool LinearSystems::is_large() const { return cost_.summary().nonzeros > cheap_nonzeros; }

bool LinearSystems::may_factor() const {
  return cost_.summary().storage != Storage::matrix_free && solvers_.requested != LinearSolverType::jacobi;
}

double LinearSystems::entries() const {
  return cost_.summary().nonzeros * static_cast<double>(cost_.group().rows() * cost_.group().rows());
}

const HermitianBlocks& LinearSystems::kept_blocks() {
  if (!kept_) kept_ = cost_.blocks();
  return *kept_;
}

bool LinearSystems::has_slow_growth() {
  if (!solvers_.has_slow_growth)
    solvers_.has_slow_growth = cost_.summary().storage == Storage::sparse && balls_grow_slowly(cost_);
  return *solvers_.has_slow_growth;
}

const Coarsening& LinearSystems::coarsening() {
  if (!solvers_.coarsening) {
    const std::unique_ptr<QuadraticCost> frames = cost_.compact_part();
    solvers_.coarsening =
        coarsen(frames ? *frames : cost_, solvers_.requested != LinearSolverType::automatic);
  }
  return *solvers_.coarsening;
}

Reals LinearSystems::take_multilevel_start() {
  if (solvers_.coarsening && !cost_.comm().any(!solvers_.coarsening->start.empty()))
    solvers_.coarsening.reset();
  coarsening();
  return std::exchange(solvers_.coarsening->start, {});
}

FactorCost LinearSystems::factor_cost() {
  ScaledCholesky& cholesky = solvers_.whole.cholesky();
  if (!cholesky.is_analysed()) cholesky.analyse(cost_.group().is_compact() ? cost_.blocks() : kept_blocks());
  return cholesky.cost();
}

FactorCost LinearSystems::tangent_factor_cost() {
  if (!tangent_cost_) {
    ScaledCholesky& cholesky = solvers_.tangents.cholesky();
    cholesky.analyse({cost_.layout(), Field::real, cost_.group().degrees_of_freedom, kept_blocks().pairs});
    tangent_cost_ = cholesky.cost();
  }
  return *tangent_cost_;
}

LinearSolverType LinearSystems::cheaper_solver() {
  if (cost_.summary().storage != Storage::sparse) return LinearSolverType::cholesky;
  const double budget = multigrid_flops(cost_);
  const Group& group = cost_.group();
  const double flops_a_scalar_flop = std::pow(group.rows(), 3) * squared(static_cast<double>(group.column()));
  const bool has_much_fill = is_large() && coarsening().factor_flops * flops_a_scalar_flop > 4 * budget;
  if (!has_much_fill && factor_is_affordable() && factor_cost().flops <= budget)
    return LinearSolverType::cholesky;
  return coarsening().is_geometric ? LinearSolverType::multigrid : LinearSolverType::cholesky;
}

LinearSolverType LinearSystems::type() {
  if (!solvers_.chosen)
    solvers_.chosen =
        solvers_.requested == LinearSolverType::automatic ? cheaper_solver() : solvers_.requested;
  return *solvers_.chosen;
}

bool LinearSystems::switch_to_cholesky() {
  if (solvers_.requested != LinearSolverType::automatic || !factor_is_affordable()) return false;
  solvers_.chosen = LinearSolverType::cholesky;
  has_laplacian_.reset();
  has_weights_.reset();
  return true;
}

std::string LinearSystems::solver_name() {
  return names_petsc_solver(solvers_.prefix) ? "PETSc's KSP" : uses_multigrid() ? "multigrid" : "Cholesky";
}

bool LinearSystems::is_known_to_pay() {
  if (cost_.summary().storage == Storage::matrix_free) return false;
  if (solvers_.requested != LinearSolverType::automatic || names_petsc_solver(solvers_.prefix))
    return is_affordable();
  return is_large() && has_slow_growth() && coarsening().is_geometric && is_affordable();
}

bool LinearSystems::pays_at_once() {
  if (is_known_to_pay()) return true;
  if (!may_factor() || is_large()) return false;
  return (factor_cost().flops <= paying_flops_an_entry * entries() && factor_is_affordable()) ||
         (has_slow_growth() && uses_multigrid());
}

bool LinearSystems::is_affordable() {
  if (cost_.summary().storage == Storage::matrix_free) return false;
  if (solvers_.requested == LinearSolverType::jacobi) return names_petsc_solver(solvers_.prefix);
  return solvers_.requested != LinearSolverType::automatic || uses_multigrid() || factor_is_affordable();
}

// A rank's own eliminations divide among the ranks, so a trajectory of any length is affordable on enough.
bool LinearSystems::factor_is_affordable() {
  if (!may_factor()) return false;
  const bool is_thin =
      solvers_.coarsening && solvers_.coarsening->factor_flops < 100 * cost_.summary().nonzeros;
  if (!is_thin && analysis_bytes(cost_.comm(), cost_.summary().nonzeros / 2) > affordable_bytes) return false;
  found_affordable_ = (is_thin || factor_cost().bytes <= affordable_bytes) &&
                      factor_cost().flops <= std::max(cheap_flops, affordable_flops_an_entry * entries());
  return found_affordable_;
}

bool LinearSystems::factor_is_cheap() {
  return may_factor() && (found_affordable_ || solvers_.requested == LinearSolverType::cholesky ||
                          (!is_large() && factor_cost().flops <= cheap_flops));
}

HermitianBlocks LinearSystems::certificate_blocks(const Reals& multipliers) const {
  const std::size_t d = cost_.group().frame_rows;
  HermitianBlocks S = copy_of_blocks();
  for (std::size_t node = 0, k = 0; node < S.nodes.local(); ++node)
    for (std::size_t r = 0; r < d; ++r)
      for (std::size_t c = 0; c < d; ++c)
        S.diagonal[((node * S.side + r) * S.side + c) * S.parts()] -= multipliers[k++];
  return S;
}

ScaledCholesky& LinearSystems::certificate_matrix(const Reals& multipliers, bool without_pinned_rows) {
  has_laplacian_.reset();
  solvers_.tangents.drop_factor();
  ScaledCholesky& cholesky = solvers_.whole.cholesky();
  cholesky.load(certificate_blocks(multipliers),
                normalising_factors(cost_, without_pinned_rows ? &gauge_ : nullptr));
  return cholesky;
}

LinearSolver* LinearSystems::laplacian(const LiftedPoint& point) {
  if (!has_laplacian_) {
    HermitianBlocks L = copy_of_blocks();
    for (std::size_t row = 0; row < cost_.local_rows(); ++row)
      L.diagonal[L.diagonal_place(row)] += cost_.summary().laplacian_shift * cost_.weight(row);
    has_laplacian_ =
        solvers_.whole.set_up(type(), std::move(L), normalising_factors(cost_, &gauge_),
                              uses_multigrid() ? motions_of(cost_.group(), point) : NearNullSpace());
  }
  return *has_laplacian_ ? &solvers_.whole : nullptr;
}

LinearSolver* LinearSystems::weights() {
  if (!has_weights_ && uses_multigrid() && solvers_.weights.is_set_up() && !solvers_.is_stale)
    return &solvers_.weights;
  if (!has_weights_) {
    HermitianBlocks L = weight_laplacian(cost_, gauge_);
    Reals factors = equilibrating_factors(L);
    has_weights_ = solvers_.weights.set_up(type(), std::move(L), std::move(factors));
    solvers_.is_stale = false;
  }
  return *has_weights_ ? &solvers_.weights : nullptr;
}

}  // namespace syncproj
