// Cholesky factorizations of a sparse Hermitian matrix whose diagonal changes and whose other entries don't.
// One ordering and one symbolic analysis serve them all. Every member is collective.
#pragma once

#include <memory>
#include <optional>

#include "core/arrays.hpp"
#include "core/layout.hpp"
#include "linalg/entry.hpp"

namespace syncproj {

enum class Field { real, complex };

struct FactorCost {
  double flops = 0;
  double bytes = 0;  // on the rank that holds the most
};

class Cholesky {
 public:
  Cholesky() = default;
  Cholesky(const Cholesky&) = delete;
  Cholesky& operator=(const Cholesky&) = delete;
  virtual ~Cholesky() = default;

  // Of one factorization, known from the analysis.
  [[nodiscard]] virtual FactorCost cost() const = 0;

  // Factors the matrix with this diagonal. Success shows that no eigenvalue is below minus the number
  // returned, which bounds the factorization's backward error. Nothing is returned if a pivot wasn't
  // positive.
  virtual std::optional<double> factor(std::span<const double> diagonal) = 0;

  // Solves in place after a successful factorization. A complex vector is given as its reals.
  virtual void solve(std::span<double> vector) = 0;
};

// Each takes the entries strictly below the diagonal, from any ranks, each once.

// By CHOLMOD on rank 0, which holds the matrix and its factor.
std::unique_ptr<Cholesky> analyze_gathered(const Layout& layout, std::vector<Entry> lower, Field field);

// By MUMPS on all ranks. Null unless PETSc is real and has MUMPS: no other build can count negative pivots.
std::unique_ptr<Cholesky> analyze_distributed(const Layout& layout, const std::vector<Entry>& lower,
                                              Field field);

// Distributed where that is possible and the matrix is large enough to gain by it; otherwise gathered.
std::unique_ptr<Cholesky> analyze_cholesky(const Layout& layout, std::vector<Entry> lower, Field field);

// What analyze_cholesky() takes on the rank that holds the most, given the number of entries on all.
double analysis_bytes(Comm comm, double lower_entries);

}  // namespace syncproj
