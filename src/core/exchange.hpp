// Sending items to the ranks that should have them.
#pragma once

#include <numeric>
#include <vector>

#include "core/comm.hpp"

namespace syncproj {

// How many items a rank sends in one exchange where the whole may be large: it bounds the buffers.
inline constexpr std::size_t exchange_batch = std::size_t{1} << 18;

// So many bytes, or so many of another unit, as one item of a message.
class ItemType {
 public:
  explicit ItemType(std::size_t count, MPI_Datatype unit = MPI_BYTE) {
    MPI_Type_contiguous(static_cast<int>(count), unit, &type_);
    MPI_Type_commit(&type_);
  }
  ItemType(const ItemType&) = delete;
  ItemType& operator=(const ItemType&) = delete;
  ~ItemType() { MPI_Type_free(&type_); }
  [[nodiscard]] MPI_Datatype get() const { return type_; }

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

// Sends the first counts[0] items to rank 0, the next counts[1] to rank 1, and so on. Returns what arrives,
// ordered by sender, and leaves in `counts` how many came from each. Collective.
template <class T>
std::vector<T> exchange_sorted(Comm comm, const std::vector<T>& items, std::vector<int>& counts) {
  static_assert(std::is_trivially_copyable_v<T>);
  std::vector<int> arriving(comm.size());
  MPI_Alltoall(counts.data(), 1, MPI_INT, arriving.data(), 1, MPI_INT, comm.get());
  std::vector<int> from(comm.size());
  std::vector<int> to(comm.size());
  std::exclusive_scan(counts.begin(), counts.end(), from.begin(), 0);
  std::exclusive_scan(arriving.begin(), arriving.end(), to.begin(), 0);
  std::vector<T> received(to.back() + arriving.back());
  const ItemType item(sizeof(T));
  MPI_Alltoallv(items.data(), counts.data(), from.data(), item.get(), received.data(), arriving.data(),
                to.data(), item.get(), comm.get());
  counts = arriving;
  return received;
}

// Sends each item to the rank owner(item). Items arrive by sender, each sender's in their order. Collective.
template <class T, class Owner>
std::vector<T> send_to_owners(Comm comm, std::vector<T> items, const Owner& owner) {
  if (comm.size() == 1) return items;
  std::vector<int> counts(comm.size());
  std::vector<int> owners(items.size());
  for (std::size_t k = 0; k < items.size(); ++k) ++counts[owners[k] = owner(items[k])];
  std::vector<int> next(comm.size());
  std::exclusive_scan(counts.begin(), counts.end(), next.begin(), 0);
  std::vector<T> sorted(items.size());
  for (std::size_t k = 0; k < items.size(); ++k) sorted[next[owners[k]]++] = items[k];
  items = std::vector<T>();
  return exchange_sorted(comm, sorted, counts);
}

// All ranks' items, by rank, on every rank. Collective.
template <class T>
std::vector<T> concatenate(Comm comm, std::vector<T> items) {
  static_assert(std::is_trivially_copyable_v<T>);
  if (comm.size() == 1) return items;
  const std::vector<int> counts = comm.gather_everywhere(static_cast<int>(items.size()));
  std::vector<int> starts(comm.size());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  std::vector<T> all(starts.back() + counts.back());
  const ItemType item(sizeof(T));
  MPI_Allgatherv(items.data(), counts[comm.rank()], item.get(), all.data(), counts.data(), starts.data(),
                 item.get(), comm.get());
  return all;
}

}  // namespace syncproj
