// A landmark is a node of which edges measure only the position, and which observes nothing. It is solved for
// as a pose whose rotation is tied to that of its first observer. No other term has that rotation, so the tie
// costs nothing at any minimum, in the group or in the relaxation, and the certificate needs no special case.
#pragma once

#include <span>
#include <vector>

#include "linalg/graph/edge_halo.hpp"
#include "linalg/graph/placement.hpp"
#include "sync/groups/group.hpp"

namespace syncproj {

// Members that take a halo are collective. Nodes have the halo's local numbers.
class Landmarks {
 public:
  struct Edge {
    Index i;
    Index j;
    bool has_rotation;
  };
  struct Tie {
    std::size_t edge;
    Index observer;
    Index landmark;
  };

  Landmarks() = default;
  Landmarks(const Placement& nodes, const EdgeHalo& halo, std::span<const Edge> edges);

  [[nodiscard]] bool contains(std::size_t node) const { return any_ && is_landmark_[node]; }
  // This rank's edges between a landmark and its first observer.
  [[nodiscard]] const std::vector<Tie>& ties() const { return ties_; }

  // Meets the ties in an X that isn't lifted, except where the observer's frame is zero.
  void copy_observers_frames(const Group& group, const EdgeHalo& halo, Reals& X) const;
  // Gives each landmark the identity.
  void reset_frames(const Group& group, Reals& X) const;

 private:
  bool any_ = false;  // on any rank
  std::vector<bool> is_landmark_;
  std::vector<Tie> ties_;
};

}  // namespace syncproj
