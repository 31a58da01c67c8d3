// A typed view of an MPI communicator. Every member that communicates is collective.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "syncproj/scalars.hpp"

namespace syncproj {

template <class T>
MPI_Datatype mpi_type() {
  if constexpr (std::is_same_v<T, double>) return MPI_DOUBLE;
  if constexpr (std::is_same_v<T, Complex>) return MPI_C_DOUBLE_COMPLEX;
  if constexpr (std::is_same_v<T, Index>) return MPI_INT64_T;
  if constexpr (std::is_same_v<T, int>) return MPI_INT;
}

class Comm {
 public:
  explicit Comm(MPI_Comm comm);

  [[nodiscard]] MPI_Comm get() const { return comm_; }
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }

  template <class T>
  [[nodiscard]] T sum(T value) const {
    return reduce(value, MPI_SUM);
  }
  template <class T>
  [[nodiscard]] T min(T value) const {
    return reduce(value, MPI_MIN);
  }
  template <class T>
  [[nodiscard]] T max(T value) const {
    return reduce(value, MPI_MAX);
  }
  [[nodiscard]] bool any(bool value) const { return max(value ? 1 : 0) == 1; }

  // Sums each entry of a range in place, in one reduction.
  template <class Range>
  void sum_each(Range& values) const {
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()),
                  mpi_type<typename Range::value_type>(), MPI_SUM, comm_);
  }

  // The sum over the ranks below this one.
  [[nodiscard]] Index sum_before(Index value) const;

  void broadcast(std::string& text, int from = 0) const;
  template <class T>
  void broadcast(T& value, int from = 0) const {
    static_assert(std::is_trivially_copyable_v<T>);
    MPI_Bcast(&value, sizeof(T), MPI_BYTE, from, comm_);
  }

  // The other ranks' arrays take the sender's size.
  template <class T>
  void broadcast(std::vector<T>& values, int from = 0) const {
    std::size_t count = values.size();
    broadcast(count, from);
    values.resize(count);
    MPI_Bcast(values.data(), static_cast<int>(count), mpi_type<T>(), from, comm_);
  }

  template <class T>
  [[nodiscard]] std::vector<T> gather_everywhere(const T& value) const {
    static_assert(std::is_trivially_copyable_v<T>);
    std::vector<T> all(size_);
    MPI_Allgather(&value, sizeof(T), MPI_BYTE, all.data(), sizeof(T), MPI_BYTE, comm_);
    return all;
  }

  // A matching pair, not collective. The text is under 2 GiB.
  void send(std::string_view text, int to) const;
  [[nodiscard]] std::string receive(int from) const;

 private:
  template <class T>
  T reduce(T value, MPI_Op operation) const {
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, mpi_type<T>(), operation, comm_);
    return value;
  }

  MPI_Comm comm_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace syncproj
