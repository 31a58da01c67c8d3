#include "core/compat.hpp"
#include "core/enum_names.hpp"
#include "core/errors.hpp"
#include "core/iteration/public_solve.hpp"
#include "linalg/solvers/linear_solver.hpp"
#include "lsq/ridge_rows.hpp"
#include "lsq/solver_state.hpp"

namespace syncproj {

std::string_view to_string(LsqMethod method) {
  return enum_name(method, {"auto", "gd", "heavy_ball", "bem", "bgd"});
}

std::string_view to_string(LsqPreconditioner preconditioner) {
  return enum_name(preconditioner, {"auto", "none", "blocks", "whole"});
}

namespace lsq {
namespace {

void validate_lsq(const LsqOptions& options) {
  validate(options.stopping);
  if (options.ridge) validate_ridge(options.ridge->weight);
  const std::string_view name = to_string(options.method);
  for (const std::optional<double>& step : {options.step, options.second_step})
    if (step && !(*step > 0 && std::isfinite(*step))) refuse("a step is {}; it must be above 0", *step);
  if (options.momentum && !(*options.momentum >= 0 && *options.momentum < 1))
    refuse("the momentum is {}; it must be from 0 to below 1", *options.momentum);
  if (options.step && (options.method == LsqMethod::automatic || options.method == LsqMethod::bem))
    refuse("the method {} has no step to choose", name);
  if (options.second_step && options.method != LsqMethod::bgd)
    refuse("only bgd has a second step, and the method is {}", name);
  if (options.momentum && options.method != LsqMethod::heavy_ball)
    refuse("only heavy_ball has a momentum, and the method is {}", name);
  if (options.preconditioner != LsqPreconditioner::automatic && options.method != LsqMethod::automatic)
    refuse("only auto has a preconditioner, and the method is {}", name);
}

Index checked_split(const MatOperator& A, const LsqOptions& options) {
  const Index n = A.columns().size();
  PetscInt block = 1;
  check(MatGetBlockSizes(A.mat(), nullptr, &block));
  const Index split = options.split.value_or(n / 2 >= block ? n / 2 / block * block : n / 2);
  const bool is_needed = options.method == LsqMethod::bem || options.method == LsqMethod::bgd ||
                         options.preconditioner == LsqPreconditioner::blocks;
  if ((is_needed || options.split) && (split < 1 || split >= n))
    refuse("the split is {}, but each block needs at least one of A's {} column{}", split, n,
           n == 1 ? "" : "s");
  return split;
}

// The limits of LSQR's KSP are those of the whole run.
LsqOptions with_ksp_limits(LsqOptions options) {
  if (options.method != LsqMethod::automatic || names_petsc_solver(options.options_prefix)) return options;
  const char* const prefix = prefix_or_null(options.options_prefix);
  PetscInt iterations = -1;
  check(PetscOptionsGetInt(nullptr, prefix, "-ksp_max_it", &iterations, nullptr));
  check(PetscOptionsGetReal(nullptr, prefix, "-ksp_rtol", &options.stopping.rtol, nullptr));
  if (iterations >= 0) options.stopping.max_iterations = iterations;
  return options;
}

// One matrix, and its right sides in turn. Every member is collective.
class RightSideSolver {
 public:
  RightSideSolver(Mat A, const std::vector<RightSide>& sides, const LsqOptions& options)
      : options_(with_ksp_limits(options)),
        sides_(sides),
        data_(A, "A"),
        comm_(data_.comm()),
        shared_{data_, checked_split(data_, options), sides.size()} {
    validate_lsq(options_);
    for (const RightSide& side : sides) {
      const Reals& b = right_sides_.emplace_back(reals_of(data_.rows(), side.b, "b"));
      const double b_norm = b_norms_.emplace_back(norm(comm_, b));
      if (!(b_norm < 1e100) ||
          (b_norm < 1e-100 && comm_.any(std::ranges::any_of(b, [](double value) { return value != 0; }))))
        refuse_scale_of_b();
    }
    const Ridge ridge = options.ridge.value_or(Ridge{});
    if (options.method != LsqMethod::automatic || ridge.automatic) require_safe_scale(data_, "A");
    ridge_ = ridge.automatic ? cross_validated_ridge(products_of(data_), right_sides_,
                                                     Deadline(options.stopping.max_seconds))
                             : RidgeChoice{ridge.weight};
    shared_.ridge = ridge_.weight;
    if (ridge_.weight > 0) damped_.emplace(with_ridge_rows(data_, ridge_.weight).get(), "A");
  }

  LinearResult solve(std::size_t k) {
    const MatOperator& A = damped_ ? *damped_ : data_;
    LsqOptions options = options_;
    options.initial = sides_[k].initial;
    if (std::isfinite(options.stopping.max_seconds))
      options.stopping.max_seconds =
          std::max(options.stopping.max_seconds - comm_.max(since_start_.seconds()), 0.0);
    shared_.right_sides_left = sides_.size() - k;
    Reals right = std::move(right_sides_[k]);
    right.resize(A.rows().local() * reals_per_scalar);
    Reals x(A.columns().local() * reals_per_scalar);
    const auto residual_at = [&](const Reals& point) { return plus_scaled(right, -1, A.apply(point)); };
    if (options.initial != nullptr) x = reals_of(A.columns(), options.initial, "the start");
    Reals truth = sides_[k].truth != nullptr ? reals_of(A.columns(), sides_[k].truth, "the truth") : Reals();
    Reals r = options.initial != nullptr ? residual_at(x) : right;
    const double r_norm = options.initial != nullptr ? norm(comm_, r) : b_norms_[k];
    const double b_norm = b_norms_[k] > 0 ? b_norms_[k] : r_norm;
    if (!(r_norm < 1e100)) refuse_scale_of_b();

    LinearResult result;
    SolverState state{A,       options,
                      shared_, std::move(r),
                      b_norm,  Progress(comm_, options.stopping, options.monitors),
                      result,  x,
                      right,   k == 0 ? since_start_ : Stopwatch()};
    state.progress.set_patience(std::numeric_limits<Index>::max());
    const bool is_descent = options.method == LsqMethod::gd || options.method == LsqMethod::heavy_ball;
    add_scaled(x, 1.0,
               options.method == LsqMethod::automatic ? solve_by_lsqr(state)
               : is_descent                           ? solve_by_descent(state)
                                                      : solve_by_blocks(state));
    state.progress.describe(result);
    const Reals last = options.method == LsqMethod::automatic ? state.residual : residual_at(x);
    result.objective = dot(comm_, last, last) / 2;
    result.misfit = norm(comm_, std::span(last).first(data_.rows().local() * reals_per_scalar));
    // The block methods judge by a residual that they update, and that round-off may have parted from the
    // true one.
    if (!is_descent && result.status == Status::converged &&
        distance_between(comm_, last, state.residual) > std::max(options.stopping.rtol, 1e-12) * b_norm)
      result.status = Status::stalled;
    add_warnings(state, x);
    result.ridge = ridge_.weight;
    result.held_out_error = ridge_.held_out_error;
    result.matvecs += data_.products() - std::exchange(products_counted_, data_.products());
    result.x = vec_of(A.columns(), x);
    result.seconds.solve = state.watch.seconds();
    if (sides_[k].truth != nullptr) result.error = distance_between(comm_, std::move(truth), x);
    return result;
  }

  [[nodiscard]] const Layout& columns() const { return data_.columns(); }

 private:
  [[noreturn]] static void refuse_scale_of_b() {
    refuse("the norm of b, or of the start's residual, is not between 1e-100 and 1e100; rescale the data");
  }

  void add_warnings(const SolverState& state, const Reals& x) const {
    LinearResult& result = state.result;
    std::optional<std::string> slowness;
    std::optional<std::string> noise;
    std::optional<std::string> inaccuracy;
    const bool has_ended = result.status == Status::converged || result.status == Status::stalled;
    if (result.status != Status::converged && options_.method != LsqMethod::automatic)
      slowness = slowness_warning(result.analysis.predicted_rate, options_.stopping);
    // The other methods' iterates may overshoot on the way, whatever the noise.
    const bool is_partial_fit =
        result.status == Status::iteration_limit && options_.method == LsqMethod::automatic;
    if ((has_ended || is_partial_fit) && !options_.ridge && !state.has_looked_for_noise)
      noise = amplified_noise_warning(
          products_of(data_), state.right_side,
          {norm(comm_, x), result.misfit, has_ended ? data_.rows().size() - columns().size() : 0});
    // The blocks' angles bound the condition number of A with orthonormal blocks.
    const double condition = shared_.eigenvalues
                                 ? std::sqrt(shared_.eigenvalues->largest / shared_.eigenvalues->least)
                                 : 1 / shared_.sines.least;
    if (result.status == Status::converged && condition > 1e3 && condition < infinity)
      inaccuracy = fmt::format(
          "A's condition number is about {:.1g} or more, so x is less accurate than the residual "
          "suggests; the method auto refines it",
          condition);
    for (const auto& warning : {slowness, noise, inaccuracy, ridge_.warning})
      if (warning) result.warnings.push_back(*warning);
  }

  Stopwatch since_start_;
  LsqOptions options_;
  const std::vector<RightSide>& sides_;
  MatOperator data_;
  Comm comm_;
  std::optional<MatOperator> damped_;
  SharedSetup shared_;
  std::vector<Reals> right_sides_;
  Reals b_norms_;
  RidgeChoice ridge_;
  Index products_counted_ = 0;
};

// Larger is worse.
auto severity(const LinearResult& result) {
  using enum Status;
  constexpr std::array order{converged,  inconsistent, stalled, iteration_limit,
                             time_limit, interrupted,  diverged};
  return std::pair(std::ranges::find(order, result.status) - order.begin(), result.residual);
}

// A warning that every column has is given once. Of the others, the first few are given with their columns.
std::vector<std::string> merged_warnings(const std::vector<LinearResult>& columns) {
  constexpr Index most_shown = 3;
  std::vector<std::string> merged;
  Index particular = 0;
  for (std::size_t k = 0; k < columns.size(); ++k)
    for (const std::string& warning : columns[k].warnings) {
      const bool is_common = std::ranges::all_of(columns, [&](const LinearResult& other) {
        return std::ranges::count(other.warnings, warning) > 0;
      });
      if (is_common && k == 0) merged.push_back(warning);
      if (!is_common && ++particular <= most_shown)
        merged.push_back(fmt::format("right side {}: {}", k + 1, warning));
    }
  if (particular > most_shown)
    merged.push_back(fmt::format("the right sides have {} more warnings", particular - most_shown));
  return merged;
}

Matrix side_by_side_answers(const Layout& rows, const std::vector<LinearResult>& columns) {
  Matrix X;
  check(MatCreateDense(rows.comm().get(), static_cast<PetscInt>(rows.local()), PETSC_DECIDE,
                       static_cast<PetscInt>(rows.size()), static_cast<PetscInt>(columns.size()), nullptr,
                       X.put()));
  PetscScalar* array = nullptr;
  PetscInt stride = 0;
  check(MatDenseGetLDA(X.get(), &stride));
  check(MatDenseGetArray(X.get(), &array));
  for (std::size_t k = 0; k < columns.size(); ++k)
    std::ranges::copy(ReadView(columns[k].x.get()).reals(), reinterpret_cast<double*>(array + k * stride));
  check(MatDenseRestoreArray(X.get(), &array));
  check(MatAssemblyBegin(X.get(), MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(X.get(), MAT_FINAL_ASSEMBLY));
  return X;
}

LinearResults solve_right_sides(Mat A, const std::vector<RightSide>& sides, const LsqOptions& options) {
  if (sides.empty()) refuse("there is no right side");
  if (options.initial != nullptr || options.truth != nullptr || options.stopping.checkpoint)
    refuse("with several right sides, the options can't have a start, a truth or a checkpoint");
  RightSideSolver solver(A, sides, options);
  LinearResults results;
  for (std::size_t k = 0; k < sides.size(); ++k) {
    const LinearResult& column = results.columns.emplace_back(solver.solve(k));
    results.objective += column.objective;
    results.iterations = std::max(results.iterations, column.iterations);
    results.matvecs += column.matvecs;
    results.seconds.setup += column.seconds.setup;
    results.seconds.solve += column.seconds.solve;
  }
  const LinearResult& worst = *std::ranges::max_element(results.columns, {}, severity);
  results.status = worst.status;
  results.residual = worst.residual;
  results.history = worst.history;
  results.route = results.columns.back().route;
  results.warnings = merged_warnings(results.columns);
  results.X = side_by_side_answers(solver.columns(), results.columns);
  return results;
}

}  // namespace
}  // namespace lsq

LinearResult least_squares(Mat A, Vec b, const LsqOptions& given_options) {
  return public_solve(PublicCall::lsq, A, given_options, [&](const LsqOptions& options) {
    const std::vector<RightSide> sides{{b, options.initial, options.truth}};
    return lsq::RightSideSolver(A, sides, options).solve(0);
  });
}

LinearResults least_squares(Mat A, const std::vector<RightSide>& right_sides,
                            const LsqOptions& given_options) {
  return public_solve(PublicCall::lsq, A, given_options, [&](const LsqOptions& options) {
    return lsq::solve_right_sides(A, right_sides, options);
  });
}

LinearResults least_squares(Mat A, Mat B, const LsqOptions& given_options) {
  return public_solve(PublicCall::lsq, A, given_options, [&](const LsqOptions& options) {
    const MatOperator right = MatOperator(B, "B").stored();
    std::vector<Vector> columns;
    std::vector<RightSide> sides;
    for (Index k = 0; k < right.columns().size(); ++k) {
      sides.push_back(
          {columns.emplace_back(vec_of(right.rows(), Reals(right.rows().local() * reals_per_scalar))).get()});
      check(MatGetColumnVector(right.mat(), sides.back().b, static_cast<PetscInt>(k)));
    }
    return lsq::solve_right_sides(A, sides, options);
  });
}

}  // namespace syncproj
