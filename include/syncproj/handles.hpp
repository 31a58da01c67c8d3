/// @file
/// Owning handles for PETSc objects.
#pragma once

#include <petscmat.h>

#include <utility>

namespace syncproj {

/// Owns one reference to a PETSc object. Destruction is collective, and must precede PetscFinalize().
template <class Object, PetscErrorCode (*destroy)(Object*)>
class Handle {
 public:
  Handle() = default;
  /// Takes over the reference.
  explicit Handle(Object object) : object_(object) {}
  Handle(Handle&& other) noexcept : object_(other.release()) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { reset(); }

  /// The raw object, still owned by this handle.
  [[nodiscard]] Object get() const { return object_; }
  /// Hands the reference to the caller.
  [[nodiscard]] Object release() { return std::exchange(object_, nullptr); }
  /// Empties the handle and gives the address that a PETSc constructor fills: `VecCreate(comm, v.put())`.
  [[nodiscard]] Object* put() {
    reset();
    return &object_;
  }
  /// Destroys the object, if there is one.
  void reset() {
    if (object_ != nullptr) static_cast<void>(destroy(&object_));
  }
  /// Whether there is an object.
  explicit operator bool() const { return object_ != nullptr; }

 private:
  Object object_ = nullptr;
};

using Matrix = Handle<Mat, MatDestroy>;
using Vector = Handle<Vec, VecDestroy>;

}  // namespace syncproj
