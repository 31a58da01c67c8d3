// The semidefinite relaxation of signs by coordinate sweeps: each row of X in turn goes to the best direction
// for its neighbours (the Mixing method of Wang, Chang and Kolter), with over-relaxation.
//
// An extra column of small norm, the probe, leaves the others unchanged. The sweeps act on it as a power
// method, which converges to a negative eigenvector of S outside X's span, if there is one. The rank is 7,
// 15, 23, 31, 47 and so on, so that with the probe a row is whole SIMD vectors.
//
// X is in single precision until the residual nears its round-off. No proof rests on that: point() is
// evaluated anew.
#pragma once

#include <variant>

#include "core/numeric/big_array.hpp"
#include "sync/workspace.hpp"

namespace syncproj {

// The curvatures are Rayleigh quotients of S, so they only estimate its least eigenvalue, from above.
struct MixingEstimates {
  double cost = 0;
  double residual = 0;
  double excess_rank = 0;  // as in rounding.hpp
  double curvature = 0;    // the least in the span of X
  double probed = 0;       // along what the probe has outside that span
  // The cost's distance from its limit, if that falls like 1 / sweeps, as it does on a mesh.
  double remaining = infinity;
};

// Every member that isn't a plain accessor is collective.
class Mixing {
 public:
  static bool suits(const Workspace& work);

  // It begins near these signs, with at least that rank.
  Mixing(Workspace& work, const Reals& signs, std::size_t first_rank, std::size_t most_rank);

  [[nodiscard]] Index sweeps() const { return sweeps_; }
  [[nodiscard]] std::size_t rank() const { return rank_; }
  [[nodiscard]] bool can_widen() const { return rank_ < most_rank_; }

  // Takes 16 to 200 sweeps, a fifth of those so far.
  MixingEstimates advance(const Deadline& deadline);
  // A few sweeps of falling momentum. They damp the oscillation of single rows, which costs little but gives
  // S its most negative eigenvalues.
  void settle();
  // Adds the probe, whose curvature is at most 0, and some random columns.
  void widen(double probed);
  [[nodiscard]] LiftedPoint point() const;

 private:
  template <class Real>
  [[nodiscard]] sweep_kernel::Rows<Real> in_precision(const sweep_kernel::Rows<double>& Q) const;
  void sweep(double momentum);
  void use_double_precision();
  template <class Real>
  void add_columns(BigArray<Real>& X, std::size_t width, std::size_t kept, double size);
  template <class Real>
  MixingEstimates estimate(BigArray<Real>& X);
  template <class Real>
  void renew_probe(BigArray<Real>& X, const Reals& along_columns);

  const Workspace& work_;
  const QuadraticCost& cost_;
  const ColouredGraph& graph_;
  std::size_t most_rank_;
  std::size_t width_ = 1;
  std::size_t rank_ = 1;  // the probe is the next column, and any others are zero
  double unit_;           // of the couplings in X's precision
  std::vector<float> single_couplings_;
  std::variant<BigArray<float>, BigArray<double>> X_;  // by place
  Index sweeps_ = 0;
  double last_cost_ = infinity;
};

}  // namespace syncproj
