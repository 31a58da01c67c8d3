// Poses, or rotations of space.
#pragma once

#include "commands/sync/sync_data.hpp"
#include "commands/sync/world_node.hpp"

namespace syncproj::cmd {

class PoseData final : public SyncData {
 public:
  PoseData(const Settings& settings, std::shared_ptr<const Named<PoseGraph>> named)
      : SyncData(G2oSource{named->graph.dimension, {}, {std::vector<Pose>(named->ids.layout().local())}}),
        unit_(angle_unit(settings)),
        named_(std::move(named)) {}
  PoseData(const Settings& settings, G2oFile file)
      : SyncData(source_of(file)),
        unit_(angle_unit(settings)),
        named_(std::make_shared<Named<PoseGraph>>(std::move(file.named))) {}

  [[nodiscard]] const NodeIds& ids() const override { return named_->ids; }
  [[nodiscard]] std::string unknowns() const override;
  [[nodiscard]] Index measurements() const override;
  [[nodiscard]] SyncResult run(Vec x, const SyncOptions& options) const override;
  [[nodiscard]] Complexes read(Input& input, Unlisted unlisted) const override;
  [[nodiscard]] Complexes model_truth(const GraphSizes& sizes) const override;
  [[nodiscard]] Space space() const override;
  [[nodiscard]] std::size_t entries_a_node() const override { return kind().entries(); }
  void write_residuals(Output& output, const SyncResult& result) const override;

 private:
  // Nothing unless there are priors.
  [[nodiscard]] std::optional<WorldNode> world() const;
  [[nodiscard]] SyncResult run_on_all_nodes(Vec x, const SyncOptions& options) const;
  [[nodiscard]] std::vector<Link> links() const override;
  [[nodiscard]] PoseKind kind() const { return {named_->graph.dimension, named_->graph.has_translations}; }
  [[nodiscard]] Complexes entries_of(const Pose& pose) const override { return kind().to_entries(pose); }
  [[nodiscard]] Pose updated(Pose vertex, const Complex* entries) const override;
  void write_table_or_matrix(Output& output, const Complexes& x) const override;

  double unit_;
  std::shared_ptr<const Named<PoseGraph>> named_;
};

}  // namespace syncproj::cmd
