// A phase problem: the matrix that the methods work on, and the objective as its user states it.
#pragma once

#include <optional>

#include "core/progress.hpp"
#include "linalg/components.hpp"
#include "sync/point.hpp"
#include "syncproj/graph.hpp"

namespace syncproj {

// Every member that isn't a plain accessor is collective.
class PhaseProblem {
 public:
  // Maximise x*Cx.
  explicit PhaseProblem(HermitianPtr matrix);
  // Minimise the misfit of the graph, which must outlive the problem.
  explicit PhaseProblem(const PhaseGraph& graph);

  [[nodiscard]] const Hermitian& matrix() const { return *matrix_; }
  [[nodiscard]] const Layout& layout() const { return matrix_->layout(); }
  [[nodiscard]] const Components& components() const { return components_; }
  [[nodiscard]] double total_weight() const { return total_weight_; }

  // From the methods' cost, which is minus a point's value, to the objective.
  [[nodiscard]] ObjectiveMap objective_map() const { return objective_map_; }
  // The same without that map's cancellation: a misfit is summed edge by edge.
  [[nodiscard]] double objective(const PhasePoint& point) const;
  // A bound on the rounding in it.
  [[nodiscard]] double objective_error() const { return objective_error_; }
  // A lower bound on S's least eigenvalue from the objective alone, which is sharp for exact data.
  [[nodiscard]] double eigenvalue_bound(double objective) const;
  // What the certificate's tolerance is relative to. It is unknown without the matrix's entries.
  [[nodiscard]] std::optional<double> scale(const PhasePoint& point, double objective) const;

 private:
  HermitianPtr matrix_;
  Components components_;
  const PhaseGraph* graph_ = nullptr;
  double total_weight_;
  ObjectiveMap objective_map_;
  double objective_error_;
  double loop_misfit_ = 0;  // a constant, like a matrix's diagonal
};

}  // namespace syncproj
