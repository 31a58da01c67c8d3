// A point of a graph with its edges' misfits, and the least-squares solves that move it under other weights.
#pragma once

#include "sync/groups/table.hpp"
#include "sync/workspace.hpp"

namespace syncproj {

// Factors are by edge. One that is 0 takes its edge out of the graph. Every member that isn't a plain
// accessor is collective.
class ReweightedPoint {
 public:
  ReweightedPoint(const SyncProblem& problem, const SyncOptions& options, const Deadline& deadline);

  // Of the problem's own cost, in whose frames the point is.
  Workspace& work() { return work_; }
  [[nodiscard]] const std::optional<Reals>& anchors() const { return anchors_; }
  [[nodiscard]] const Reals& x() const { return X_; }
  [[nodiscard]] const Reals& misfits() const { return misfits_; }
  // With the weighted costs.
  [[nodiscard]] Index products() const { return products_; }

  void move_to(Reals X);
  // A given point has the user's frames, and is only made feasible.
  void start_at(Reals initial);
  // To a solution of least squares, from the solver's own start.
  void start();
  void start(const Reals& factors);
  // The same with the staircase, if there are landmarks: the start knows only the loops of rotations.
  void start_thoroughly();
  // From the solver's own start where that is cheap and ends better, since a false measurement can leave a
  // loop wound the wrong way. Otherwise as improve().
  void solve_again(const Reals& factors);
  // To a solution for the edges that pass the noise model's screening, which it returns.
  std::vector<bool> start_by_screening(const std::vector<bool>& to_trust, double largest_misfit);
  void use_solver_if_it_pays();

  // Until the gradient has fallen to that share. The edges that are out must leave the components as they
  // are.
  void improve(const Reals& factors, double reduction);
  // To a solution, with its certificate.
  SyncResult prove(const Reals& factors, const CertifyOptions& certify);
  // To a minimum of chi².
  void refine(const Reals& factors, SyncResult& result);

 private:
  [[nodiscard]] SyncOptions plain_options() const;
  void solve_from(Workspace& work, std::optional<Reals> initial);
  // Between this point's frames and another cost's, which differ once edges are out.
  [[nodiscard]] Reals point_for(const Workspace& work) const;
  void take_from(const Workspace& work, Reals X);

  const SyncProblem& problem_;
  const QuadraticCost& cost_;
  const SyncOptions& options_;
  const Deadline& deadline_;
  std::optional<Reals> anchors_;
  Workspace work_;
  Reals X_;
  Reals misfits_;
  bool uses_solver_ = false;
  Index products_ = 0;
};

}  // namespace syncproj
