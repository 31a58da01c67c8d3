// A copy of the whole of a distributed array on every rank, and the sum of such copies. On p ranks each takes
// ceil(log2 p) messages a rank, where a Halo would take p - 1. Every member is collective.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/parallel/channel.hpp"
#include "core/parallel/layout.hpp"

namespace syncproj {

// For double and Complex.
template <class T>
class Replicator {
 public:
  explicit Replicator(Layout layout);

  // whole[i] = array[i]
  void gather(const T* owned, T* whole) const;
  // array[i] += the sum of all ranks' whole[i]. It leaves partial sums in `whole`.
  void add_back(T* whole, T* owned) const;

 private:
  // The entries of some consecutive ranks. The second part is empty unless they wrap past the last rank.
  using Parts = std::array<std::span<T>, 2>;

  [[nodiscard]] int rank_at(int offset) const;
  [[nodiscard]] Parts entries_from(int offset, int ranks, T* whole) const;
  void send_and_receive(const Parts& leaving, int to, std::span<T> arriving, int from) const;

  Layout layout_;
  Channel channel_;
  mutable std::vector<T> outgoing_;
  mutable std::vector<T> incoming_;
};

}  // namespace syncproj
