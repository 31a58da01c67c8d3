#include "commands/sync/world_node.hpp"

#include <algorithm>
#include <numeric>

#include "core/parallel/halo.hpp"

namespace syncproj::cmd {

Vector WorldNode::extended(const Complexes& x) const {
  std::vector<Index> wanted(all_.local() - (all_.owns(nodes_.size()) ? 1 : 0));
  std::iota(wanted.begin(), wanted.end(), all_.begin());
  const Reals rows = fetch_rows(nodes_, real_parts(x), kind_.entries(), wanted);
  Complexes all(rows.begin(), rows.end());
  if (all_.owns(nodes_.size())) std::ranges::copy(kind_.to_entries({}), std::back_inserter(all));
  return space_of(all_).write(all);
}

Vector WorldNode::added_to(Vec x, std::string_view name) const {
  return x != nullptr ? extended(space_of(nodes_).read(x, name)) : Vector();
}

Vector WorldNode::added_to_anchors(Vec anchors) const {
  return anchors != nullptr ? added_to(anchors, "the anchors")
                            : extended(Complexes(space_of(nodes_).layout.local()));
}

// An answer has the world exactly at the identity, but a checkpoint need not.
Vector WorldNode::removed_from(Vec x, const std::vector<bool>& is_landmark) const {
  const std::size_t width = kind_.entries();
  std::vector<Index> wanted(nodes_.local());
  std::iota(wanted.begin(), wanted.end(), nodes_.begin());
  wanted.push_back(nodes_.size());
  const Reals rows = fetch_rows(all_, real_parts(space_of(all_).read(x, "x")), width, wanted);
  Complexes others(rows.begin(), rows.end());
  const Pose to_world = inverse(kind_.from_entries(&others[nodes_.local() * width]));
  others.resize(nodes_.local() * width);
  for (std::size_t i = 0; i < nodes_.local(); ++i) {
    const Pose given = kind_.from_entries(&others[i * width]);
    Pose seen = to_world * given;
    if (is_landmark[i]) seen.rotation = given.rotation;
    std::ranges::copy(kind_.to_entries(seen), &others[i * width]);
  }
  return space_of(nodes_).write(others);
}

}  // namespace syncproj::cmd
