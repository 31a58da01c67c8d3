#include "core/comm.hpp"

namespace syncproj {

Comm::Comm(MPI_Comm comm) : comm_(comm) {
  MPI_Comm_rank(comm, &rank_);
  MPI_Comm_size(comm, &size_);
}

Index Comm::sum_before(Index value) const {
  Index before = 0;
  MPI_Exscan(&value, &before, 1, MPI_INT64_T, MPI_SUM, comm_);
  return is_root() ? 0 : before;
}

void Comm::broadcast(std::string& text, int from) const {
  std::size_t length = text.size();
  broadcast(length, from);
  text.resize(length);
  MPI_Bcast(text.data(), static_cast<int>(length), MPI_CHAR, from, comm_);
}

void Comm::send(std::string_view text, int to) const {
  // Synchronous, so that a fast sender can't pile up unreceived text on the other side.
  MPI_Ssend(text.data(), static_cast<int>(text.size()), MPI_CHAR, to, 0, comm_);
}

std::string Comm::receive(int from) const {
  MPI_Status status;
  MPI_Probe(from, 0, comm_, &status);
  int length = 0;
  MPI_Get_count(&status, MPI_CHAR, &length);
  std::string text(length, '\0');
  MPI_Recv(text.data(), length, MPI_CHAR, from, 0, comm_, MPI_STATUS_IGNORE);
  return text;
}

}  // namespace syncproj
