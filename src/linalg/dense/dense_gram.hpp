// The packed triangle of A*A, for a dense A that is divided by rows.
#pragma once

#include "linalg/rectangular_matrix.hpp"

namespace syncproj {

// As RectangularMatrix::gram_cost().
double dense_gram_cost(const MapShape& shape);

// The source is asked for this rank's rows. Collective.
HermitianPtr dense_gram(const MapShape& shape, const BlockSource& source);

}  // namespace syncproj
