#include "sync/measurements.hpp"

#include "sync/edges.hpp"
#include "sync/matrix_form.hpp"
#include "sync/pose_form.hpp"
#include "sync/pose_graph.hpp"

namespace syncproj {

Measurements measurements_of(const PhaseGraph& graph, Field field) {
  Measurements measurements;
  measurements.misfits = [&graph, field, layout = node_layout(graph)](const Reals& X) {
    return edge_misfits(graph, layout, as_phases(field, X));
  };
  measurements.form = [&graph, field](const Reals& factors) {
    auto weighted = std::make_shared<PhaseGraph>(graph);
    for (std::size_t k = 0; k < factors.size(); ++k) weighted->edges[k].weight *= factors[k];
    return std::make_unique<MatrixForm>(std::move(weighted), field);
  };
  for (const PhaseEdge& edge : graph.edges) {
    measurements.weights.push_back(edge.i == edge.j ? 0 : edge.weight);
    measurements.joins_consecutive_nodes.push_back(std::abs(edge.i - edge.j) == 1);
  }
  return measurements;
}

Measurements measurements_of(const PoseGraph& graph) {
  node_layout(graph);
  Measurements measurements;
  measurements.misfits = [&graph](const Reals& X) {
    Reals misfits;
    for (const PoseResidual& residual : pose_residuals(graph, X)) misfits.push_back(residual.misfit);
    return misfits;
  };
  measurements.form = [&graph](const Reals& factors) {
    PoseGraph weighted = graph;
    for (std::size_t k = 0; k < factors.size(); ++k) {
      weighted.edges[k].rotation_weight *= factors[k];
      weighted.edges[k].translation_weight *= factors[k];
    }
    return pose_form(weighted);
  };
  for (const PoseEdge& edge : graph.edges) {
    measurements.weights.push_back(edge.i == edge.j ? 0 : edge.rotation_weight);
    measurements.joins_consecutive_nodes.push_back(std::abs(edge.i - edge.j) == 1);
  }
  return measurements;
}

}  // namespace syncproj
