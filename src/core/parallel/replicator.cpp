// Bruck's all-gather. Before the round of distance d = 1, 2, 4, ..., a rank has the entries of d ranks, from
// itself on and cyclically. It sends them d ranks down, and so receives the next d. The sum runs the same
// rounds backwards. MPI_Allgatherv and MPI_Reduce_scatter are free to use a ring of p - 1 messages instead.
#include "core/parallel/replicator.hpp"

#include <algorithm>
#include <bit>
#include <functional>

#include "core/errors.hpp"

namespace syncproj {

template <class T>
Replicator<T>::Replicator(Layout layout) : layout_(std::move(layout)), channel_(layout_.comm()) {
  if (layout_.comm().size() > 1) require_countable<int>(layout_.size(), "entries that every rank copies");
}

template <class T>
void Replicator<T>::gather(const T* owned, T* whole) const {
  std::copy_n(owned, layout_.local(), whole + layout_.begin());
  const int size = layout_.comm().size();
  for (int distance = 1; distance < size; distance *= 2) {
    const int ranks = std::min(distance, size - distance);
    const auto [head, tail] = entries_from(distance, ranks, whole);
    const bool wraps = !tail.empty();
    if (wraps) incoming_.resize(head.size() + tail.size());
    send_and_receive(entries_from(0, ranks, whole), -distance, wraps ? std::span(incoming_) : head, distance);
    if (!wraps) continue;
    std::copy_n(incoming_.data(), head.size(), head.data());
    std::copy_n(incoming_.data() + head.size(), tail.size(), tail.data());
  }
}

template <class T>
void Replicator<T>::add_back(T* whole, T* owned) const {
  const int size = layout_.comm().size();
  const auto longest = static_cast<int>(std::bit_floor(static_cast<unsigned>(size - 1)));
  for (int distance = longest; distance > 0; distance /= 2) {
    const int ranks = std::min(distance, size - distance);
    const Parts sums = entries_from(0, ranks, whole);
    incoming_.resize(sums[0].size() + sums[1].size());
    send_and_receive(entries_from(distance, ranks, whole), distance, incoming_, -distance);
    const T* term = incoming_.data();
    for (const std::span<T> part : sums)
      for (T& sum : part) sum += *term++;
  }
  const T* const own = whole + layout_.begin();
  std::transform(own, own + layout_.local(), owned, owned, std::plus());
}

template <class T>
int Replicator<T>::rank_at(int offset) const {
  return (layout_.comm().rank() + offset + layout_.comm().size()) % layout_.comm().size();
}

template <class T>
typename Replicator<T>::Parts Replicator<T>::entries_from(int offset, int ranks, T* whole) const {
  const int first = rank_at(offset);
  const int wrapped = std::max(first + ranks - layout_.comm().size(), 0);
  return {std::span(whole + layout_.start_of(first), whole + layout_.start_of(first + ranks - wrapped)),
          std::span(whole, whole + layout_.start_of(wrapped))};
}

// `to` and `from` are offsets from this rank.
template <class T>
void Replicator<T>::send_and_receive(const Parts& leaving, int to, std::span<T> arriving, int from) const {
  std::span<T> message = leaving[0];
  if (!leaving[1].empty()) {
    outgoing_.assign(leaving[0].begin(), leaving[0].end());
    outgoing_.insert(outgoing_.end(), leaving[1].begin(), leaving[1].end());
    message = outgoing_;
  }
  std::array<MPI_Request, 2> requests{};
  channel_.begin_receive(arriving.data(), arriving.size(), mpi_type<T>(), rank_at(from), requests[0]);
  channel_.begin_send(message.data(), message.size(), mpi_type<T>(), rank_at(to), requests[1]);
  Channel::wait(requests);
}

template class Replicator<double>;
template class Replicator<Complex>;

}  // namespace syncproj
