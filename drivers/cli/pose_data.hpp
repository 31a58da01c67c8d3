// Poses, or rotations of space.
#pragma once

#include "cli/sync_data.hpp"

namespace syncproj::cli {

class PoseData final : public SyncData {
 public:
  PoseData(const Arguments& arguments, Named<PoseGraph> named)
      : SyncData(std::nullopt), unit_(angle_unit(arguments)), named_(std::move(named)) {}
  PoseData(const Arguments& arguments, G2oFile file)
      : SyncData(source_of(file)), unit_(angle_unit(arguments)), named_(std::move(file.named)) {}

  [[nodiscard]] const NodeIds& ids() const override { return named_.ids; }
  [[nodiscard]] std::string unknowns() const override;
  [[nodiscard]] Index measurements() const override;
  [[nodiscard]] SyncResult run(Vec x, const SyncOptions& options) const override;
  [[nodiscard]] Complexes read(Input& input, Unlisted unlisted) const override;
  [[nodiscard]] Complexes model_truth(std::uint64_t seed) const override;
  [[nodiscard]] Space space() const override;
  [[nodiscard]] std::size_t entries_a_node() const override { return kind().entries(); }
  void write_residuals(Output& output, const SyncResult& result) const override;

 private:
  [[nodiscard]] PoseKind kind() const { return {named_.graph.dimension, named_.graph.has_translations}; }
  [[nodiscard]] Complexes entries_of(const Pose& pose) const override { return kind().to_entries(pose); }
  [[nodiscard]] Pose updated(Pose vertex, const Complex* entries) const override;
  void write_table_or_matrix(Output& output, const Complexes& x) const override;

  double unit_;
  Named<PoseGraph> named_;
};

}  // namespace syncproj::cli
