#include "sync/problem.hpp"

#include "sync/edges.hpp"

namespace syncproj {

PhaseProblem::PhaseProblem(HermitianPtr matrix)
    : matrix_(std::move(matrix)),
      components_(*matrix_),
      total_weight_(total(matrix_->comm(), matrix_->rows().weights)),
      objective_map_{total(matrix_->comm(), matrix_->rows().diagonal), -1} {
  for (std::size_t i = 0; i < layout().local(); ++i) objective_error_ += matrix_->row_error(i);
  objective_error_ = matrix_->comm().sum(objective_error_);
}

PhaseProblem::PhaseProblem(const PhaseGraph& graph) : PhaseProblem(connection_matrix(graph)) {
  graph_ = &graph;
  AccurateSum constant;
  AccurateSum weight;
  for (const PhaseEdge& edge : graph.edges) {
    constant += 2 * edge.weight * (edge.i == edge.j ? 1 - std::cos(edge.angle) : 1);
    weight += 2 * edge.weight;
  }
  objective_map_ = {matrix_->comm().sum(constant.value()), 1};
  // Repeated edges that cancel leave their rounding in C, but not their weight.
  objective_error_ += 4 * epsilon * matrix_->comm().sum(weight.value());
}

double PhaseProblem::objective(const PhasePoint& point) const {
  return graph_ != nullptr ? misfit(*graph_, layout(), point.x) : objective_map_(-point.value);
}

std::optional<double> PhaseProblem::scale(const PhasePoint& point, double objective) const {
  if (graph_ != nullptr) return objective;
  if (matrix_->storage() == Storage::matrix_free) return {};
  return std::min(std::abs(point.value), total_weight_ - point.value);
}

}  // namespace syncproj
