// What the stated covariances of a graph's measurements add to its misfit: their own cost, chi², and the
// means to tell a measurement that is false.
#pragma once

#include "sync/workspace.hpp"
#include "syncproj/poses.hpp"

namespace syncproj {

struct Refinement {
  Status status = Status::converged;
  Index steps = 0;
};

// Arrays of edges are over this rank's given ones. An X is near the origin, with the user's frames, and as
// the workspace's cost places it; its pinned nodes stay still. Every function is collective.
class NoiseModel {
 public:
  virtual ~NoiseModel() = default;

  // Whether the graph has information matrices, and whether they say more than unit weights would.
  [[nodiscard]] virtual bool is_stated() const = 0;
  [[nodiscard]] virtual bool is_calibrated() const = 0;
  // The median of a true measurement's misfit, and a limit that 99% are within.
  [[nodiscard]] virtual double typical_misfit() const = 0;
  [[nodiscard]] virtual double largest_misfit() const = 0;
  // The mean of the least chi², were all measurements true.
  [[nodiscard]] virtual double degrees_of_freedom(Index components) const = 0;

  // Of an answer. With no factors they are 1.
  [[nodiscard]] virtual double chi2(Vec x, const Reals& factors) const = 0;
  // To a local minimum of that.
  virtual Refinement refine(Workspace& work, Reals& X, const Reals& factors,
                            const Deadline& deadline) const = 0;

  // The same flags, with an observation of each landmark against which the others can be tested: its first,
  // or in place of trusted ones that are outvoted, the last of the others.
  [[nodiscard]] virtual std::vector<bool> with_landmarks_placed(std::vector<bool> is_trusted) const = 0;
  // The edges that agree with the trusted ones and with one another, where a true one's misfit is rarely
  // above `largest`. It takes the trusted edges' own cost and solution, and leaves X near a solution for
  // those that it returns, if they join no components.
  virtual std::vector<bool> screen(Workspace& trusted, Reals& X, const std::vector<bool>& is_trusted,
                                   double largest, const Deadline& deadline) const = 0;
};

// The graph must have translations, and outlive it.
std::unique_ptr<NoiseModel> pose_noise_model(const PoseGraph& graph);

}  // namespace syncproj
