// The arithmetic of static condensation, block by block. The factor is held as U = L*, whose rows the
// processor's vectors run along.
#pragma once

#include "linalg/solvers/elimination.hpp"

namespace syncproj::elimination_kernel {

struct Blocks {
  const Elimination& plan;
  Field field;
  std::size_t side;
  double* slots;   // each has the adjoint of its block
  double* pivots;  // by node. An eliminated one's is upper triangular, with the reciprocals of its diagonal.
};

// Fills the slots with those of F A F, given F at the halo's nodes.
void load_slots(const Blocks& U, const double* values, const double* factors);
// False if a pivot wasn't positive.
bool eliminate(const Blocks& U);
// With the eliminated columns of L or of L*, for an array by rows of `width` reals.
void substitute(const Blocks& U, bool is_forward, double* V, std::size_t width);

}  // namespace syncproj::elimination_kernel
