// Phases or signs, from a matrix or from a graph.
#pragma once

#include "commands/sync/sync_data.hpp"
#include "linalg/entry.hpp"

namespace syncproj::cmd {

class PhaseData final : public SyncData {
 public:
  PhaseData(const Settings& settings, const GroupType& group, Matrix matrix, Index first_id);
  PhaseData(const Settings& settings, const GroupType& group, std::shared_ptr<const NamedGraph> named);
  // The rotations of a graph in the plane.
  PhaseData(const Settings& settings, const GroupType& group, G2oFile file);

  [[nodiscard]] const NodeIds& ids() const override { return named_->ids; }
  [[nodiscard]] std::string unknowns() const override { return field_ == Field::real ? "signs" : "phases"; }
  [[nodiscard]] Index measurements() const override;
  [[nodiscard]] SyncResult run(Vec x, const SyncOptions& options) const override;
  [[nodiscard]] Complexes read(Input& input, Unlisted unlisted) const override;
  [[nodiscard]] Complexes model_truth(const GraphSizes& sizes) const override;
  [[nodiscard]] Space space() const override { return {ids().layout()}; }
  [[nodiscard]] std::size_t entries_a_node() const override { return 1; }
  void write_residuals(Output& output, const SyncResult& result) const override;

 private:
  PhaseData(const Settings& settings, const GroupType& group, std::shared_ptr<const NamedGraph> named,
            std::optional<G2oSource> g2o);
  [[nodiscard]] std::vector<Link> links() const override;
  [[nodiscard]] Complexes entries_of(const Pose& pose) const override { return {phase_of(pose.rotation)}; }
  [[nodiscard]] Pose updated(Pose vertex, const Complex* entries) const override {
    return {planar_rotation(*entries), vertex.translation};
  }
  void write_table_or_matrix(Output& output, const Complexes& x) const override;

  double unit_;
  Field field_;
  Matrix matrix_;                            // empty where the problem is a graph
  std::shared_ptr<const NamedGraph> named_;  // has only ids where the problem is a matrix
};

}  // namespace syncproj::cmd
