// A synchronization problem from any of its sources, with what it takes to answer in the user's own terms.
#pragma once

#include "cli/job.hpp"
#include "io/g2o.hpp"
#include "syncproj/stack.hpp"

namespace syncproj::cli {

// How to read the data: -group and -angle_unit; and -certificates.
Options phase_data_options();

// Every member is collective.
class PhaseData {
 public:
  // From -model, or else from the first operand.
  explicit PhaseData(Job& job);

  // Null unless the data are a stack, which the other members don't serve.
  [[nodiscard]] const PhaseStack* stack() const { return stack_ ? &*stack_ : nullptr; }
  [[nodiscard]] double angle_unit() const { return unit_; }

  [[nodiscard]] SyncResult synchronize(const SyncOptions& options) const;
  [[nodiscard]] SyncResult verify(Vec x, const SyncOptions& options) const;

  // Phases, from a vector, a table id,angle or g2o vertices.
  [[nodiscard]] Vector read_phases(const std::string& path,
                                   Job::Overwrite overwrite = Job::Overwrite::refused) const;
  // From -truth, or else the model's; empty if there is neither.
  [[nodiscard]] Vector truth() const;

  // Refuses an extension that write_phases() can't serve.
  void check_format(const Output& output) const;
  void write_phases(Output& output, Vec x) const;

  // Writes the residuals and the report, and prints the summary. Returns the exit status.
  [[nodiscard]] ExitStatus conclude(const SyncResult& result, std::string_view method, double read_seconds,
                                    const Stopwatch& writing) const;

 private:
  void generate(const std::string& model);
  void read(const std::string& path);
  void write_residuals(Output& output, Vec x) const;
  [[nodiscard]] const NodeIds& ids() const { return named_.ids; }

  Job& job_;
  double unit_;       // of the angles in tables, in radians
  Matrix matrix_;     // empty where the problem is a graph
  NamedGraph named_;  // has only ids where the problem is a matrix
  std::optional<G2oRemainder> g2o_;
  std::optional<PhaseStack> stack_;
};

}  // namespace syncproj::cli
