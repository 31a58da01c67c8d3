// A dense complex matrix that is used where it lies, as in a mapped file, beside a copy in 16-bit integers.
#pragma once

#include "linalg/rectangular_matrix.hpp"

namespace syncproj {

// This rank's rows, one after another.
struct RowsInPlace {
  std::shared_ptr<const Complex> entries = nullptr;  // null if they can't be had
  std::function<bool()> have_changed = nullptr;      // since they were first asked for
  std::function<void(Complex*)> copy_to = nullptr;   // it works without `entries`
};

// Null, on all ranks, unless that is better than a copy: if the matrix is small, if memory is short, or if 16
// bits fit its entries badly, as they do any that aren't finite. A product refuses rows that have changed,
// until a long run has copied them. Collective.
RectangularPtr rectangular_in_place(const MapShape& shape, const std::function<RowsInPlace()>& own_rows,
                                    const Origin& origin);

}  // namespace syncproj
