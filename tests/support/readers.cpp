#include "support/readers.hpp"

#include <zlib.h>

#include <bit>

#include "io/formats/petsc_objects.hpp"
#include "io/graph/distance_table.hpp"
#include "io/graph/edge_table.hpp"
#include "io/graph/poses.hpp"
#include "io/graph/weighted_graph.hpp"
#include "io/matrix/beam_tables.hpp"
#include "io/matrix/known_entries.hpp"
#include "io/matrix/matrix_io.hpp"
#include "io/matrix/phases.hpp"
#include "io/run/checkpoint_file.hpp"

namespace syncproj {
namespace {

using Records = Reader::Records;

std::string record_of(std::string_view label, Reals numbers) {
  for (double& number : numbers) number += 0.0;  // no negative zeros
  return fmt::format("{} {:.6g}", label, fmt::join(numbers, " "));
}

template <class Items, class Numbers>
Records item_records(const Items& items, const Numbers& numbers) {
  Records records;
  for (const auto& item : items) records.push_back(record_of("at", numbers(item)));
  return records;
}

template <class Entries>
Records entry_records(const Entries& entries) {
  Records records;
  for (const auto& e : entries)
    if (e.value != 0.0)
      records.push_back(record_of(fmt::format("{} {}", e.row, e.column), {e.value.real(), e.value.imag()}));
  return records;
}

template <class Graph, class Numbers>
Records edge_records(const Graph& named, const Numbers& numbers) {
  std::vector<Index> ends;
  for (const auto& edge : named.graph.edges) ends.insert(ends.end(), {edge.i, edge.j});
  const std::vector<std::string> names = named.ids.names_of(ends);
  Records records;
  for (std::size_t k = 0; k < ends.size(); k += 2)
    records.push_back(record_of(names[k] + " " + names[k + 1], numbers(named.graph.edges[k / 2])));
  return records;
}

// For a reader of values at the nodes 7 and André, or 7 and 8.
template <class Read>
Records node_records(Input& input, const char* second, const Read& read) {
  const NodeIds ids(input.comm(), std::vector<std::string>{"7", second});
  const Reals values = read(ids);
  Records records;
  for (std::size_t k = 0; k < ids.layout().local(); ++k) {
    const std::size_t width = values.size() / ids.layout().local();
    const auto own = std::span(values).subspan(k * width, width);
    records.push_back(record_of(ids.name(k), {own.begin(), own.end()}));
  }
  return records;
}

Records matrix_records(Input& input) {
  const MatrixFile file = open_matrix(input);
  const MatrixEntries matrix = entries_of(input.comm(), file);
  std::vector<Entry> entries;
  for (std::vector<SourcedEntry> batch; matrix.next(batch);)
    entries.insert(entries.end(), batch.begin(), batch.end());
  return entry_records(entries);
}

// As `sync` tells its inputs apart.
Records sync_records(Input& input) {
  if (const MatrixFormat* const format = recognise_matrix(input))
    return entry_records(read_hermitian(input.comm(), format->open(input))->lower_entries());
  if (!is_g2o(input))
    return edge_records(read_edge_table(input, 1), [](const PhaseEdge& e) {
      return Reals{e.angle, e.weight};
    });
  return edge_records(read_g2o(input, true).named, [](const PoseEdge& e) {
    return Reals{e.translation[0], e.rotation[3], e.rotation_weight, e.translation_weight};
  });
}

Records graph_records(Input& input) {
  return edge_records(read_weighted_graph(input), [](const WeightedEdge& e) { return Reals{e.weight}; });
}

Records qubo_records(Input& input) {
  return edge_records(read_qubo(input), [](const WeightedEdge& e) { return Reals{e.weight}; });
}

Records distance_records(Input& input) {
  return edge_records(read_distance_table(input, 2), [](const DistanceBound& e) {
    return Reals{e.lower, e.upper};
  });
}

Records known_records(Input& input) { return entry_records(read_known_entries(input).matrix.entries); }

Records position_records(Input& input) {
  return item_records(read_positions(input), [](const auto& p) { return Reals(p.begin(), p.end()); });
}

Records pattern_records(Input& input) {
  return item_records(read_pattern(input), [](const BeamSample& s) {
    return Reals{s.azimuth, s.elevation, s.response.real(), s.response.imag(), s.weight};
  });
}

Records phase_records(Input& input) {
  return node_records(input, "André",
                      [&](const NodeIds& ids) { return to_reals(read_phases(input, ids, 1)); });
}

Records point_records(Input& input) {
  return node_records(input, "André", [&](const NodeIds& ids) { return read_points(input, ids, 2); });
}

Records pose_records(Input& input) {
  return node_records(input, "8", [&](const NodeIds& ids) {
    return real_parts(read_poses(input, ids, {2, true}, 1, Unlisted::refused));
  });
}

Records checkpoint_records(Input& input) {
  const CheckpointHeader header = read_checkpoint_header(input);
  return item_records(read_checkpoint_vector(input, header, Layout::even(input.comm(), 1)), [&](Complex z) {
    return Reals{static_cast<double>(header.iteration), z.real(), z.imag()};
  });
}

// Four bytes for each integer, and then eight for each real.
std::string big_endian_sample(std::initializer_list<Index> integers, std::initializer_list<double> reals) {
  std::string bytes;
  const auto add = [&](std::uint64_t bits, unsigned count) {
    while (count-- > 0) bytes += static_cast<char>(bits >> (8 * count));
  };
  for (const Index integer : integers) add(integer, 4);
  for (const double real : reals) add(std::bit_cast<std::uint64_t>(real), 8);
  return bytes;
}

std::string npy_sample(std::string_view type, std::initializer_list<double> reals,
                       std::string_view shape = "2, 2") {
  using namespace std::string_literals;
  return "\x93NUMPY\1\0\x46\0"s +
         fmt::format("{:<69}\n",
                     fmt::format("{{'descr': '{}', 'fortran_order': True, 'shape': ({}), }}", type, shape)) +
         big_endian_sample({}, reals);
}

// Of members that are stored as they are.
std::string zip_sample(std::initializer_list<std::pair<std::string, std::string>> members) {
  const auto number = [](std::size_t value, std::size_t width) {
    std::string bytes;
    for (; bytes.size() < width; value /= 256) bytes += static_cast<char>(value % 256);
    return bytes;
  };
  std::string body;
  std::string directory;
  for (const auto& [name, bytes] : members) {
    const std::string fields =
        number(20, 10) + number(crc32(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()), 4) +
        number(bytes.size(), 4) + number(bytes.size(), 4) + number(name.size(), 4);
    append(directory, "PK\1\2{}{}{}{}{}", number(20, 2), fields, number(0, 10), number(body.size(), 4), name);
    append(body, "PK\3\4{}{}{}", fields, name, bytes);
  }
  return body + directory + "PK\5\6" + number(0, 4) + number(members.size(), 2) + number(members.size(), 2) +
         number(directory.size(), 4) + number(body.size(), 4) + number(0, 2);
}

std::string sparse_npz_sample() {
  return zip_sample({{"format.npy", npy_sample("|S3", {}, "") + "csr"},
                     {"shape.npy", npy_sample(">f8", {2, 2}, "2,")},
                     {"indptr.npy", npy_sample(">f8", {0, 2, 4}, "3,")},
                     {"indices.npy", npy_sample(">f8", {0, 1, 0, 1}, "4,")},
                     {"data.npy", npy_sample(">f8", {0.5, -1.25, 2.5, 4.5}, "4,")}});
}

#ifdef SYNCPROJ_HAVE_MATIO
// Version 5, with a 2 x 2 variable A of doubles.
std::string matlab_sample(std::initializer_list<double> reals) {
  using namespace std::string_literals;
  return fmt::format("{:<124}", "MATLAB 5.0 MAT-file") + "\1\0MI"s +
         big_endian_sample({14, 80, 6, 8, 6, 0, 5, 8, 2, 2, 0x10001, 0x41000000, 9, 32}, reals);
}
#endif

std::string checkpoint_sample() {
  using namespace std::string_literals;
  return "syncproj checkpoint 1    53         3993778165\n"
         "iteration 3\nnumbers 1\nchecksum 31441795\ncommand sync\n"
         "\0\0\0\0\0\0\xe0\x3f\0\0\0\0\0\0\xf4\xbf"s;
}

}  // namespace

std::string Reader::contents_of(Input& input) const {
  const Comm comm = input.comm();
  const std::string mine = fmt::format("{}", fmt::join(read(input), "\n"));
  Records all;
  for (int rank = 0; rank < comm.size(); ++rank) {
    std::string text = mine.empty() ? "" : mine + '\n';
    comm.broadcast(text, rank);
    for (Lines lines{text}; !lines.text.empty();) all.push_back(std::string(lines.take().text) + ';');
  }
  std::ranges::sort(all);
  return fmt::format("{}", fmt::join(all, ""));
}

const std::vector<Reader>& readers() {
  constexpr std::string_view matrix = "0 0 0.5 0;0 1 -1.25 0;1 0 2.5 0;1 1 4.5 0;";
  constexpr std::string_view hermitian = "1 0 0.5 -1.25;";
  constexpr std::string_view poses = "7 1 0 0.5 0 1 2.5;8 0.877583 -0.479426 -1.25 0.479426 0.877583 4.5;";
  static const std::vector<Reader> all{
      {"edges", Reader::table, sync_records, "i,j,angle,weight\nAndré,7,0.5,2.5\n7,c,-1.25,4.5\n",
       "7 c -1.25 4.5;André 7 0.5 2.5;"},
      {"numbered edges", Reader::table, sync_records, "i,j,angle,weight\n1,2,0.5,2.5\n2,3,-1.25,4.5\n",
       "1 2 0.5 2.5;2 3 -1.25 4.5;"},
      {"weights", Reader::table, graph_records, "i,j,weight\nAndré,7,0.5\n7,c,-1.25\n",
       "7 c -1.25;André 7 0.5;"},
      {"distances", Reader::table, distance_records, "i,j,lower,upper\nAndré,7,0.5,2.5\n7,c,4.5,inf\n",
       "7 c 4.5 inf;André 7 0.5 2.5;"},
      {"known entries", Reader::table, known_records, "row,column,value\n1,2,0.5\n3,1,2.5-1.25j\n",
       "0 1 0.5 0;2 0 2.5 -1.25;"},
      {"positions", Reader::table, position_records, "x,y,z\n0.5,2.5,1\n-1.25,4.5,2\n",
       "at -1.25 4.5 2;at 0.5 2.5 1;"},
      {"pattern", Reader::table, pattern_records,
       "azimuth,elevation,response,weight\n90,45,0.5,4.5\n180,0,2.5-1.25j,1\n",
       "at 1.5708 0.785398 0.5 0 4.5;at 3.14159 0 2.5 -1.25 1;"},
      {"phases", Reader::table, phase_records, "id,angle\nAndré,0.5\n7,0\n",
       "7 1 0;André 0.877583 0.479426;"},
      {"points", Reader::table, point_records, "id,x,y\nAndré,0.5,2.5\n7,-1.25,4.5\n",
       "7 -1.25 4.5;André 0.5 2.5;"},
      {"poses", Reader::table, pose_records, "id,x,y,angle\n7,0.5,2.5,0\n8,-1.25,4.5,0.5\n", poses},
      {"CSV matrix", Reader::csv_matrix, matrix_records, "a,b\n0.5,-1.25\n2.5,4.5\n", matrix},
      {"CSV Hermitian", Reader::csv_matrix, sync_records, "a,b\n0+0j,0.5+1.25j\n0.5-1.25j,0+0j\n", hermitian},
      {"array", Reader::words, matrix_records,
       "%%MatrixMarket matrix array real general\n2 2\n0.5\n2.5\n-1.25\n4.5\n", matrix},
      {"coordinates", Reader::words, sync_records,
       "%%MatrixMarket matrix coordinate complex hermitian\n% André\n2 2 1\n2 1 0.5 -1.25\n", hermitian},
      {"known coordinates", Reader::words, known_records,
       "%%MatrixMarket matrix coordinate real skew-symmetric\n3 3 1\n3 1 0.5\n", "0 2 -0.5 0;2 0 0.5 0;"},
      {"adjacency", Reader::words, graph_records,
       "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n", "2 1 1;3 2 1;"},
      {"Gset", Reader::words, graph_records, "3 2\n1 2 0.5\n2 3 -1.25\n", "1 2 0.5;2 3 -1.25;"},
      {"DIMACS", Reader::words, graph_records, "c a path\np edge 3 2\ne 1 2 0.5\ne 3 2 -1.25\n",
       "1 2 0.5;2 3 -1.25;"},
      {"METIS", Reader::lists, graph_records, "% a path\n4 2 001\n2 0.5\n1 0.5 4 -1.25\n\n2 -1.25\n",
       "1 2 0.5;2 4 -1.25;"},
      {"qbsolv", Reader::words, qubo_records, "p qubo 0 2 1 1\n0 0 0.5\n0 1 -1.25\n", "0 0 0.5;0 1 -0.625;"},
      {"QUBO", Reader::table, qubo_records, "i,j,weight\nAndré,7,0.5\n7,7,-1.25\n", "7 7 -1.25;André 7 0.5;"},
      {"g2o in the plane", Reader::words, sync_records,
       "VERTEX_SE2 7 0 0 0\nFIX 7\nEDGE_SE2 7 8 -1.25 0 0.5 2.5 0 0 2.5 0 4.5\n",
       "7 8 -1.25 0.479426 4.5 2.5;"},
      {"g2o in space", Reader::words, sync_records,
       "# André\nEDGE_SE3:QUAT 7 8 0.5 0 0 0 0 0.6 0.8 2 0 0 0 0 0 2 0 0 0 0 2 0 0 0 8 0 0 8 0 8\n",
       "7 8 0.5 0.96 4 2;"},
      {"g2o vertices", Reader::words, pose_records, "VERTEX_SE2 7 0.5 2.5 0\nVERTEX_SE2 8 -1.25 4.5 0.5\n",
       poses},
      {"npy", Reader::binary, matrix_records, npy_sample(">f8", {0.5, 2.5, -1.25, 4.5}), matrix},
      {"npy Hermitian", Reader::binary, sync_records, npy_sample(">c16", {0, 0, 0.5, -1.25, 0.5, 1.25, 0, 0}),
       hermitian},
      {"npz", Reader::binary, matrix_records,
       zip_sample({{"A.npy", npy_sample(">f8", {0.5, 2.5, -1.25, 4.5})}}), matrix},
      {"npz sparse", Reader::binary, matrix_records, sparse_npz_sample(), matrix},
#ifdef SYNCPROJ_HAVE_MATIO
      {"MATLAB", Reader::binary, matrix_records, matlab_sample({0.5, 2.5, -1.25, 4.5}), matrix},
#endif
      {"matrix with gaps", Reader::words, known_records, "0.5 nan 1 nan 2\nNA -1.25 NA NA 4.5\n",
       "0 0 0.5 0;0 2 1 0;0 4 2 0;1 1 -1.25 0;1 4 4.5 0;"},
      {"distance matrix", Reader::words, distance_records,
       "id André 7 c\nAndré 0 0.5 NA\n7 0.5 0 4.5\nc NA 4.5 0\n", "7 c 4.5 4.5;André 7 0.5 0.5;"},
      {"PETSc sparse", Reader::binary, matrix_records,
       big_endian_sample({petsc_mat_id, 2, 2, 4, 2, 2, 0, 1, 0, 1}, {0.5, -1.25, 2.5, 4.5}), matrix},
      {"PETSc dense", Reader::binary, matrix_records,
       big_endian_sample({petsc_mat_id, 2, 2, petsc_dense_mark}, {0.5, -1.25, 2.5, 4.5}), matrix},
      {"PETSc vector", Reader::binary, phase_records, big_endian_sample({petsc_vec_id, 2}, {0.5, -1.25}),
       "7 0.5 0;André -1.25 0;"},
      {"checkpoint", Reader::binary, checkpoint_records, checkpoint_sample(), "at 3 0.5 -1.25;"}};
  return all;
}

const Reader& reader_named(std::string_view name) {
  return *std::ranges::find(readers(), name, &Reader::name);
}

}  // namespace syncproj
