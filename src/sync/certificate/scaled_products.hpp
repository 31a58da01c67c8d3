// Products with a cost's scaled matrices. A real matrix acts on the two parts of a complex vector alike.
#pragma once

#include "sync/local/lifted_point.hpp"

namespace syncproj {

// The entries of D^-1/2. Pinned rows get 0, unless `pins` is null.
Reals normalising_factors(const QuadraticCost& cost, const GaugeConstraints* gauge = nullptr);

// The product with F (Q - Lambda) F, for the diagonal F of these factors. Empty multipliers stand for 0. The
// cost and the multipliers must outlive the result.
Operator scaled_product(const QuadraticCost& cost, const Reals& multipliers, Reals factors,
                        Precision precision = Precision::full);

// Minus a map.
inline Operator negated(Operator A) {
  return [A = std::move(A)](std::span<const Complex> x, std::span<Complex> y) {
    A(x, y);
    scale(y, -1.0);
  };
}

// For a scalar group: the diagonal of N = D^-1/2 (Q - Lambda) D^-1/2 over its mean, kept within a factor of 3
// of
// 1. Noise makes it uneven. Collective.
Reals relative_diagonal(const QuadraticCost& cost, const Reals& multipliers);

}  // namespace syncproj
