// Gauss-Newton on the weighted squares of a pose graph's errors. The edges stay on the ranks that gave them.
#pragma once

#include "sync/noise/noise_model.hpp"
#include "sync/noise/pose_error.hpp"

namespace syncproj {

// For d = 2 and 3. Every member that isn't a plain accessor is collective.
template <std::size_t d>
class PoseFit {
 public:
  using Error = PoseError<d>;
  static constexpr std::size_t freedoms = Error::freedoms;

  PoseFit(Workspace& work, LinearSolverType type, std::vector<Error> edges, Reals X);

  // Until a step would gain less than `enough`, or than `rtol` times the cost. An edge whose factor is 0 is
  // left out of the matrix. It stalls at once if a factorization would take more than `most_flops`.
  struct Goal {
    double rtol = 0;
    double enough = 0;
    Index most_steps = 0;
    double most_flops = infinity;
  };
  Refinement minimise(const Reals& factors, const Goal& goal, const Deadline& deadline);

  [[nodiscard]] Reals point() const { return {X_.begin(), X_.begin() + nodes() * Error::reals}; }
  // Their ends have the halo's numbers.
  [[nodiscard]] const std::vector<Error>& edges() const { return edges_; }
  [[nodiscard]] const EdgeHalo& halo() const { return halo_; }
  [[nodiscard]] std::size_t nodes() const { return work_.cost.layout().local(); }
  [[nodiscard]] const double* node(Index k) const { return &X_[k * Error::reals]; }
  [[nodiscard]] double misfit(const Error& edge) const {
    return squared_length(edge.at(node(edge.i), node(edge.j)));
  }
  [[nodiscard]] typename Error::Linearization linearized(const Error& edge) const {
    return edge.linearized_at(node(edge.i), node(edge.j));
  }
  // Unless minimise() has stalled, its matrix is J'J, at the point or near it.
  LinearSolver& solver() { return solver_; }

 private:
  [[nodiscard]] double cost(const Reals& factors) const;
  HermitianBlocks normal_equations(const Reals& factors, Reals& descent) const;
  bool set_up(HermitianBlocks H, double most_flops);
  Reals solve(const Reals& factors, Reals descent, const Deadline& deadline);
  void move(const Reals& from, const Reals& step, double length);

  Workspace& work_;
  LinearSolverType type_;
  std::vector<Error> edges_;
  EdgeHalo halo_;
  Reals X_;  // with the ghosts
  LinearSolver solver_;
};

// NoiseModel::screen(), for edges whose errors are whitened by their noise.
template <std::size_t d>
std::vector<bool> screen_closures(Workspace& trusted, PoseFit<d>& fit, const PoseGraph& graph,
                                  const std::vector<bool>& is_trusted, double largest,
                                  const Deadline& deadline);

}  // namespace syncproj
