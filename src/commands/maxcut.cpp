#include "commands/job/solution.hpp"
#include "commands/models.hpp"
#include "commands/options/solver_options.hpp"
#include "core/vecs.hpp"
#include "io/graph/cut_files.hpp"
#include "io/graph/weighted_graph.hpp"
#include "io/matrix/phases.hpp"
#include "maxcut/qubo.hpp"

namespace syncproj::cmd {
namespace {

struct MaxcutCommandOptions : CutOptions {
  std::optional<Sense> qubo;
};

void declare_maxcut(Declarations& d, MaxcutCommandOptions& options) {
  d.bind("qubo", options.qubo,
         "the data are a symmetric Q: find the least or the largest x'Qx, for x of 0 and 1", Option::problem);
  declare(d, static_cast<CutOptions&>(options));
  declare_solution_files(d);
  d.add(text_ids_option());
  declare_models(d, "graph", {"n", "degree"});
}

std::shared_ptr<const Named<WeightedGraph>> load_weighted_graph(Job& job) {
  if (auto given = job.host_data<Named<WeightedGraph>>()) return given;
  if (job.model().empty()) {
    Input input = job.open_operand(0);
    return shared(job.settings().given("qubo") ? read_qubo(input) : read_weighted_graph(input));
  }
  if (job.settings().given("qubo")) refuse("-qubo needs a matrix Q, and the model is a graph to cut");
  const GraphSizes sizes = graph_sizes(job.settings(), "graph");
  WeightedGraph graph{job.comm().get(), sizes.nodes, {}};
  for_each_random_edge(job.comm(), sizes, [&](const RandomEdge& edge) {
    graph.edges.push_back({edge.i, edge.j});
  });
  return shared(with_numbered_ids(std::move(graph), 0));
}

Solution cut_solution(const Job& job, const CutResult& result, std::string problem, const Json& sizes) {
  Solution solution = solution_of(job, result, std::move(problem), {{"upper_bound", result.upper_bound}});
  solution.fields.update(sizes);
  solution.fields.update({{"components", result.components}, {"isolated", result.isolated}});
  if (result.rank) solution.fields["rank"] = *result.rank;
  if (std::isfinite(result.upper_bound))
    append(solution.lines, "upper bound  {:.13g}, which no cut exceeds\n", result.upper_bound);
  solution.tolerance_is_relative = false;  // it may come from the cut's being an integer
  return solution;
}

Solution qubo_solution(const Job& job, const QuboResult& result, Sense sense, std::string problem,
                       const Json& sizes) {
  const bool minimises = sense == Sense::minimise;
  const double bound = minimises ? result.lower_bound : result.upper_bound;
  Solution solution =
      solution_of(job, result, std::move(problem), {{minimises ? "lower_bound" : "upper_bound", bound}});
  solution.fields.update(sizes);
  if (result.rank) solution.fields["rank"] = *result.rank;
  if (std::isfinite(bound))
    append(solution.lines, "{} bound  {:.13g}, which no x {}\n", minimises ? "lower" : "upper", bound,
           minimises ? "goes below" : "exceeds");
  solution.tolerance_is_relative = false;
  return solution;
}

Solution run_qubo(Job& job, Sense sense, CutOptions& options) {
  if (const auto host = job.begin_on_mat(options))
    return with_vector_output(
        qubo_solution(job, qubo(host->matrix, sense, options), sense, description_of(*host), Json::object()));

  const auto named = load_weighted_graph(job);
  const double multiplicity = off_diagonal_multiplicity(
      named->graph, [&](Index node) { return named->ids.names_of(std::span(&node, 1))[0]; });
  const Space space{named->ids.layout(), Space::real};
  job.begin(options, space, [&](Input& input) { return read_bits(input, named->ids); });
  const QuboResult result = qubo(named->graph, sense, options);

  const auto entries = job.comm().sum<Index>(std::ssize(named->graph.edges));
  Solution solution = qubo_solution(
      job, result, sense, fmt::format("a QUBO of {} variables and {} entries", named->graph.nodes, entries),
      {{"unknowns", named->graph.nodes}, {"measurements", entries}});
  const auto bits = [space, x = result.x.get()] { return space.read(x, "the answer"); };
  solution.ids = {named, &named->ids};
  solution.writers = {
      {"output", [=](Output& output) { write_bits(output, named->ids, bits()); }},
      {"residuals", [=](Output& table) { write_qubo_terms(table, *named, multiplicity, bits()); }}};
  return solution;
}

Solution run_maxcut(Job& job, MaxcutCommandOptions& options) {
  if (options.qubo) return run_qubo(job, *options.qubo, options);
  if (const auto host = job.begin_on_mat(options))
    return with_vector_output(
        cut_solution(job, maxcut(host->matrix, options), description_of(*host), Json::object()));

  const auto named = load_weighted_graph(job);
  job.begin(options, {named->ids.layout()}, [&](Input& input) {
    return read_phases(input, named->ids, 1, Unlisted::refused, PhaseColumn::side);
  });
  const CutResult result = maxcut(named->graph, options);

  const auto edges = job.comm().sum<Index>(std::ssize(named->graph.edges));
  Solution solution =
      cut_solution(job, result, fmt::format("a graph of {} nodes and {} edges", named->graph.nodes, edges),
                   {{"unknowns", named->graph.nodes}, {"measurements", edges}});
  Vec x = result.x.get();
  solution.ids = {named, &named->ids};
  solution.writers = {{"output", [=](Output& output) { write_sides(output, named->ids, to_array(x)); }},
                      {"residuals", [=](Output& table) { write_cut_edges(table, *named, to_array(x)); }}};
  return solution;
}

}  // namespace

CommandEntry maxcut_command() {
  return solving_command("maxcut", {"GRAPH"}, "max-cut",
                         "a heavy cut of a weighted graph, or a QUBO's answer, with a proved bound",
                         declare_maxcut, run_maxcut);
}

}  // namespace syncproj::cmd
