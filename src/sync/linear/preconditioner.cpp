#include "sync/linear/preconditioner.hpp"

#include "linalg/solvers/trust_region.hpp"
#include "sync/linear/laplacians.hpp"
#include "sync/workspace.hpp"

namespace syncproj {
namespace {

constexpr int products_before_a_solver = 300;
// Very uneven weights can defeat smoothed aggregation, which otherwise takes a few dozen.
constexpr int products_that_show_multigrid_failing = 120;
constexpr int products_that_show_a_stale_hierarchy = 12;

bool has_chains(const QuadraticCost& cost) {
  return cost.summary().nonzeros < 3 * static_cast<double>(cost.layout().size());
}

// The relative fall in the cost that a factor outlasts. Newton's leaves the next step little to do.
double lasting_fall(const QuadraticCost& cost, GaussNewton::Model model) {
  return model == GaussNewton::Model::newton && !has_chains(cost) ? 1e-5 : 1e-7;
}

}  // namespace

std::unique_ptr<GaussNewton> Group::gauss_newton(Workspace& /*work*/) const { return nullptr; }

void Preconditioner::use_solver() {
  if (std::exchange(uses_solver_, true)) return;
  is_exact_ = work_.systems.type() == LinearSolverType::cholesky;
  gauss_newton_ = cost_.group().gauss_newton(work_);
  if (!is_exact_ && work_.solvers->tangents.is_set_up() && !work_.solvers->is_stale)
    tangent_state_ = Tangents::fresh;
}

bool Preconditioner::fits_well(const LiftedPoint& point) const {
  return point.cost - cost_.summary().least_cost <
         (cost_.group().is_discrete() ? 0.002 : 0.05) * cost_.summary().total_weight;
}

void Preconditioner::use_solver_if_cheap(const LiftedPoint& point) {
  if (!uses_solver_ && fits_well(point) && work_.systems.pays_at_once()) use_solver();
}

// A factor of the Hessian makes the step Newton's. Multigrid is no more accurate for it.
bool Preconditioner::set_up_tangents(const LiftedPoint& point, GaussNewton::Model model) {
  cost_at_set_up_ = point.cost;
  work_.solvers->is_stale = false;
  if (is_exact_ && model == GaussNewton::Model::newton && point.residual < residual_for_newton_) {
    if (gauss_newton_->set_up_at(point, model_at_set_up_ = model, false)) return true;
    residual_for_newton_ = point.residual / 10;
  }
  return gauss_newton_->set_up_at(point, model_at_set_up_ = GaussNewton::Model::gauss_newton,
                                  is_exact_ && !is_sensitive());
}

bool Preconditioner::solves_exactly(const LiftedPoint& point, GaussNewton::Model model) const {
  return has_tangent_factor(point) && point.cost == cost_at_set_up_ && model == model_at_set_up_ &&
         work_.solvers->tangents.is_direct();
}

void Preconditioner::apply(const LiftedPoint& point, Reals& tangent, GaussNewton::Model model) {
  const Group& group = cost_.group();
  const bool is_lifted = point.width > group.width();
  if (gauss_newton_ && !is_lifted) {
    if (is_exact_ && is_sensitive() &&
        std::abs(cost_at_set_up_ - point.cost) > lasting_fall(cost_, model_at_set_up_) * point.cost)
      refresh(point);
    if (tangent_state_ == Tangents::fresh && !work_.solvers->tangents.is_set_up())
      tangent_state_ = Tangents::stale;
    if (tangent_state_ == Tangents::stale)
      tangent_state_ = set_up_tangents(point, model) ? Tangents::fresh : Tangents::failed;
    if (tangent_state_ == Tangents::fresh) return gauss_newton_->precondition(point.x, tangent);
  }
  const bool is_scalar = group.is_compact() && !(is_exact_ && is_lifted);
  LinearSolver* const solver = !uses_solver_ ? nullptr
                               : is_scalar   ? work_.systems.weights()
                                             : work_.systems.laplacian(point);
  if (solver == nullptr) {
    for (std::size_t row = 0; row < cost_.local_rows(); ++row) {
      const double factor = 1 / cost_.weight(row);
      for (std::size_t c = 0; c < point.width; ++c) tangent[row * point.width + c] *= factor;
    }
    return;
  }
  const auto solve = [&](std::span<double> V, std::size_t width) {
    solver->precondition(V, width);
    cost_.charge(solver->work() * static_cast<double>(width));
  };
  if (!is_scalar)
    solve(tangent, point.width);
  else if (is_lifted)
    solve_in_gauge(group, point, tangent, point.width, solve);
  else
    solve_for_tangent(group, point, tangent, solve);
  project_to_tangent(group, work_.gauge, point, tangent);
}

void Preconditioner::minimise_and_evaluate(LiftedPoint& point, bool is_start) {
  if (gauss_newton_ && (is_exact_ || is_start || point.width > cost_.group().width())) {
    point.qx.resize(point.x.size());
    cost_.apply(point.x, point.qx, point.width);
    gauss_newton_->minimise_free_rows(point);
  }
  evaluate(cost_, work_.gauge, point);
}

// A factorization's flops are ten times as fast as a solve's, which reads the factor twice, and assembling
// the matrix costs about three steps.
Index Preconditioner::steps_worth_a_factor() const {
  const FactorCost factor = work_.systems.tangent_factor_cost();
  return 3 + std::llround(factor.flops / (6 * factor.factor_bytes));
}

// Every point gets its own factor, for as long as the cost is still falling, once an old one has been slower
// than a new one. So it does from the first where a factor is cheap, or the graph has chains, which bend
// easily.
bool Preconditioner::is_sensitive() const {
  return is_sensitive_ || steps_worth_a_factor() < 6 || has_chains(cost_);
}

bool Preconditioner::is_old(const LiftedPoint& point) const {
  return has_tangent_factor(point) && tangent_state_ == Tangents::fresh &&
         (point.cost != cost_at_set_up_ ||
          work_.solvers->tangents.cholesky().precision() == FactorPrecision::single);
}

bool Preconditioner::renew_if_old(const LiftedPoint& point) {
  if (!has_tangent_factor(point) || (tangent_state_ == Tangents::fresh && !is_old(point))) return false;
  is_sensitive_ = true;
  tangent_state_ = Tangents::stale;
  return true;
}

Index Preconditioner::most_steps(const LiftedPoint& point) const {
  if (has_tangent_matrix(point) && !is_exact_ && may_switch_) return products_that_show_multigrid_failing;
  return is_old(point) ? 2 * steps_worth_a_factor() : usual_inner_steps;
}

void Preconditioner::review(const LiftedPoint& point, int products) {
  if (has_tangent_factor(point) && tangent_state_ == Tangents::fresh && products > steps_worth_a_factor()) {
    is_sensitive_ = true;
    tangent_state_ = Tangents::stale;
    if (point.cost == cost_at_set_up_) work_.solvers->tangent_precision = FactorPrecision::full;
  }
  const bool is_slow = products >= products_that_show_multigrid_failing ||
                       products_ + products >= 2 * products_that_show_multigrid_failing;
  if (has_tangent_matrix(point) && !is_exact_ && is_slow && std::exchange(may_switch_, false) &&
      work_.systems.switch_to_cholesky()) {
    uses_solver_ = false;
    use_solver();
    tangent_state_ = Tangents::stale;
  }
  if (point.width > cost_.group().width()) tangent_state_ = Tangents::stale;
  if (products > products_that_show_a_stale_hierarchy) work_.solvers->is_stale = true;
  products_ += products;
  if (uses_solver_ || products_ < products_before_a_solver || !fits_well(point)) return;
  products_ = 0;
  if (work_.systems.is_affordable()) use_solver();
}

}  // namespace syncproj
