// Factorizations of diag(d) - C, scaled as in normalised.hpp. The connection Laplacian and the certificate
// matrix both have that form, so the start and the certificate share one analysis, made when first needed.
// Every function is collective.
#pragma once

#include "linalg/cholesky.hpp"
#include "sync/problem.hpp"

namespace syncproj {

class Factorization {
 public:
  explicit Factorization(const Hermitian& C) : C_(C) {}

  Cholesky& get();
  // True if it takes a small fraction of a second, or has been paid for already.
  bool is_cheap();
  // True if it fits in memory and takes less than the tens of thousands of products that it may replace.
  bool is_affordable();

 private:
  const Hermitian& C_;
  std::unique_ptr<Cholesky> cholesky_;
  bool found_affordable_ = false;
};

// A scaled diagonal with 1 added at each component's root. That removes the null vector which the free phase
// gives, and being of rank one, it can't lift the least eigenvalue above the second.
Reals pinned(const PhaseProblem& problem, Reals diagonal);

// Factors the pinned Laplacian that has the analysed entries. Returns false if that fails.
bool factor_laplacian(const PhaseProblem& problem, Cholesky& cholesky);

// The factored, pinned Laplacian of the real weights |C_ij|; null if that fails. Near a solution the Hessian
// has the weights Re(conj(x_i) C_ij x_j), so this preconditions it however long the graph.
std::unique_ptr<Cholesky> factor_weight_laplacian(const PhaseProblem& problem);

}  // namespace syncproj
