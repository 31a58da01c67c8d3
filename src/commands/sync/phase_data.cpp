#include "commands/sync/phase_data.hpp"

#include "io/graph/edge_table.hpp"
#include "io/matrix/phases.hpp"
#include "linalg/petsc/shell_mat.hpp"
#include "models/phase_models.hpp"
#include "sync/groups/phase_edges.hpp"

namespace syncproj::cmd {
namespace {

// An edge from i to j costs kappa |R_j - R_i R(angle)|². As phases that is an edge (j, i) of weight 2 kappa.
NamedGraph headings_of(G2oFile& file) {
  const PoseGraph& poses = file.named.graph;
  PhaseGraph graph{poses.comm, poses.nodes, {}};
  for (std::size_t k = 0; k < poses.edges.size(); ++k)
    graph.edges.push_back(
        {poses.edges[k].j, poses.edges[k].i, file.angles[k], 2 * poses.edges[k].rotation_weight});
  return {std::move(graph), std::move(file.named.ids), std::move(file.named.round_ends)};
}

NamedGraph ids_of_rows(Mat matrix, Index first_id) {
  const Layout& layout = hermitian_behind(matrix)->layout();
  return with_numbered_ids(PhaseGraph{layout.comm().get(), layout.size(), {}}, first_id);
}

}  // namespace

PhaseData::PhaseData(const Settings& settings, const GroupType& group,
                     std::shared_ptr<const NamedGraph> named, std::optional<G2oSource> g2o)
    : SyncData(std::move(g2o)),
      unit_(angle_unit(settings)),
      field_(group.scalar_field.value_or(Field::complex)),
      named_(std::move(named)) {}

PhaseData::PhaseData(const Settings& settings, const GroupType& group,
                     std::shared_ptr<const NamedGraph> named)
    : PhaseData(settings, group, std::move(named), std::nullopt) {}

PhaseData::PhaseData(const Settings& settings, const GroupType& group, G2oFile file)
    : PhaseData(settings, group, std::make_shared<NamedGraph>(headings_of(file)), source_of(file)) {}

PhaseData::PhaseData(const Settings& settings, const GroupType& group, Matrix matrix, Index first_id)
    : PhaseData(settings, group, std::make_shared<NamedGraph>(ids_of_rows(matrix.get(), first_id))) {
  matrix_ = std::move(matrix);
}

Index PhaseData::measurements() const {
  return matrix_ ? std::llround(hermitian_behind(matrix_.get())->nonzeros() / 2)
                 : ids().layout().comm().sum<Index>(std::ssize(named_->graph.edges));
}

std::vector<Link> PhaseData::links() const {
  std::vector<Link> links;
  for (const PhaseEdge& edge : named_->graph.edges)
    if (edge.weight > 0) links.push_back({edge.i, edge.j});
  return links;
}

SyncResult PhaseData::run(Vec x, const SyncOptions& options) const {
  if (x != nullptr) return matrix_ ? verify(matrix_.get(), x, options) : verify(named_->graph, x, options);
  return matrix_ ? synchronize(matrix_.get(), options) : synchronize(named_->graph, options);
}

Complexes PhaseData::read(Input& input, Unlisted unlisted) const {
  return read_phases(input, ids(), unit_, unlisted);
}

Complexes PhaseData::model_truth(const GraphSizes& sizes) const {
  return true_phases(ids().layout(), sizes.seed, field_);
}

void PhaseData::write_table_or_matrix(Output& output, const Complexes& x) const {
  write_phases(output, ids(), x, unit_);
}

void PhaseData::write_residuals(Output& output, const SyncResult& result) const {
  const auto write = [&](const NamedGraph& named) {
    const auto factors = result.loss_scale ? std::optional(std::span(result.edge_factors)) : std::nullopt;
    write_residual_table(output, named, edge_residuals(named.graph, result.x.get()), factors, unit_);
  };
  matrix_ ? write(with_numbered_ids(edges_of(*hermitian_behind(matrix_.get())), ids().first()))
          : write(*named_);
}

}  // namespace syncproj::cmd
