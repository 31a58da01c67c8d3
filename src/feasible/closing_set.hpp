// A set that concerns all unknowns at once, and so is projected onto by all ranks together: after each cycle.
#pragma once

#include "linalg/conjugate_gradients.hpp"
#include "syncproj/feasible.hpp"

namespace syncproj::feasible {

// Both are collective. Without `project` there is no such set.
struct ClosingSet {
  std::function<void(Reals& x)> project = nullptr;
  // The projection onto the directions along the set at its point x.
  std::function<RealMap(const Reals& x)> face = nullptr;
  bool is_separable = true;  // it constrains each real on its own

  void close(Reals& x) const {
    if (project) project(x);
  }
  [[nodiscard]] RealMap face_at(const Reals& x) const {
    return face ? face(x) : [](const Reals& v) { return v; };
  }
};

// The system's signs and sparsity, for cells of that width.
ClosingSet signs_and_sparsity(Comm comm, const LinearSystem& system, std::size_t width);

// Complex unknowns whose imaginary parts are zero.
ClosingSet real_numbers();

}  // namespace syncproj::feasible
