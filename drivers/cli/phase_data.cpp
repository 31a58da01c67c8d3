#include "cli/phase_data.hpp"

#include <nlohmann/json.hpp>
#include <numbers>

#include "cli/models.hpp"
#include "cli/solving.hpp"
#include "cli/stack.hpp"
#include "core/exchange.hpp"
#include "core/vecs.hpp"
#include "io/edge_table.hpp"
#include "io/matrix_io.hpp"
#include "io/phases.hpp"
#include "linalg/shell_mat.hpp"
#include "models/phase_models.hpp"

namespace syncproj::cli {
namespace {

// A measurement for each nonzero below the diagonal, by rows.
NamedGraph edges_of(const Hermitian& C, Index first_id) {
  const Layout& layout = C.layout();
  std::vector<Entry> entries = send_to_owners(C.comm(), C.lower_entries(),
                                              [&](const Entry& entry) { return layout.owner(entry.row); });
  std::ranges::sort(entries, {}, [](const Entry& entry) { return std::pair(entry.row, entry.column); });
  PhaseGraph graph{C.comm().get(), layout.size(), {}};
  for (const Entry& entry : entries)
    graph.edges.push_back({entry.row, entry.column, std::arg(entry.value), std::abs(entry.value)});
  return with_numbered_ids(std::move(graph), first_id);
}

}  // namespace

Options phase_data_options() {
  return {
      {"group", Option::choice, "phase|rotation", "",
       "what the unknowns are (default phase; a g2o file needs it)"},
      {"angle_unit", Option::choice, "radians|degrees", "radians",
       "of the angles in CSV tables, read and written"},
      {"certificates", Option::output, "FILE.csv", "",
       "for a stack: each problem's objective and certificate"},
  };
}

PhaseData::PhaseData(Job& job)
    : job_(job),
      unit_(job.arguments().text("angle_unit") == "degrees" ? std::numbers::pi / 180 : 1),
      named_(with_numbered_ids({job.comm().get(), 0, {}}, 0)) {
  check_model_options(job.arguments(), job.arguments().given("model") ? job.arguments().text("model") : "");
  job.arguments().given("model") ? generate(job.arguments().text("model"))
                                 : read(job.arguments().operands()[0]);
  if (job.arguments().given("certificates") && !stack_)
    refuse("-certificates is for a stack of problems; -report has the certificate of one");
}

void PhaseData::generate(const std::string& model) {
  const Arguments& arguments = job_.arguments();
  const Index n = arguments.count("n");
  if (model == "graph") {
    named_ = with_numbered_ids(graph_model(job_.comm(), n, arguments.amount("degree"),
                                           model_noise(arguments, model), arguments.count("seed")),
                               0);
    return;
  }

  matrix_ = packed_hermitian(job_.comm().get(), n,
                             gaussian_model(n, model_noise(arguments, model), arguments.count("seed")));
  named_ = with_numbered_ids({job_.comm().get(), n, {}}, 0);
}

void PhaseData::read(const std::string& path) {
  Input input = job_.open(path);
  if (const MatrixFormat* const format = recognise_matrix(input)) {
    const MatrixFile file = format == &npy_format ? open_npy_or_stack(input) : format->open(input);
    if (file.slices.side > 0) {
      stack_ = read_stack(job_.comm(), file);
      return;
    }
    matrix_ = as_mat(read_hermitian(job_.comm(), file));
    named_ = with_numbered_ids({job_.comm().get(), file.shape.rows, {}}, file.origin.first_index);
  } else if (is_g2o(input)) {
    std::tie(named_, g2o_) = read_g2o(input);
    if (!job_.arguments().given("group"))
      input.fail(0,
                 "a g2o file is a problem of poses, which this version doesn't solve; -group rotation solves "
                 "its rotations");
  } else {
    named_ = read_edge_table(input, unit_);
  }
}

SyncResult PhaseData::synchronize(const SyncOptions& options) const {
  return matrix_ ? syncproj::synchronize(matrix_.get(), options)
                 : syncproj::synchronize(named_.graph, options);
}

SyncResult PhaseData::verify(Vec x, const SyncOptions& options) const {
  return matrix_ ? syncproj::verify(matrix_.get(), x, options) : syncproj::verify(named_.graph, x, options);
}

Vector PhaseData::read_phases(const std::string& path, Job::Overwrite overwrite) const {
  Input input = job_.open(path, overwrite);
  return to_vec(ids().layout(), syncproj::read_phases(input, ids(), unit_));
}

Vector PhaseData::truth() const {
  const Arguments& arguments = job_.arguments();
  if (arguments.given("truth")) return read_phases(arguments.text("truth"));
  return arguments.given("model")
             ? to_vec(ids().layout(), true_phases(ids().layout(), arguments.count("seed")))
             : Vector();
}

void PhaseData::check_format(const Output& output) const {
  if (output.extension() == ".g2o" && !g2o_)
    refuse("{}: only a problem from a g2o file can be answered in that format", output.path());
  if (output.extension() != ".g2o" && format_for(output) == nullptr)
    refuse("{}: the extension chooses the format, and must be one of .csv, .npy, .mtx, .g2o", output.path());
}

void PhaseData::write_phases(Output& output, Vec x) const {
  const ReadView view(x);
  if (output.extension() == ".g2o" && g2o_) return write_g2o(output, ids(), view.entries(), *g2o_);
  syncproj::write_phases(output, ids(), view.entries(), unit_);
}

void PhaseData::write_residuals(Output& output, Vec x) const {
  const auto write = [&](const NamedGraph& named) {
    write_residual_table(output, named, edge_residuals(named.graph, x), unit_);
  };
  matrix_ ? write(edges_of(*hermitian_behind(matrix_.get()), ids().first())) : write(named_);
}

ExitStatus PhaseData::conclude(const SyncResult& result, std::string_view method, double read_seconds,
                               const Stopwatch& writing) const {
  if (Output* const residuals = job_.output("residuals")) write_residuals(*residuals, result.x.get());
  const Index n = ids().layout().size();
  const Index measurements = matrix_ ? std::llround(hermitian_behind(matrix_.get())->nonzeros() / 2)
                                     : job_.comm().sum<Index>(std::ssize(named_.graph.edges));
  std::string problem = fmt::format("{} phases, {} measurements", n, measurements);
  if (result.components > 1) {
    append(problem, ", {} components", result.components);
    job_.warn(
        fmt::format("the graph has {} connected components, {} of them isolated nodes; each was solved, and "
                    "the phases between them are arbitrary",
                    result.components, result.isolated));
  }
  return cli::conclude(job_,
                       {problem, method, result.route, result, &result.certificate, result.error,
                        read_seconds, writing.seconds()},
                       {{"unknowns", n},
                        {"measurements", measurements},
                        {"components", result.components},
                        {"isolated", result.isolated}});
}

}  // namespace syncproj::cli
