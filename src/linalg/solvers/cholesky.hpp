// Cholesky factorizations of a sparse Hermitian matrix whose values change and whose pattern doesn't.
// One ordering and one symbolic analysis serve them all. Every member is collective.
#pragma once

#include <memory>

#include "linalg/solvers/fronts.hpp"

namespace syncproj {

// Only a real matrix has a factor in single precision. That only preconditions: its backward errors are
// infinite.
enum class FactorPrecision { full, single };

struct FactorCost {
  double flops = 0;
  double bytes = 0;         // on the rank that holds the most
  double factor_bytes = 0;  // on all, which a solve reads twice
};

class Cholesky {
 public:
  Cholesky() = default;
  Cholesky(const Cholesky&) = delete;
  Cholesky& operator=(const Cholesky&) = delete;
  virtual ~Cholesky() = default;

  // Of one factorization, known from the analysis.
  [[nodiscard]] virtual FactorCost cost() const = 0;

  // For a matrix of the analysed pattern, with these entries in place of its diagonal ones. False if a pivot
  // wasn't positive.
  virtual bool try_factor(const HermitianBlocks& A, std::span<const double> diagonal) = 0;
  // After a success: bounds on the backward error of this rank's rows. The matrix is semidefinite once they
  // are added to its diagonal.
  virtual Reals backward_errors() = 0;
  // In place after a success, for an array by rows of `width` reals.
  virtual void solve(std::span<double> V, std::size_t width) = 0;
};

// Each of these uses only A's pattern.

std::unique_ptr<Cholesky> multifrontal_cholesky(std::shared_ptr<FrontTree> tree, const HermitianBlocks& A,
                                                FactorPrecision precision = FactorPrecision::full);

enum class Ordering { minimum_degree, nested_dissection };
// Null unless PETSc is real and has MUMPS: no other build can count negative pivots.
std::unique_ptr<Cholesky> mumps_cholesky(const HermitianBlocks& A, Ordering chosen);

// By MUMPS, which divides a front among ranks, where a few large fronts are most of the work. It makes the
// tree if that is null, and matrices with the same pairs can share it.
std::unique_ptr<Cholesky> analyze_cholesky(const HermitianBlocks& A, std::shared_ptr<FrontTree>& tree,
                                           FactorPrecision precision = FactorPrecision::full);

// What that takes on the rank that holds the most, given the number of pairs on all.
double analysis_bytes(Comm comm, double pairs);

}  // namespace syncproj
