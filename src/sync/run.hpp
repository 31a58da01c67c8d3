// One call's state, from a form to its result, for any group. Every member is collective.
#pragma once

#include "sync/answer.hpp"

namespace syncproj {

// Refuses options that are out of range, or that don't go together.
void validate(const SyncOptions& options);

class SyncRun {
 public:
  // The watch has run since the set-up began. The form and the options must outlive the run.
  SyncRun(const Form& form, const SyncOptions& options, Stopwatch watch);

  SyncResult solve();
  SyncResult verify(Vec given);

 private:
  void climb(Answer& answer);
  [[nodiscard]] Status status_after(Status climbed) const;
  void bound_by_nearest_minimum(Answer& answer);

  const Form& form_;
  const SyncOptions& options_;
  Stopwatch watch_;
  Workspace work_;
  Progress progress_;
  std::optional<Reals> truth_;
  SyncResult result_;
};

// The X of an optional Vec.
inline std::optional<Reals> read_if_given(const Form& form, Vec vec, std::string_view name) {
  return vec != nullptr ? std::optional(form.read(vec, name)) : std::nullopt;
}

// The options' anchors, and a given x, which must be feasible to 1e-6 and agree with them.
std::optional<Reals> read_anchors(const Form& form, const SyncOptions& options);
Reals as_feasible(const Workspace& work, Reals X);

}  // namespace syncproj
