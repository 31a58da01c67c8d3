// The location of a source from its ranges, which is a system of spheres.
#pragma once

#include "core/numeric/arrays.hpp"
#include "syncproj/feasible.hpp"

namespace syncproj::feasible {

// This rank's share.
struct Ranges {
  std::size_t dimension = 0;
  Reals centres;  // one after another
  Reals ranges;
  std::optional<Reals> weights = {};  // on all ranks or on none. A range of weight 0 takes no part
};

// How far the point misses each range.
Reals violations_of(const Ranges& data, const Reals& point);

struct Location {
  FeasibilityResult result;
  bool is_ambiguous = false;  // another point fits about as well
};

// Collective.
Location locate(Comm comm, const Ranges& data, const FeasibilityOptions& options);

}  // namespace syncproj::feasible
