// A V(1,1) cycle on PETSc's hierarchy, as a preconditioner B that is positive definite by construction.
//
// The smoother is M = D + L on the way down and M' on the way up, where L is the lower triangle within a
// rank. D is the diagonal plus half of each row's coupling to other ranks (l1 Gauss-Seidel: Baker, Falgout,
// Kolev and Yang, 2011), so that M + M' - A is definite. Then
//
//     B = M^-T (M + M' - A) M^-1 + E P B_coarse P' E',    E = I - M^-T A,
//
// is definite for any symmetric A, any P and any number of ranks, since the coarsest level is a Cholesky
// factor. The certificate relies on that. The cycle is our own for that reason, and because it takes several
// vectors through one pass over each matrix, in real arithmetic in either PETSc build.
//
// Poses bend like plates, for which a V-cycle worsens with every level. So their light levels are visited
// three times. That gives B_coarse (3 - 3T + T²) for T = A B_coarse, which is definite whatever A is; with
// two visits it need not be.
#pragma once

#include "linalg/multigrid/hierarchy.hpp"
#include "linalg/solvers/scaled_cholesky.hpp"

namespace syncproj {

// Every member that isn't a plain accessor is collective.
class Multigrid {
 public:
  Multigrid(HermitianBlocks A, const NearNullSpace& null_space, const std::string& prefix);
  Multigrid(const Multigrid&) = delete;
  Multigrid& operator=(const Multigrid&) = delete;
  ~Multigrid();

  // If not, the coarsest matrix is far from semidefinite, and nothing else may be called.
  [[nodiscard]] bool is_usable() const { return is_usable_; }
  // V <- B V, and Y = A V, for arrays by rows of `width` reals.
  void cycle(std::span<double> V, std::size_t width);
  void multiply(std::span<const double> V, std::span<double> Y, std::size_t width);

  // Of one vector's cycle, on all ranks.
  [[nodiscard]] double flops() const { return flops_; }
  // A cycle's result z is taken to be B (r + e), with |e| at most this times |z|, where A is scaled to a
  // unit diagonal: the rounding in the longest sum of each level.
  [[nodiscard]] double backward_error() const { return backward_error_; }

 private:
  struct Level;
  template <std::size_t width>
  void cycle_from(std::size_t depth);

  std::vector<Level> levels_;
  ScaledCholesky coarsest_;
  bool is_usable_ = false;
  double local_flops_ = 0;
  double flops_ = 0;
  double backward_error_ = 0;
};

}  // namespace syncproj
