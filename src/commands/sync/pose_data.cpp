#include "commands/sync/pose_data.hpp"

#include "io/graph/poses.hpp"
#include "models/pose_model.hpp"

namespace syncproj::cmd {

std::string PoseData::unknowns() const {
  const bool has_landmarks =
      ids().layout().comm().any(std::count(is_landmark().begin(), is_landmark().end(), true) > 0);
  return fmt::format("{}{} in {}-D", kind().has_translations ? "poses" : "rotations",
                     has_landmarks ? " and landmarks" : "", kind().dimension);
}

Index PoseData::measurements() const {
  return ids().layout().comm().sum<Index>(std::ssize(named_->graph.edges));
}

std::optional<WorldNode> PoseData::world() const {
  if (named_->graph.nodes <= ids().layout().size()) return {};
  return WorldNode(ids().layout(), kind());
}

std::vector<Link> PoseData::links() const {
  std::vector<Link> links;
  for (const PoseEdge& edge : named_->graph.edges)
    if (edge.rotation_weight > 0 || (kind().has_translations && edge.translation_weight > 0))
      links.push_back({edge.i, edge.j});
  return links;
}

SyncResult PoseData::run(Vec x, const SyncOptions& options) const {
  const std::optional<WorldNode> extra = world();
  if (!extra) return run_on_all_nodes(x, options);
  const Vector anchors = extra->added_to_anchors(options.anchors);
  const Vector initial = extra->added_to(options.initial, "the initial point");
  const Vector truth = extra->added_to(options.truth, "the truth");
  SyncOptions with_world = options;
  with_world.anchors = anchors.get();
  with_world.initial = initial.get();
  with_world.truth = truth.get();
  if (options.stopping.checkpoint)
    with_world.stopping.checkpoint = [&](Index iteration, Vec point) {
      options.stopping.checkpoint(iteration, extra->removed_from(point, is_landmark()).get());
    };
  SyncResult result = run_on_all_nodes(extra->added_to(x, "x").get(), with_world);
  result.x = extra->removed_from(result.x.get(), is_landmark());
  return result;
}

SyncResult PoseData::run_on_all_nodes(Vec x, const SyncOptions& options) const {
  return x != nullptr ? verify(named_->graph, x, options) : synchronize(named_->graph, options);
}

Complexes PoseData::read(Input& input, Unlisted unlisted) const {
  return read_poses(input, ids(), kind(), unit_, unlisted);
}

Complexes PoseData::model_truth(const GraphSizes& sizes) const {
  const auto true_pose = true_poses(sizes);
  Complexes x;
  for (Index node = ids().layout().begin(); node < ids().layout().end(); ++node) {
    const PoseEdge pose = true_pose(node);
    std::ranges::copy(entries_of({pose.rotation, pose.translation}), std::back_inserter(x));
  }
  return x;
}

Space PoseData::space() const {
  return {ids().layout().times(static_cast<Index>(entries_a_node())), Space::real};
}

Pose PoseData::updated(Pose vertex, const Complex* entries) const {
  const Pose solved = kind().from_entries(entries);
  return {solved.rotation, kind().has_translations ? solved.translation : vertex.translation};
}

void PoseData::write_table_or_matrix(Output& output, const Complexes& x) const {
  write_poses(output, ids(), kind(), x, unit_);
}

void PoseData::write_residuals(Output& output, const SyncResult& result) const {
  const std::optional<WorldNode> extra = world();
  const Vector x = extra ? extra->added_to(result.x.get(), "x") : another_reference(result.x.get());
  write_pose_residuals(output, *named_, edge_residuals(named_->graph, x.get()), result.edge_factors, unit_);
}

}  // namespace syncproj::cmd
