// Matrix completion: a hyperplane for each known entry, and the matrices of low rank as the global set. The
// start is the truncated SVD of the known entries, scaled up by the inverse of their share.

#include "core/iteration/public_solve.hpp"
#include "core/memory.hpp"
#include "feasible/applications.hpp"
#include "feasible/complete/completion_fit.hpp"
#include "feasible/complete/low_rank.hpp"
#include "feasible/families/rows.hpp"
#include "feasible/solver.hpp"
#include "linalg/eigen/nonzero_spectrum.hpp"
#include "linalg/solvers/regularization.hpp"

namespace syncproj {
namespace feasible {
namespace {

RowStore identity_rows(const Layout& layout, bool is_complex) {
  MatrixEntries entries{layout, layout, is_complex};
  std::vector<SourcedEntry> ones;
  for (Index i = layout.begin(); i < layout.end(); ++i) ones.push_back({{i, i, 1}});
  entries.next = in_one_batch(std::move(ones));
  return RowStore(entries);
}

// The numbers of U above those of V, by rows.
Space stacked_factors(const PartialMatrix& matrix, Index rank) {
  return {Layout::even(Comm(matrix.comm), matrix.rows + matrix.columns).times(rank),
          matrix.is_complex ? Space::complex : Space::real};
}

// The entries' hyperplanes are orthogonal, so a cycle only matters by the share of each entry's error that it
// removes.
double predicted_completion_rate(const LowRank& model, const RuleSpec& rule, double relaxation,
                                 std::size_t reals) {
  const auto m = static_cast<double>(model.entries().size());
  const double share = rule.completion_share != nullptr ? rule.completion_share(relaxation, m) : relaxation;
  const SpectrumEnds ends = nonzero_spectrum(model.entries().comm(), model.tangent(), reals);
  return std::max(std::abs(1 - share * ends.least), std::abs(1 - share * ends.largest));
}

void validate_completion_options(const FeasibilityOptions& options) {
  validate(options);
  const Ridge ridge = options.ridge.value_or(Ridge{});
  validate_ridge(ridge.weight);
  if (options.rule != Rule::automatic && (ridge.automatic || ridge.weight > 0 || options.starts > 1))
    refuse("a ridge and further starts need the method auto, not {}", to_string(options.rule));
}

void add_completion_warnings(const LowRank& model, std::size_t answer_rank, FeasibilityResult& result) {
  const auto rank = static_cast<Index>(model.rank());
  const Index lines = model.lines().rows.layout.size() + model.lines().columns.layout.size();
  if (const Index freedom = rank * (lines - rank); model.entries().size() < freedom)
    result.warnings.push_back(fmt::format("{} entries can't fix a matrix of rank {}, which takes at least {}",
                                          model.entries().size(), rank, freedom));
  if (const Index thin = model.underdetermined_lines(); thin > 0)
    result.warnings.push_back(fmt::format(
        "{} of the rows and columns have fewer known entries than the rank, so the data don't fix them",
        thin));
  if (answer_rank == model.rank()) return;
  if (result.ridge > 0)
    result.warnings.push_back(fmt::format(
        "a matrix of rank {} predicts held-out entries better than one of rank {}, and is the answer",
        answer_rank, rank));
  else if (result.status == Status::converged && !result.least_squares)
    result.warnings.push_back(
        fmt::format("a matrix of rank {} has these entries, and is the answer", answer_rank));
}

}  // namespace

void validate_completion(const PartialMatrix& matrix, Index rank) {
  if (matrix.comm == MPI_COMM_NULL) refuse("the matrix has no communicator");
  const Comm comm(matrix.comm);
  for (const Index size : {matrix.rows, matrix.columns, rank})
    if (comm.min(size) != comm.max(size)) refuse("the ranks disagree on the matrix's size or rank");
  if (rank < 1 || rank > std::min(matrix.rows, matrix.columns))
    refuse("the rank is {}, but that of a {} x {} matrix must be from 1 to its shorter side", rank,
           matrix.rows, matrix.columns);
  require_indexable(std::max(matrix.rows, matrix.columns), "the matrix");
  require_indexable((matrix.rows + matrix.columns) * rank, "the factors");
  collectively(comm, [&] {
    for (const auto& [i, j, value] : matrix.entries) {
      if (i < 0 || i >= matrix.rows || j < 0 || j >= matrix.columns)
        refuse("entry ({}, {}) is outside the {} x {} matrix", i, j, matrix.rows, matrix.columns);
      if (!is_finite(value)) refuse("entry ({}, {}) is not finite", i, j);
      if (value.imag() != 0 && !matrix.is_complex)
        refuse("entry ({}, {}) is complex, but the matrix is real", i, j);
    }
  });
  if (!comm.any(!matrix.entries.empty())) refuse("no entry of the matrix is known");
  // The factors and their next values; and each entry by rows, by columns and as a constraint.
  require_memory(comm, 2 * sizeof(Complex) * static_cast<double>((matrix.rows + matrix.columns) * rank),
                 "a completion's factors",
                 "each rank holds them whole, so use fewer a node, or a lower rank");
  require_memory(comm, 150 * static_cast<double>(matrix.entries.size()), "the completion");
}

Vector nearest_factors(const PartialMatrix& matrix, Index rank, const std::string& options_prefix) {
  validate_completion(matrix, rank);
  LowRank model(matrix, rank, options_prefix);
  Reals x = model.known();
  model.project(x);
  const Space space = stacked_factors(matrix, rank);
  return space.write(model.factors().stack(space.layout));
}

}  // namespace feasible

FeasibilityResult complete(const PartialMatrix& matrix, Index rank, const FeasibilityOptions& given_options) {
  using namespace feasible;
  return public_solve(PublicCall::feasible, matrix, given_options, [&](const FeasibilityOptions& options) {
    const Stopwatch watch;
    validate_completion_options(options);
    validate_completion(matrix, rank);
    const Comm comm(matrix.comm);
    LowRank model(matrix, rank, options.options_prefix);
    const RowStore identity = identity_rows(model.entries(), matrix.is_complex);
    Reals x = model.known();
    const Rows entries(identity, numbers_in(x, matrix.is_complex), Bound::equal);
    const Space space = stacked_factors(matrix, rank);
    const auto read = [&](Vec vec, std::string_view name) {
      return Factors::from_stack(comm, matrix.rows, matrix.columns, rank, space.read(vec, name));
    };

    Problem problem{entries, {space}};
    problem.to_vector = [&](const Reals& /*x*/) {
      return space.write(model.factors().widened(rank).stack(space.layout));
    };
    problem.global_set.project = [&](Reals& values) { model.project(values); };
    if (options.truth != nullptr)
      problem.error = [&, truth = read(options.truth, "the truth")](const Reals& /*x*/) {
        return distance_between(model.factors(), truth);
      };
    CompletionFit fit(model, entries, options);
    problem.custom_fit = [&](Reals& values, const FitLimits& limits) {
      if (options.rule == Rule::automatic) return fit.run(values, limits);
      const FitResult trial = model.alternate(entries, limits).value_or(FitResult{});
      values = model.values();
      return trial;
    };
    problem.custom_prediction = [&](const RuleSpec& rule) {
      return predicted_completion_rate(model, rule, options.relaxation, x.size());
    };
    problem.restoring_state = [&](const std::function<void()>& work) {
      const Factors kept = model.factors();
      work();
      model.factors() = kept;
    };
    // A start that has the entries doesn't end a fit with a given ridge.
    const bool has_ridge = options.ridge && !options.ridge->automatic && options.ridge->weight > 0;
    FeasibilityOptions solver_options = options;
    if (has_ridge && options.initial != nullptr) solver_options.stopping.rtol = 0;
    Solver solver(problem, solver_options, watch);

    if (options.initial != nullptr) model.factors() = read(options.initial, "the start");
    if (options.initial != nullptr || has_ridge) {
      x = model.values();
    } else {
      const bool grows = options.rule == Rule::automatic;
      model.factors() = Factors(matrix.rows, matrix.columns, 0);
      model.take_spectral_step(grows ? 1 : rank, x, grows ? 1e-2 : 1e-12);
    }
    solver.start(x, has_ridge ? "zero start" : "spectral start");
    solver.solve(x);
    for (const std::string& step : fit.route()) solver.add_to_route(step);

    FeasibilityResult result = solver.finish(x);
    result.ridge = fit.ridge().weight;
    result.held_out_error = fit.held_out_error();
    result.least_squares = result.least_squares && result.ridge == 0;
    add_completion_warnings(model, model.factors().rank(), result);
    model.factors() = model.factors().widened(rank);
    // A ridge fixes the factors' scales itself.
    if (result.ridge == 0) orthonormalise(model.factors().right, model.factors().left);
    result.x = problem.to_vector(x);
    return result;
  });
}

}  // namespace syncproj
