// The span of some vectors.
#pragma once

#include "sets/hyperplane.hpp"

namespace syncproj {

// `basis` is orthonormal vectors, one after another, as from orthonormal_basis(). With none, x becomes 0.
inline void project_to_subspace(std::span<const Complex> basis, std::span<Complex> x) {
  Complexes nearest(x.size());
  for (; !basis.empty(); basis = basis.subspan(x.size())) {
    const Complex along = inner_product(basis, x);
    for (std::size_t j = 0; j < x.size(); ++j) nearest[j] += times(basis[j], along);
  }
  std::ranges::copy(nearest, x.begin());
}

}  // namespace syncproj
