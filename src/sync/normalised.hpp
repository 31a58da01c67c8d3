// The scaling D^-1/2 (.) D^-1/2, for the row weights D. It keeps a matrix's inertia, and makes C's norm at
// most 1 and every row's rounding about equal, however uneven the weights.
#pragma once

#include "linalg/hermitian.hpp"

namespace syncproj {

// D's entries. An isolated node, whose row is zero under any scaling, gets the largest weight.
inline double node_weight(const Hermitian& C, std::size_t i) {
  return C.rows().weights[i] > 0 ? C.rows().weights[i] : C.largest_weight();
}

// The entries of D^-1/2.
Reals normalising_factors(const Hermitian& C);

// The product with the scaled C, without its diagonal.
Apply normalised_product(const Hermitian& C, Precision precision);

// The scaled matrix's entries below the diagonal, negated. Collective.
std::vector<Entry> negated_normalised_entries(const Hermitian& C);

// Hermitian::product_error() for the scaled matrix, with the rounding of the scaling itself.
inline double normalised_error(const Hermitian& C) {
  return C.product_error() / C.largest_weight() + 4 * epsilon;
}

}  // namespace syncproj
