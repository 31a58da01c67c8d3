#include "io/graph/shared_edges.hpp"

#include <algorithm>
#include <tuple>

#include "core/parallel/exchange.hpp"

namespace syncproj {
namespace {

struct FiledEdge {
  PoseEdge edge;
  std::size_t file;
  Index line;
  int rank;
  std::size_t place;

  [[nodiscard]] auto ends() const { return std::tie(edge.i, edge.j); }
  [[nodiscard]] auto value() const {
    return std::tie(edge.i, edge.j, edge.rotation, edge.translation, edge.rotation_weight,
                    edge.translation_weight);
  }
};

}  // namespace

void mark_shared_edges(std::span<const Input> inputs, const Layout& nodes, std::span<PoseRecords> files) {
  if (files.size() < 2) return;
  const Comm comm = nodes.comm();
  std::vector<FiledEdge> all;
  for (std::size_t file = 0; file < files.size(); ++file)
    for (std::size_t k = 0; k < files[file].edges.size(); ++k)
      all.push_back({files[file].edges[k], file, files[file].sources[k].line, comm.rank(), k});
  all =
      send_to_owners(comm, std::move(all), [&](const FiledEdge& filed) { return nodes.owner(filed.edge.j); });
  std::ranges::sort(all, {}, [](const FiledEdge& filed) { return std::tuple(filed.value(), filed.file); });

  std::vector<FiledEdge> repeats;
  std::vector<Index> first_conflicts(files.size(), no_line);
  for (std::size_t k = 0, first = 0; k < all.size(); ++k) {
    if (all[k].value() == all[first].value()) {
      if (all[k].file != all[first].file) repeats.push_back(all[k]);
      continue;
    }
    if (all[k].ends() == all[first].ends() && all[k].file != all[first].file) {
      const FiledEdge& later = all[k].file > all[first].file ? all[k] : all[first];
      first_conflicts[later.file] = std::min(first_conflicts[later.file], later.line);
    }
    first = k;
  }
  for (const FiledEdge& repeat :
       send_to_owners(comm, std::move(repeats), [](const FiledEdge& filed) { return filed.rank; }))
    files[repeat.file].sources[repeat.place].is_repeat = true;

  comm.reduce_each(first_conflicts, MPI_MIN);
  for (std::size_t file = 0; file < files.size(); ++file)
    if (first_conflicts[file] != no_line)
      inputs[file].warn(
          fmt::format("line {} joins the same nodes as an edge of an earlier file, with another value, and "
                      "both count; an id means the same node in every file",
                      first_conflicts[file]));
}

}  // namespace syncproj
