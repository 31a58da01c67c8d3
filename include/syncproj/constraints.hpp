/// @file
/// A system of any constraints: built-in sets, and families of the caller's own.
#pragma once

#include <functional>
#include <span>

#include "syncproj/feasible.hpp"

namespace syncproj {

/// A built-in set. Make it with one of the functions below, which refuse data that describe no set, and don't
/// communicate. In a real system the data must be real.
struct Constraint {
  int kind = 0;               ///< opaque
  std::vector<Complex> data;  ///< opaque
  Index size = 0;             ///< how many unknowns it takes; 0 for any number
  bool is_complex = false;
  std::vector<Index> unknowns = {};  ///< distinct, from 0; empty for all

  /// The same set for these unknowns, in this order.
  [[nodiscard]] Constraint on(std::vector<Index> chosen) && {
    unknowns = std::move(chosen);
    return std::move(*this);
  }
};

namespace constraint {

using Numbers = std::vector<Complex>;

Constraint hyperplane(Numbers a, Complex b);       ///< a*x = b
Constraint half_space(Numbers a, double b);        ///< Re a*x <= b
Constraint magnitude(Numbers a, double b);         ///< |a*x| = b
Constraint sphere(Numbers centre, double radius);  ///< |x - centre| = radius
Constraint ball(Numbers centre, double radius);    ///< |x - centre| <= radius
/// The first half of the unknowns is one point, and the second half another.
Constraint distance(double lower, double upper);
/// The span of vectors of that size, one after another. They may be dependent.
Constraint subspace(Index size, const Numbers& vectors);
/// x*Qx - 2 Re c*x + b = 0, or <= 0. Q is by rows, and only its Hermitian part matters.
Constraint quadratic(const Numbers& Q, const Numbers& c, double b, Relation relation = Relation::eq);
/// |x|_p <= s for 0 <= p <= 1; for p = 0, at most s nonzeros.
Constraint sparsity(double s, double p = 0);
/// The unknowns are a matrix, by rows, of rank at most `most`.
Constraint rank(Index rows, Index columns, Index most);
/// Bounds may be infinite. Real and imaginary parts are bounded apart.
Constraint box(const Numbers& lower, const Numbers& upper);

}  // namespace constraint

/// This rank's constraints 0 ... count - 1 of the caller's own. The functions must not communicate. They get
/// the constraint's own unknowns as reals, two for each complex number. Give `project`, `evaluate` or both.
struct ConstraintFamily {
  std::size_t count = 0;
  /// Distinct, from 0. Without this function every constraint takes all unknowns.
  std::function<std::vector<Index>(std::size_t k)> unknowns = nullptr;
  /// Moves x to a nearest point of set k.
  std::function<void(std::size_t k, std::span<double> x)> project = nullptr;
  /// Returns f_k(x), and writes its gradient. Without `project`, a step goes to the zero of f_k's tangent.
  std::function<double(std::size_t k, std::span<const double> x, std::span<double> gradient)> evaluate =
      nullptr;
  Relation relation = Relation::eq;  ///< f = 0 or f <= 0
};

/// The constraints are in order by rank. On a rank the built-in ones come first.
struct ConstraintSystem {
  MPI_Comm comm = MPI_COMM_NULL;
  Index unknowns = 0;  ///< a Vec of them is divided evenly
  bool is_complex = false;
  std::vector<Constraint> constraints = {};
  std::vector<ConstraintFamily> families = {};
};

/// A point of all the sets, from x = 0. An exception from a family's function is thrown on all ranks, as an
/// InputError if it is one and as a SystemError otherwise. Collective.
FeasibilityResult solve_system(const ConstraintSystem& system, const FeasibilityOptions& options = {});

}  // namespace syncproj
