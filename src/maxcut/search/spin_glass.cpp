#include "maxcut/search/spin_glass.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>
#include <utility>

namespace syncproj {

// The lower triangle is sorted by rows, summed, and then mirrored.
SpinGlass::SpinGlass(std::size_t nodes, std::span<const Edge> edges)
    : starts_(nodes + 1), lower_ends_(nodes) {
  std::vector<std::size_t> ends(nodes + 1);
  for (const Edge& edge : edges) ++ends[std::max(edge.i, edge.j) + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Bond> lower(edges.size());
  for (const Edge& edge : edges)
    lower[ends[std::max(edge.i, edge.j)]++] = {std::min(edge.i, edge.j), edge.coupling};

  std::vector<double> sums(nodes);
  std::size_t kept = 0;
  for (std::size_t i = 0, first = 0; i < nodes; ++i) {
    const std::span given(lower.data() + first, lower.data() + ends[i]);
    const std::size_t before = kept;
    for (const Bond& bond : given) sums[bond.node] += bond.coupling;
    for (const Bond bond : given) {
      if (sums[bond.node] != 0 && bond.node != i) {
        lower[kept++] = {bond.node, sums[bond.node]};
        ++starts_[bond.node + 1];
      }
      sums[bond.node] = 0;
    }
    starts_[i + 1] += kept - before;
    first = ends[i];
    ends[i] = kept;
  }

  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  bonds_.resize(starts_.back());
  std::vector<std::size_t> next = starts_;
  for (std::size_t i = 0, k = 0; i < nodes; ++i) {
    for (; k < ends[i]; ++k) {
      bonds_[next[i]++] = lower[k];
      bonds_[next[lower[k].node]++] = {static_cast<std::uint32_t>(i), lower[k].coupling};
    }
    lower_ends_[i] = next[i];
  }
}

double SpinGlass::energy(const Spins& spins) const {
  double sum = 0;
  for_each_edge(
      [&](std::size_t i, std::size_t j, double coupling) { sum += coupling * (spins[i] * spins[j]); });
  return sum;
}

void SpinGlass::descend(Spins& spins) const {
  std::deque<std::uint32_t> waiting(size());
  std::iota(waiting.begin(), waiting.end(), 0);
  std::vector<char> is_waiting(size(), 1);
  for (; !waiting.empty(); waiting.pop_front()) {
    const std::size_t i = waiting.front();
    is_waiting[i] = 0;
    double field = 0;
    double weight = 0;
    for (const Bond& bond : row(i)) {
      field += bond.coupling * spins[bond.node];
      weight += std::abs(bond.coupling);
    }
    if (field * spins[i] <= 1e-13 * weight) continue;
    spins[i] = static_cast<std::int8_t>(-spins[i]);
    for (const Bond& bond : row(i))
      if (!std::exchange(is_waiting[bond.node], 1)) waiting.push_back(bond.node);
  }
}

}  // namespace syncproj
