// `auto`: LSQR. It starts without a preconditioner, and adds one when its observed rate predicts a net gain.
#include "core/errors.hpp"
#include "linalg/eigen/nonzero_spectrum.hpp"
#include "linalg/petsc/mat_rows.hpp"
#include "linalg/solvers/linear_solver.hpp"
#include "lsq/factor_cost_model.hpp"
#include "lsq/lsqr.hpp"
#include "lsq/solver_state.hpp"

namespace syncproj::lsq {
namespace {

constexpr double preconditioner_shift = 1e-12;
// Up to this many columns the factor costs no more than a short run, so it is made at once. Regressions
// have few and nearly parallel columns, on which plain LSQR stops too soon.
constexpr Index few_columns = 100;

// |v| / (30 g sqrt(k)), or 1 if that is less, where g is the geometric mean of v's k significant entries. It
// exceeds 1 only if a few entries are far larger than the rest.
double dynamic_range(Comm comm, const Reals& v) {
  const double length = norm(comm, v);
  std::array<double, 2> sums{};  // of the exponents, which is exact, and of ones
  for (const double value : v)
    if (std::abs(value) > epsilon * length) sums = {sums[0] + std::logb(value), sums[1] + 1};
  comm.sum_each(sums);
  return sums[1] == 0 ? 1 : std::max(length / (30 * std::exp2(sums[0] / sums[1]) * std::sqrt(sums[1])), 1.0);
}

class Lsqr {
 public:
  explicit Lsqr(SolverState& state)
      : state_(state),
        A_(state.A),
        x_(A_.columns().local() * reals_per_scalar),
        r_(state.residual),
        cost_model_(state.A, state.split, state.options.split.has_value(), state.options.options_prefix) {}

  Reals solve() {
    state_.result.route = "LSQR";
    const LsqPreconditioner asked = state_.options.preconditioner;
    may_change_ = asked == LsqPreconditioner::automatic && has_rows(A_.mat());
    if (asked == LsqPreconditioner::blocks || asked == LsqPreconditioner::whole)
      adopt(cost_model_.plan(asked));
    else if (may_change_ &&
             (has_users_solver() || A_.columns().size() <= std::min(A_.rows().size(), few_columns)))
      adopt(cost_model_.plan(LsqPreconditioner::whole));
    tighten_for_dominant_rows();
    state_.result.seconds.setup = state_.watch.lap();

    // LSQR's own estimates drift, so the end is judged by the true residual, and another round refines it.
    for (double before = infinity; report_true_residual();) {
      if (!(residual_ < 0.5 * before)) {
        state_.result.residual = residual_ / state_.residual_factor;
        state_.progress.stop(state_.result.residual <= state_.options.stopping.rtol ? Status::converged
                                                                                    : Status::stalled);
        break;
      }
      before = residual_;
      iterate();
      // A short column adds little to the gradient, so the column norms are checked before any run ends.
      if (may_change_ && !choice_.solver && !std::exchange(has_seen_columns_, true))
        wants_scaling_ = columns_are_uneven();
      if (wants_scaling_) scale_columns();
      if (wants_scaling_ || choice_.solver) before = infinity;
      if (choice_.solver) adopt(std::move(choice_));
      wants_scaling_ = false;
    }
    const SpectrumEnds ends = ends_of(lanczos_);
    LinearRates& analysis = state_.result.analysis;
    analysis.least_eigenvalue = std::max(ends.least, 0.0);
    analysis.largest_eigenvalue = ends.largest;
    analysis.predicted_rate = 1 - 2 / (1 + std::sqrt(ends.largest / analysis.least_eigenvalue));
    analysis.observed_rate = observed_rate_;
    state_.residual = std::move(r_);
    return x_;
  }

 private:
  // Where a few rows dominate |b| and |A|, a small relative residual says little about the others. The
  // tolerance is then tightened, as far as round-off allows.
  void tighten_for_dominant_rows() {
    const Comm comm = A_.comm();
    const double most =
        std::min(dynamic_range(comm, state_.right_side), state_.options.stopping.rtol / (4 * epsilon));
    if (most > 1)
      state_.residual_factor = std::min(most, dynamic_range(comm, A_.apply(probe_vector(comm, x_.size()))));
  }

  [[nodiscard]] bool has_users_solver() const {
    return !A_.is_dense() && names_petsc_solver(state_.options.options_prefix);
  }

  void adopt(FactorChoice choice) {
    choice.solver->factor(preconditioner_shift);
    preconditioner_ = [solver = std::shared_ptr(std::move(choice.solver))](const Reals& v) {
      return solver->solve(v);
    };
    state_.result.route += has_users_solver() ? ", preconditioned by PETSc's KSP"
                           : choice.kind == LsqPreconditioner::blocks
                               ? ", preconditioned by the blocks"
                               : ", preconditioned by a Cholesky factor";
    may_change_ = false;
    reset_estimates();
  }

  void scale_columns() {
    preconditioner_ = [this](Reals v) {
      for (std::size_t k = 0; k < v.size(); ++k) v[k] *= inverse_squares_[k / reals_per_scalar];
      return v;
    };
    state_.result.route += ", columns scaled";
    reset_estimates();
  }

  void reset_estimates() {
    squared_norm_ = 0;
    lanczos_ = {};
    state_.progress.begin_again();
  }

  // Whether the columns' lengths differ enough to matter. A wide A keeps its solution of least norm.
  bool columns_are_uneven() {
    if (A_.rows().size() < A_.columns().size()) return false;
    const Reals squares = A_.column_squares();
    double least = infinity;
    for (const double square : squares) {
      inverse_squares_.push_back(square > 0 ? 1 / square : 0);
      if (square > 0) least = std::min(least, square);
    }
    return largest(A_.comm(), squares) > 25 * A_.comm().min(least);
  }

  bool report_true_residual() {
    const Comm comm = A_.comm();
    const Reals gradient = A_.adjoint(r_);
    if (state_.progress.iterations() == state_.options.stopping.iterations_done)
      require_safe_scale(comm, gradient, norm(comm, r_), "A");
    const Reals direction = preconditioner_ ? preconditioner_(gradient) : gradient;
    const double squares = std::abs(dot(comm, gradient, direction));
    if (!std::isfinite(squares)) refuse("A has an entry that isn't finite, or the data's products overflow");

    round_ = {{std::sqrt(squares)}};
    const double r_norm = norm(comm, r_);
    // Until an iteration has shown A's size, the gradient counts as the most that it could be.
    const double relative_gradient = squares == 0        ? 0
                                     : squared_norm_ > 0 ? std::sqrt(squares / squared_norm_)
                                                         : r_norm;
    residual_ = state_.relative_residual(r_norm, relative_gradient);
    return state_.go_on(r_norm, relative_gradient, [&] { return x_; });
  }

  void iterate() {
    const LsqrMonitor monitor = std::bind_front(&Lsqr::monitor_iteration, this);
    add_scaled(x_, 1.0,
               lsqr(A_, r_, preconditioner_, monitor, state_.options.options_prefix, state_.result.matvecs));
    r_ = plus_scaled(state_.residual, -1, A_.apply(x_));

    if (round_.lanczos.alpha.size() <= lanczos_.alpha.size()) return;
    observed_rate_ = std::pow(round_.gradients.back() / round_.gradients.front(),
                              1 / static_cast<double>(round_.lanczos.alpha.size()));
    lanczos_ = std::move(round_.lanczos);
  }

  // LSQR is Lanczos on A*A. Its estimate of A's Frobenius norm gains the tridiagonal's next diagonal entry at
  // each step, and its gradients' ratios give the rest.
  bool monitor_iteration(double r_norm, double gradient, double frobenius,
                         const std::function<Reals()>& step) {
    const double diagonal = frobenius * frobenius - std::exchange(round_.trace, frobenius * frobenius);
    const double pivot = diagonal - round_.carried;
    const double ratio = gradient / round_.gradients.back();
    round_.carried = pivot * ratio * ratio;
    round_.gradients.push_back(gradient);
    if (std::isfinite(round_.carried)) {
      round_.lanczos.alpha.push_back(diagonal);
      round_.lanczos.beta.push_back(std::abs(pivot) * ratio);
      squared_norm_ = std::max(squared_norm_, diagonal);
    }

    const double relative_gradient = gradient / std::sqrt(squared_norm_);
    const double residual = state_.relative_residual(r_norm, relative_gradient);
    round_.records.push_back(std::min(residual, round_.records.empty() ? infinity : round_.records.back()));
    const double target = std::max(state_.options.stopping.rtol, epsilon);
    if (!(residual > target) || !state_.progress.has_room() || should_restart(target)) return false;
    return state_.go_on(r_norm, relative_gradient, [&] { return plus_scaled(step(), 1, x_); });
  }

  bool should_restart(double target) {
    const Reals& records = round_.records;
    if (!may_change_ || records.size() < round_.next_review) return false;
    round_.next_review += round_.next_review / 2;
    const auto done = static_cast<double>(records.size());
    const double pace = std::log(records[records.size() / 2] / records.back()) / (done / 2);
    // A plateau may end at any time, so a forecast is trusted only up to a multiple of the past.
    const double to_go = std::min(std::log(records.back() / target) / pace, 30 * done);
    if (to_go > 50 && !std::exchange(has_seen_columns_, true)) wants_scaling_ = columns_are_uneven();
    if (!wants_scaling_) choice_ = cost_model_.choose(to_go);
    return wants_scaling_ || choice_.solver != nullptr;
  }

  // One call of lsqr().
  struct Round {
    Reals gradients = {};  // |A*r|, from the round's start
    Reals records = {};    // the least residual so far
    Tridiagonal lanczos = {};
    double trace = 0;
    double carried = 0;
    std::size_t next_review = 12;
  };

  SolverState& state_;
  const MatOperator& A_;
  Reals x_;
  Reals r_;
  FactorCostModel cost_model_;
  Operator preconditioner_;
  Reals inverse_squares_;
  bool may_change_ = false;
  bool has_seen_columns_ = false;
  bool wants_scaling_ = false;
  FactorChoice choice_;
  double squared_norm_ = 0;  // of the preconditioned A, from below
  double residual_ = 0;
  Round round_;
  Tridiagonal lanczos_;  // of the longest round with the present preconditioner
  double observed_rate_ = LinearRates::none;
};

}  // namespace

Reals solve_by_lsqr(SolverState& state) { return Lsqr(state).solve(); }

}  // namespace syncproj::lsq
