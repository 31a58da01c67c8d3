// Priors and position fixes are edges from a last node that stands for the world, and is anchored at the
// identity. Users' Vecs don't have it.
#pragma once

#include "core/vecs.hpp"
#include "io/graph/pose_text.hpp"

namespace syncproj::cmd {

// Every member that takes or gives values is collective.
class WorldNode {
 public:
  // `nodes` are the others.
  WorldNode(Layout nodes, PoseKind kind)
      : nodes_(std::move(nodes)), all_(Layout::even(nodes_.comm(), nodes_.size() + 1)), kind_(kind) {}

  // x with the world at the identity; empty if x is null. It is refused under `name` if it doesn't fit.
  [[nodiscard]] Vector added_to(Vec x, std::string_view name) const;
  // The same for anchors, where null means that there are no others.
  [[nodiscard]] Vector added_to_anchors(Vec anchors) const;
  // The other nodes, as the world sees them. Landmarks, among this rank's nodes, keep their rotations.
  [[nodiscard]] Vector removed_from(Vec x, const std::vector<bool>& is_landmark) const;

 private:
  [[nodiscard]] Space space_of(const Layout& nodes) const {
    return {nodes.times(static_cast<Index>(kind_.entries())), Space::real};
  }
  [[nodiscard]] Vector extended(const Complexes& x) const;

  Layout nodes_;
  Layout all_;
  PoseKind kind_;
};

}  // namespace syncproj::cmd
