#include "commands/feasible/projection_common.hpp"
#include "feasible/applications.hpp"
#include "io/matrix/known_entries.hpp"
#include "io/matrix/matrix_io.hpp"

namespace syncproj::cmd {
namespace {

void declare_complete(Declarations& d, FeasibilityOptions& options) {
  declare_models(d, "", {"rank"}, Option::problem);
  d.add({"factors", Option::output, "FILE", "", "the answer UV* as U above V; -output is all its entries"});
  declare_ridge(d, options.ridge,
                "the weight of |U|^2 + |V|^2 in the fit (default: auto where the plain fit would overfit)");
  declare_starts(
      d, options,
      "the most starts; an exact fit or agreement ends them (default: up to 10 where the fit is hard)");
  declare_projection(d, options);
  declare_models(d, "low_rank", {"n", "m", "fraction", "noise", "sampling", "decay", "offset"});
}

// A matrix like the one being completed: as factors, U above V, or by its entries.
struct GivenMatrix {
  std::optional<Factors> factors = {};
  PartialMatrix entries = {};
};

GivenMatrix read_given_matrix(Job& job, std::string_view option, const PartialMatrix& like) {
  Input input = job.files().open_option(option);
  const MatrixFile file = open_matrix(input);
  const MatrixShape& shape = file.shape;
  if (shape.is_complex && !like.is_complex) input.fail(0, "it is complex, but the known entries are real");
  if (shape.rows == like.rows && shape.columns == like.columns)
    return {.entries = read_known_entries(job.comm(), file).matrix};
  if (shape.rows != like.rows + like.columns || shape.columns > shape.rows)
    input.fail(file.shape_line, "it is {} x {}, but must be the {} x {} matrix, or its factors in {} rows",
               shape.rows, shape.columns, like.rows, like.columns, like.rows + like.columns);
  return {
      Factors::from_stack(job.comm(), like.rows, like.columns, shape.columns,
                          read_own_rows(Layout::even(job.comm(), shape.rows), shape.columns, true, file))};
}

double error_from(const GivenMatrix& truth, const Factors& answer, Comm comm) {
  if (truth.factors) return distance_between(answer, *truth.factors);
  double squares = 0;
  for (const KnownEntry& entry : truth.entries.entries)
    squares += squared(answer(entry.row, entry.column) - entry.value);
  return std::sqrt(comm.sum(squares));
}

// The factors are written first: they are much smaller than the whole matrix, which may fill the disk.
void add_completion_writers(Solution& solution, const std::shared_ptr<const NumberedEntries>& known,
                            const std::shared_ptr<const Factors>& answer, Reals violations) {
  const auto write_entries = [=](Output& output) {
    write_matrix(output, {known->matrix.rows, known->matrix.columns, known->matrix.is_complex},
                 blocks_of([&](Index i, Index j) { return (*answer)(i, j); }));
  };
  const auto write_violations = [=, violations = shared(std::move(violations))](Output& table) {
    const std::vector<KnownEntry>& entries = known->matrix.entries;
    table.write("row,column,violation\n");
    table.write_rows(entries.size(), [&](std::size_t k, std::string& text) {
      append(text, "{},{},{}\n", entries[k].row + known->first_index, entries[k].column + known->first_index,
             (*violations)[k]);
    });
  };
  solution.writers = {
      {"factors", [=](Output& output) { write_factors(output, *answer, known->matrix.is_complex); }},
      {"output", write_entries},
      {"residuals", write_violations}};
}

// Sets the truth of a model.
NumberedEntries load_known_entries(Job& job, std::optional<GivenMatrix>& truth) {
  if (const auto host = job.host_data<Completion>()) return {host->matrix, 0};
  if (job.model().empty()) {
    Input input = job.open_operand(0);
    return read_known_entries(input);
  }
  LowRankInstance instance = low_rank_instance(job);
  truth = {std::move(instance.truth)};
  return {std::move(instance.matrix)};
}

Vector initial_factors(Job& job, const PartialMatrix& matrix, Index rank, const Space& space) {
  if (!job.settings().given("initial")) return {};
  GivenMatrix start = read_given_matrix(job, "initial", matrix);
  if (start.factors && start.factors->rank() != static_cast<std::size_t>(rank))
    refuse("{}: the factors have {} columns, but the rank is {}", job.settings().text("initial"),
           start.factors->rank(), rank);
  start.entries.is_complex = matrix.is_complex;
  return start.factors ? space.write(start.factors->stack(space.layout))
                       : feasible::nearest_factors(start.entries, rank, job.prefix());
}

Solution run_complete(Job& job, FeasibilityOptions& options) {
  const Comm comm = job.comm();
  const auto host = job.host_data<Completion>();
  const Index rank = host && !job.settings().given("rank") ? host->rank : job.settings().count("rank");
  if (const Output* const factors = job.files().output("factors")) require_matrix_format(*factors);
  std::optional<GivenMatrix> truth;
  const auto known = shared(load_known_entries(job, truth));
  const PartialMatrix& matrix = known->matrix;
  feasible::validate_completion(matrix, rank);
  const Space space{Layout::even(comm, matrix.rows + matrix.columns).times(rank),
                    matrix.is_complex ? Space::complex : Space::real};
  Vector initial = initial_factors(job, matrix, rank, space);
  if (job.settings().given("truth")) truth = read_given_matrix(job, "truth", matrix);
  job.begin(options, space, std::move(initial), Vector());

  FeasibilityResult result = complete(matrix, rank, options);

  const auto answer = shared(
      Factors::from_stack(comm, matrix.rows, matrix.columns, rank, space.read(result.x.get(), "the answer")));
  if (truth && options.truth == nullptr) result.error = error_from(*truth, *answer, comm);
  Solution solution = projection_solution(
      job, result,
      fmt::format("{} entries of a {} x {} matrix of rank {}", comm.sum(std::ssize(matrix.entries)),
                  matrix.rows, matrix.columns, rank),
      {{"rows", matrix.rows}, {"columns", matrix.columns}});
  add_ridge(solution, result.ridge, result.held_out_error);
  add_completion_writers(solution, known, answer, std::move(result.violations));
  return solution;
}

}  // namespace

CommandEntry complete_command() {
  return solving_command("complete", {"ENTRIES"}, "completion",
                         "a matrix of low rank from some of its entries", declare_complete, run_complete);
}

}  // namespace syncproj::cmd
