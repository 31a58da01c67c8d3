/// @file
/// The exceptions that the library throws. It never aborts.
#pragma once

#include <stdexcept>

namespace syncproj {

/// Base of all the library's exceptions.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Bad data or options. Thrown on every rank of the communicator, with one message.
class InputError : public Error {
 public:
  using Error::Error;
};

/// Memory, a disk or a factorization gave out. Thrown on every rank, with one message.
class SystemError : public Error {
 public:
  using Error::Error;
};

/// A PETSc call failed. As in PETSc itself, other ranks may not have seen the failure.
class PetscFailure : public Error {
 public:
  using Error::Error;
};

}  // namespace syncproj
