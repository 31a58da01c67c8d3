#include "commands/feasible/projection_common.hpp"

#include "feasible/solver.hpp"
#include "io/matrix/matrix_io.hpp"

namespace syncproj::cmd {
namespace {

std::string misfit_lines(const FeasibilityResult& result, bool has_loss) {
  std::string text =
      fmt::format("violations   largest {:.6g}, 2-norm {:.10g}{}\n", result.largest_violation, result.misfit,
                  !result.least_squares ? ""
                  : has_loss            ? "; this is the fit under the loss"
                                        : "; this is the least-squares fit");
  if (result.status == Status::inconsistent)
    text += "note         if the data are noisy, -fit makes their least-squares fit the aim, and a success\n";
  if (!result.analysis) return text;
  const RateAnalysis& analysis = *result.analysis;
  append(text, "rate         of {}, a cycle: ", to_string(analysis.rule));
  std::isnan(analysis.predicted_rate)
      ? append(text, "no prediction for this run")
      : append(text, "predicted {}{:.7g}", analysis.is_bound ? "at most " : "", analysis.predicted_rate);
  if (!std::isnan(analysis.observed_rate)) append(text, ", observed {:.7g}", analysis.observed_rate);
  return text + "\n";
}

}  // namespace

void declare_projection(Declarations& d, FeasibilityOptions& options) {
  declare_rules(d, options);
  feasible::validate(options);
  declare_solution_files(d);
}

RowInstance load_rows(Job& job, SideKind side,
                      const std::function<void(MatrixEntries&, Complexes& b)>& place) {
  if (!job.model().empty()) return row_instance(job, job.model());
  Input matrix_input = job.open_operand(0);
  Input vector_input = job.open_operand(1);
  const MatrixFile matrix = open_matrix(matrix_input);
  const MatrixFile vector = open_right_side(vector_input, matrix);
  MatrixEntries entries = entries_of(job.comm(), matrix);
  RowInstance instance;
  instance.b = side == SideKind::numbers       ? read_vector(entries.rows, vector)
               : side == SideKind::intensities ? read_vector(Space{entries.rows, Space::real}, vector)
                                               : read_lengths(entries.rows, vector, "magnitude");
  entries.is_complex = entries.is_complex || (side == SideKind::numbers && vector.shape.is_complex) ||
                       job.settings().given("complex");
  if (place) place(entries, instance.b);
  instance.A = std::make_unique<RowStore>(entries);
  return instance;
}

Solution projection_solution(const Job& job, const FeasibilityResult& result, std::string problem,
                             Json sizes) {
  Solution solution = solution_of(job, result, std::move(problem), std::move(sizes));
  solution.fields.update({{"constraints", job.comm().sum(std::ssize(result.distances))},
                          {"largest_violation", result.largest_violation},
                          {"misfit", result.misfit},
                          {"least_squares", result.least_squares}});
  if (result.analysis)
    solution.fields["analysis"] = {{"rule", to_string(result.analysis->rule)},
                                   {"predicted_rate", result.analysis->predicted_rate},
                                   {"is_bound", result.analysis->is_bound},
                                   {"observed_rate", result.analysis->observed_rate}};
  const Loss loss = enumerator_named<Loss>(job.settings().text_or("loss", "")).value_or(Loss::l2);
  solution.lines = misfit_lines(result, loss != Loss::l2);
  if (!loss_function(loss).is_convex()) {
    solution.fields["rejected"] = result.rejected;
    append(solution.lines, "rejected     {} measurement{}\n", result.rejected,
           result.rejected == 1 ? "" : "s");
  }
  return solution;
}

Solution vector_solution(const Job& job, FeasibilityResult result, std::string problem,
                         const std::optional<Space>& space) {
  Solution solution = projection_solution(job, result, std::move(problem),
                                          space ? Json{{"unknowns", space->layout.size()}} : Json::object());
  solution.writers = {{"residuals", [held = shared(std::move(result))](Output& table) {
                         const Index first = table.comm().sum_before(std::ssize(held->distances)) + 1;
                         table.write("row,distance,violation\n");
                         table.write_rows(held->distances.size(), [&](std::size_t k, std::string& text) {
                           append(text, "{},{},{}\n", first + k, held->distances[k], held->violations[k]);
                         });
                       }}};
  return with_vector_output(std::move(solution), space);
}

void add_ridge(Solution& solution, double ridge, std::optional<double> held_out_error) {
  solution.fields["ridge"] = ridge;
  if (ridge > 0) append(solution.lines, "ridge        {:.6g}\n", ridge);
  if (!held_out_error) return;
  solution.fields["held_out_error"] = *held_out_error;
  append(solution.lines, "held out     error {:.4g} rms\n", *held_out_error);
}

}  // namespace syncproj::cmd
