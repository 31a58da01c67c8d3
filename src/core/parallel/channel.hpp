// A tag on PETSc's inner communicator, where no message of the host's can be mistaken for ours. Messages
// between two ranks arrive in the order in which they were sent.
#pragma once

#include <petscsys.h>

#include "core/errors.hpp"
#include "syncproj/handles.hpp"

namespace syncproj {

// PETSc counts these messages for the report.
class Channel {
 public:
  // Collective.
  explicit Channel(Comm comm) {
    if (comm.size() == 1) return;
    check(PetscContainerCreate(comm.get(), holder_.put()));
    auto* const holder = reinterpret_cast<PetscObject>(holder_.get());
    check(PetscObjectGetComm(holder, &comm_));
    check(PetscObjectGetNewTag(holder, &tag_));
  }

  void begin_send(const void* items, std::size_t count, MPI_Datatype type, int to,
                  MPI_Request& request) const {
    static_cast<void>(MPI_Isend(items, static_cast<int>(count), type, to, tag_, comm_, &request));
  }
  void begin_receive(void* items, std::size_t count, MPI_Datatype type, int from,
                     MPI_Request& request) const {
    static_cast<void>(MPI_Irecv(items, static_cast<int>(count), type, from, tag_, comm_, &request));
  }
  static void wait(std::span<MPI_Request> requests) {
    static_cast<void>(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
  }

 private:
  Handle<PetscContainer, PetscContainerDestroy> holder_;
  MPI_Comm comm_ = MPI_COMM_NULL;
  PetscMPIInt tag_ = 0;
};

}  // namespace syncproj
