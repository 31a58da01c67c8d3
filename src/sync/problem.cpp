#include "sync/problem.hpp"

#include "sync/edges.hpp"

namespace syncproj {

PhaseProblem::PhaseProblem(HermitianPtr matrix)
    : matrix_(std::move(matrix)),
      components_(*matrix_),
      total_weight_(total(matrix_->comm(), matrix_->rows().weights)),
      objective_map_{total(matrix_->comm(), matrix_->rows().diagonal), -1},
      objective_error_(matrix_->form_error()) {}

PhaseProblem::PhaseProblem(const PhaseGraph& graph) : PhaseProblem(connection_matrix(graph)) {
  graph_ = &graph;
  AccurateSum weight;
  for (const PhaseEdge& edge : graph.edges) {
    if (edge.i == edge.j)
      loop_misfit_ += edge.weight * squared(1.0 - std::polar(1.0, edge.angle));
    else
      weight += 2 * edge.weight;
  }
  loop_misfit_ = matrix_->comm().sum(loop_misfit_);
  const double twice_the_weights = matrix_->comm().sum(weight.value());
  objective_map_ = {twice_the_weights + loop_misfit_, 1};
  // Repeated edges that cancel leave their rounding in C, but not their weight.
  objective_error_ += 4 * epsilon * twice_the_weights;
}

double PhaseProblem::objective(const PhasePoint& point) const {
  return graph_ != nullptr ? misfit(*graph_, layout(), point.x) : objective_map_(-point.value);
}

double PhaseProblem::eigenvalue_bound(double objective) const {
  // S is a Laplacian, which is semidefinite, less half of each node's misfit. The other half covers the
  // rounding.
  return graph_ != nullptr ? -objective - 32 * epsilon * epsilon * objective_map_.offset : -infinity;
}

std::optional<double> PhaseProblem::scale(const PhasePoint& point, double objective) const {
  if (graph_ != nullptr) return objective - loop_misfit_;
  if (matrix_->storage() == Storage::matrix_free) return {};
  return std::min(std::abs(point.value), total_weight_ - point.value);
}

}  // namespace syncproj
