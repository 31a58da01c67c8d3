#include "sync/groups/landmarks.hpp"

#include <algorithm>

#include "core/parallel/exchange.hpp"

namespace syncproj {

// Observers are compared by the caller's numbers, so that the choice doesn't depend on the partition.
Landmarks::Landmarks(const Placement& nodes, const EdgeHalo& halo, std::span<const Edge> edges) {
  const Layout& layout = nodes.layout();
  Reals uses_of_frame(layout.local());
  halo.sum_over_edges(uses_of_frame, 1, [&](double* uses) {
    for (const Edge& edge : edges) {
      uses[edge.i] += 1;
      uses[edge.j] += edge.has_rotation ? 1 : 0;
    }
  });
  halo.extend(uses_of_frame, 1);
  Reals numbers(layout.local());
  for (std::size_t node = 0; node < numbers.size(); ++node)
    numbers[node] = static_cast<double>(nodes.origin(node));
  halo.extend(numbers, 1);

  struct Sighting {
    Index landmark;
    double observer;
  };
  std::vector<Sighting> sightings;
  for (const Edge& edge : edges)
    if (uses_of_frame[edge.j] == 0) sightings.push_back({halo.global(edge.j), numbers[edge.i]});
  any_ = layout.comm().any(!sightings.empty());
  Reals first_observers(layout.local(), infinity);
  for (const auto& [landmark, observer] :
       send_to_owners(layout.comm(), std::move(sightings),
                      [&](const Sighting& sighting) { return layout.owner(sighting.landmark); })) {
    double& first = first_observers[landmark - layout.begin()];
    first = std::min(first, observer);
  }
  for (const double first : first_observers) is_landmark_.push_back(first < infinity);
  halo.extend(first_observers, 1);
  for (std::size_t k = 0; k < edges.size(); ++k)
    if (first_observers[edges[k].j] == numbers[edges[k].i]) ties_.push_back({k, edges[k].i, edges[k].j});
}

void Landmarks::copy_observers_frames(const Group& group, const EdgeHalo& halo, Reals& X) const {
  if (!any_) return;
  const std::size_t frame = group.frame_rows * group.width();
  const double* const x = halo.with_ghosts(X, group.reals());
  Reals frames(is_landmark_.size() * frame);
  // The repeats of an edge are all on one rank, so assigning leaves one copy.
  halo.sum_over_edges(frames, frame, [&](double* of_nodes) {
    for (const Tie& tie : ties_)
      std::copy_n(x + tie.observer * group.reals(), frame, of_nodes + tie.landmark * frame);
  });
  for (std::size_t node = 0; node < is_landmark_.size(); ++node) {
    const std::span observed = std::span(frames).subspan(node * frame, frame);
    if (std::ranges::any_of(observed, [](double entry) { return entry != 0; }))
      std::ranges::copy(observed, &X[node * group.reals()]);
  }
}

void Landmarks::reset_frames(const Group& group, Reals& X) const {
  const Reals identity = group.identity();
  for (std::size_t node = 0; node < is_landmark_.size(); ++node)
    if (is_landmark_[node])
      std::copy_n(identity.begin(), group.frame_rows * group.width(), &X[node * group.reals()]);
}

}  // namespace syncproj
