// Vectors with |x|_p <= s, for 0 <= p <= 1. For p = 0 that is at most s nonzeros, and otherwise
// (sum |x_i|^p)^(1/p) <= s.
#pragma once

#include "core/arrays.hpp"

namespace syncproj {

// x is a distributed vector of real numbers, or of complex ones if `width` is 2. Of equal entries p = 0 keeps
// the first. For 0 < p < 1 the answer is in the set, and nearest only among the points around it. Collective.
void project_to_sparse(Comm comm, double s, double p, std::size_t width, std::span<double> x);

}  // namespace syncproj
