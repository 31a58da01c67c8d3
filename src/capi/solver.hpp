// What a Syncproj handle points to.
#pragma once

#include <memory>

#include "capi/guard.hpp"
#include "capi/settings.hpp"
#include "syncproj/stack.hpp"
#include "syncproj/syncproj.h"

namespace syncproj::capi {

// What the getters give of the four families' results.
struct Solution : Outcome {
  Vector x;
  Certificate certificate;
  std::string route;
  Complex gain = 1;
  std::vector<StackEntry> entries = {};
  PartitionSummary partition = {"", -1, -1};
};

// What a solve takes besides its settings.
struct SolveInputs {
  std::string options_prefix;
  Vec initial = nullptr;
  Vec anchors = nullptr;
  std::vector<Monitor> monitors;
  decltype(Stopping::checkpoint) checkpoint;
};

struct AnyProblem {
  std::string_view name;
  // Goes through the problem's settings, and refuses a bad value.
  std::function<void(SettingsReader&)> read_settings;
  std::function<Solution(SettingsReader&, const SolveInputs&)> solve;
};

// A reference to an object of the host's, shared by its copies.
template <class Object>
std::shared_ptr<Object> retained(Object* object, const char* name) {
  check(PetscObjectReference(reinterpret_cast<PetscObject>(non_null(object, name))));
  return {object, [](Object* held) {
            static_cast<void>(PetscObjectDereference(reinterpret_cast<PetscObject>(held)));
          }};
}

}  // namespace syncproj::capi

struct SyncprojSolver {
  template <class Function>
  struct Callback {
    Function function = nullptr;
    void* context = nullptr;
  };

  // It works on PETSc's duplicate of the communicator, so the host may free its own.
  explicit SyncprojSolver(MPI_Comm host) { syncproj::check(PetscCommDuplicate(host, &comm, nullptr)); }
  SyncprojSolver(const SyncprojSolver&) = delete;
  SyncprojSolver& operator=(const SyncprojSolver&) = delete;
  ~SyncprojSolver() { static_cast<void>(PetscCommDestroy(&comm)); }

  // Each refuses a solver that hasn't come so far.
  [[nodiscard]] const syncproj::capi::AnyProblem& given_problem() const;
  [[nodiscard]] const syncproj::capi::Solution& solved() const;

  [[nodiscard]] std::string full_prefix() const { return prefix + "syncproj_"; }

  MPI_Comm comm = MPI_COMM_NULL;
  std::string prefix;
  syncproj::capi::Settings settings;
  std::shared_ptr<std::remove_pointer_t<Vec>> initial;
  std::shared_ptr<std::remove_pointer_t<Vec>> anchors;
  std::vector<Callback<SyncprojMonitor>> watchers;
  Callback<SyncprojCheckpoint> saver;
  std::optional<syncproj::capi::AnyProblem> problem;
  std::optional<syncproj::capi::Solution> solution;
};

namespace syncproj::capi {

// The body of a C function that takes a solver.
inline PetscErrorCode with(Syncproj solver, const char* function,
                           const std::function<void(SyncprojSolver&)>& body) noexcept {
  return guarded(function, [&] { body(*non_null(solver, "the solver")); });
}

}  // namespace syncproj::capi
