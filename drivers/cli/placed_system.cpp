#include "cli/placed_system.hpp"

namespace syncproj::cli {

Option partition_option() {
  return {"partition", Option::choice, "auto|none|always", "auto",
          "move a sparse problem among the ranks, so that they exchange less"};
}

PlacedSystem::PlacedSystem(Job& job, MatrixEntries& entries, std::string_view obstacle)
    : PlacedSystem(entries.rows, entries.columns) {
  const auto when = job.arguments().choice<Partitioning>("partition");
  if (obstacle.empty())
    parts_ = partition(entries, {when, ""});
  else if (when == Partitioning::always)
    refuse("-partition always would reorder A, but {}", obstacle);
  job.note_partition(parts_.summary);
}

Complexes PlacedSystem::place_rows(const Complexes& values) const {
  return to_complexes(parts_.rows.place(to_reals(values), 2));
}

Complexes PlacedSystem::restore_rows(const Complexes& values) const {
  return to_complexes(parts_.rows.restore(to_reals(values), 2));
}

}  // namespace syncproj::cli
