// A synchronization problem from any of its sources, with what it takes to answer in the user's own terms.
#pragma once

#include <variant>

#include "commands/job/job.hpp"
#include "core/vecs.hpp"
#include "io/graph/g2o.hpp"
#include "linalg/hermitian.hpp"
#include "models/phase_models.hpp"
#include "sync/groups/table.hpp"
#include "syncproj/stack.hpp"

namespace syncproj::cmd {

// Every member that isn't a plain accessor is collective.
class SyncData {
 public:
  SyncData(const SyncData&) = delete;
  SyncData& operator=(const SyncData&) = delete;
  virtual ~SyncData() = default;

  [[nodiscard]] virtual const NodeIds& ids() const = 0;
  // What the unknowns are, in the plural.
  [[nodiscard]] virtual std::string unknowns() const = 0;
  [[nodiscard]] virtual Index measurements() const = 0;

  // Solves, or verifies x if that isn't null.
  [[nodiscard]] virtual SyncResult run(Vec x, const SyncOptions& options) const = 0;

  // This rank's nodes' entries of an x, from a file; the model's truth; and the nodes that a g2o file fixes,
  // with zeros at the others.
  [[nodiscard]] virtual Complexes read(Input& input, Unlisted unlisted) const = 0;
  [[nodiscard]] virtual Complexes model_truth(const GraphSizes& sizes) const = 0;
  [[nodiscard]] std::optional<Complexes> fixed_nodes() const;
  // Adds the first pose of each component that has no anchor and no prior, at its vertex.
  void anchor_at_vertices(Complexes& anchors) const;
  [[nodiscard]] virtual Space space() const = 0;
  [[nodiscard]] virtual std::size_t entries_a_node() const = 0;

  // Refuses an extension that write() can't serve.
  void check_format(const Output& output) const;
  void write(Output& output, Vec x) const;
  virtual void write_residuals(Output& output, const SyncResult& result) const;

 protected:
  // What a problem from a g2o file keeps of it.
  struct G2oSource {
    int dimension;
    std::vector<bool> is_fixed;
    G2oRemainder remainder;
  };
  explicit SyncData(std::optional<G2oSource> g2o) : g2o_(std::move(g2o)) {}
  static G2oSource source_of(G2oFile& file) {
    return {file.named.graph.dimension, std::move(file.is_fixed), std::move(file.remainder)};
  }
  // For a g2o source.
  [[nodiscard]] const std::vector<bool>& is_landmark() const;

 private:
  // For a g2o source: the edges that have a weight.
  [[nodiscard]] virtual std::vector<Link> links() const { return {}; }
  // For a g2o source: a vertex as entries of x, and the vertex with what the entries say of it.
  [[nodiscard]] virtual Complexes entries_of(const Pose& /*pose*/) const { return {}; }
  [[nodiscard]] virtual Pose updated(Pose vertex, const Complex* /*entries*/) const { return vertex; }
  virtual void write_table_or_matrix(Output& output, const Complexes& x) const = 0;

  std::optional<G2oSource> g2o_;
};

// The size of -angle_unit, in radians.
double angle_unit(const Settings& settings);
using LoadedSyncData = std::variant<std::shared_ptr<const SyncData>, std::shared_ptr<const PhaseStack>>;

// From the host's graph or stack, from -model, or else from the operands.
LoadedSyncData load_sync_data(Job& job, const SyncOptions& options);

}  // namespace syncproj::cmd
