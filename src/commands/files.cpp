#include "syncproj/files.hpp"

#include <algorithm>
#include <numeric>

#include "commands/host_data.hpp"
#include "commands/job/solution.hpp"
#include "commands/sync/stack.hpp"
#include "commands/sync/world_node.hpp"
#include "core/vecs.hpp"
#include "io/graph/distance_table.hpp"
#include "io/graph/edge_table.hpp"
#include "io/graph/foreign_formats.hpp"
#include "io/graph/g2o.hpp"
#include "io/graph/weighted_graph.hpp"
#include "io/matrix/beam_tables.hpp"
#include "io/matrix/dense_file.hpp"
#include "io/matrix/known_entries.hpp"
#include "io/matrix/matrix_io.hpp"
#include "io/system/system_file.hpp"
#include "sync/groups/phase_edges.hpp"
#include "syncproj/initialize.hpp"

namespace syncproj::files {
namespace {

// `read` gets the open file. It returns the data, or a graph with its ids.
template <class Data, class Read>
Loaded<Data> load(MPI_Comm comm, const std::string& path, const ReadOptions& options, const Read& read) {
  initialize();
  if (comm == MPI_COMM_NULL) refuse("the communicator is MPI_COMM_NULL");
  std::vector<std::string> warnings;
  Input input(Comm(comm), path, warnings, options.petsc_scalar);
  auto found = read(input);
  if constexpr (requires { found.ids; })
    return {
        .data = std::move(found.graph), .ids = cmd::own_names(found.ids), .warnings = std::move(warnings)};
  else
    return {.data = std::move(found), .warnings = std::move(warnings)};
}

void save(MPI_Comm comm, const std::string& path, const cmd::Writer& write) {
  initialize();
  if (comm == MPI_COMM_NULL) refuse("the communicator is MPI_COMM_NULL");
  Output output(Comm(comm), path);
  cmd::write_whole(output, write);
}

// Checks a host's graph.
template <class Graph>
Named<Graph> with_host_ids(const Graph& graph, const std::vector<std::string>& ids) {
  const Comm comm(graph.comm);
  const Index nodes = node_count(graph);
  collectively(comm, [&] {
    for (const auto& edge : graph.edges)
      if (std::min(edge.i, edge.j) < 0 || std::max(edge.i, edge.j) >= nodes)
        refuse("an edge joins the nodes {} and {}, but there are {}, counted from 0", edge.i, edge.j, nodes);
  });
  return {graph, cmd::ids_of_host(comm, nodes, ids), {graph.edges.size()}};
}

// The last node of a graph with priors.
NodeIds with_world(const NodeIds& ids) {
  const Layout all = Layout::even(ids.layout().comm(), ids.layout().size() + 1);
  const bool has_last = all.owns(ids.layout().size());
  std::vector<Index> others(all.local() - (has_last ? 1 : 0));
  std::iota(others.begin(), others.end(), all.begin());
  std::vector<std::string> names = ids.names_of(others);
  if (has_last) names.emplace_back("world");
  return {all, std::move(names)};
}

}  // namespace

Loaded<Matrix> read_matrix(MPI_Comm comm, const std::string& path, const ReadOptions& options) {
  return load<Matrix>(comm, path, options, [&](Input& input) {
    const MatrixFile file = open_matrix(input);
    MatrixEntries entries = entries_of(input.comm(), file);
    entries.is_complex = entries.is_complex || options.is_complex;
    return assemble_mat(entries);
  });
}

Loaded<Vector> read_vector(MPI_Comm comm, const std::string& path, const ReadOptions& options) {
  return load<Vector>(comm, path, options, [&](Input& input) {
    const MatrixFile file = open_matrix(input);
    require_usable_shape(file);
    const Space space{Layout::even(input.comm(), std::max(file.shape.rows, file.shape.columns)),
                      file.shape.is_complex || options.is_complex ? Space::complex : Space::real};
    return space.write(syncproj::read_vector(space, file));
  });
}

Loaded<PhaseStack> read_stack(MPI_Comm comm, const std::string& path) {
  return load<PhaseStack>(comm, path, {}, [&](Input& input) {
    input.allow({.axes = ArrayForm::stack});
    const MatrixFile file = declares_matrix(input) ? open_matrix(input) : MatrixFile();
    if (file.slices.side == 0) input.fail(0, "it is not a 3-D or 4-D array in .npy, .npz or HDF5");
    return cmd::read_stack(input.comm(), file);
  });
}

Loaded<PhaseGraph> read_phase_graph(MPI_Comm comm, const std::string& path, const ReadOptions& options) {
  return load<PhaseGraph>(comm, path, options,
                          [&](Input& input) { return read_edge_table(input, options.angle_unit); });
}

Loaded<PoseGraph> read_pose_graph(MPI_Comm comm, const std::string& path, const ReadOptions& options) {
  Vector anchors;
  Loaded<PoseGraph> loaded = load<PoseGraph>(comm, path, options, [&](Input& input) {
    refuse_foreign_format(input);
    G2oFile file = read_g2o(input, options.translations);
    const PoseKind kind{file.named.graph.dimension, options.translations};
    const Space space{file.named.ids.layout().times(static_cast<Index>(kind.entries())), Space::real};
    Complexes fixed(space.layout.local());
    for (std::size_t i = 0; i < file.is_fixed.size(); ++i)
      if (file.is_fixed[i])
        std::ranges::copy(kind.to_entries(file.remainder.vertices[i]), &fixed[i * kind.entries()]);
    if (input.comm().any(std::count(file.is_fixed.begin(), file.is_fixed.end(), true) > 0))
      anchors = space.write(fixed);
    if (file.named.graph.nodes > file.named.ids.layout().size()) {
      anchors = cmd::WorldNode(file.named.ids.layout(), kind).added_to_anchors(anchors.get());
      file.named.ids = with_world(file.named.ids);
    }
    return std::move(file.named);
  });
  loaded.anchors = std::move(anchors);
  return loaded;
}

Loaded<WeightedGraph> read_weighted_graph(MPI_Comm comm, const std::string& path,
                                          const ReadOptions& options) {
  return load<WeightedGraph>(comm, path, options,
                             [](Input& input) { return syncproj::read_weighted_graph(input); });
}

Loaded<WeightedGraph> read_qubo(MPI_Comm comm, const std::string& path, const ReadOptions& options) {
  return load<WeightedGraph>(comm, path, options, [](Input& input) { return syncproj::read_qubo(input); });
}

Loaded<DistanceGraph> read_distance_graph(MPI_Comm comm, const std::string& path,
                                          const ReadOptions& options) {
  return load<DistanceGraph>(comm, path, options,
                             [&](Input& input) { return read_distance_table(input, options.dimension); });
}

Loaded<PartialMatrix> read_partial_matrix(MPI_Comm comm, const std::string& path,
                                          const ReadOptions& options) {
  return load<PartialMatrix>(comm, path, options,
                             [](Input& input) { return read_known_entries(input).matrix; });
}

Loaded<BeamProblem> read_beam_problem(MPI_Comm comm, const std::string& positions,
                                      const std::string& pattern) {
  auto antennas = load<decltype(BeamProblem::positions)>(comm, positions, {}, read_positions);
  auto samples = load<decltype(BeamProblem::samples)>(comm, pattern, {}, read_pattern);
  antennas.warnings.insert(antennas.warnings.end(), samples.warnings.begin(), samples.warnings.end());
  return {.data = {comm, std::move(antennas.data), std::move(samples.data)},
          .warnings = std::move(antennas.warnings)};
}

Loaded<ConstraintSystem> read_system(MPI_Comm comm, const std::string& path, const ReadOptions& options) {
  initialize();
  Loaded<ConstraintSystem> loaded;
  loaded.data = syncproj::read_system(path, [&](const std::string& named) {
    return Input(Comm(comm), named, loaded.warnings, options.petsc_scalar);
  });
  return loaded;
}

void write_matrix(Mat matrix, const std::string& path) {
  if (matrix == nullptr) refuse("the matrix is a null Mat");
  save(comm_of(matrix).get(), path, [&](Output& output) {
    PetscInt block = 1;
    check(MatGetBlockSize(matrix, &block));
    MatrixEntries entries = entries_of(matrix, scalars_per_complex == 1 || block == 2, "the matrix");
    const MatrixShape shape{entries.rows.size(), entries.columns.size(), entries.is_complex, false,
                            entries.blocks ? Coverage::every_entry : Coverage::listed};
    // A dense Mat gives blocks only within a rank's own rows, which need not be those that the rank writes.
    if (!entries.next)
      entries.next = stream_of_blocks(entries.rows, shape.columns, entries.origin, entries.blocks);
    convert_matrix({shape, entries.origin, 0, entries.next}, output);
  });
}

void write_vector(Vec vector, const std::string& path) {
  if (vector == nullptr) refuse("the vector is a null Vec");
  save(comm_of(vector).get(), path, cmd::vector_writer(vector));
}

void write_phase_graph(const PhaseGraph& graph, const std::string& path,
                       const std::vector<std::string>& ids) {
  save(graph.comm, path, [&](Output& output) {
    node_layout(graph);
    write_edge_table(output, with_host_ids(graph, ids), 1);
  });
}

void write_distance_graph(const DistanceGraph& graph, const std::string& path,
                          const std::vector<std::string>& ids) {
  save(graph.comm, path, [&](Output& output) { write_distance_table(output, with_host_ids(graph, ids)); });
}

void write_pose_graph(const PoseGraph& graph, const std::string& path) {
  if (graph.dimension != 2 && graph.dimension != 3)
    refuse("the dimension is {}; poses need 2 or 3", graph.dimension);
  save(graph.comm, path, [&](Output& output) { write_g2o_edges(output, with_host_ids(graph, {}).graph); });
}

void write_partial_matrix(const PartialMatrix& matrix, const std::string& path) {
  save(matrix.comm, path, [&](Output& output) {
    collectively(Comm(matrix.comm), [&] {
      for (const auto& entry : matrix.entries)
        if (const auto& [i, j, value] = entry; i < 0 || i >= matrix.rows || j < 0 || j >= matrix.columns)
          refuse("entry ({}, {}) is outside the {} x {} matrix", i, j, matrix.rows, matrix.columns);
    });
    write_known_entries(output, matrix);
  });
}

}  // namespace syncproj::files
