// A solver's life: creating it, its settings, the solve, and destroying it.
#include "capi/solver.hpp"

#include "core/compat.hpp"
#include "syncproj/initialize.hpp"

using namespace syncproj;
using namespace syncproj::capi;

namespace {

// A rank that left the solve at a monitor's error would hang the others, so the first error only goes to
// `code`.
std::vector<Monitor> monitors_of(SyncprojSolver& solver, PetscErrorCode& code) {
  std::vector<Monitor> monitors;
  for (const auto watcher : solver.watchers) {
    monitors.emplace_back([&solver, &code, watcher](const Iterate& at) {
      if (code == petsc_success)
        code = watcher.function(&solver, at.iteration, at.objective, at.residual, watcher.context);
    });
  }
  return monitors;
}

// The same, but all ranks learn of the error at once, since the next call may be collective.
decltype(Stopping::checkpoint) checkpoint_of(SyncprojSolver& solver, PetscErrorCode& code) {
  if (solver.saver.function == nullptr) return nullptr;
  return [&solver, &code, saver = solver.saver](Index iteration, Vec x) {
    if (code != petsc_success) return;
    code = saver.function(&solver, iteration, x, saver.context);
    if (Comm(solver.comm).any(code != petsc_success) && code == petsc_success) code = PETSC_ERR_USER;
  };
}

// Empty for a flag without a value.
std::optional<std::string> option_value(const std::string& prefix, const std::string& name) {
  const char* value = nullptr;
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsFindPair(nullptr, prefix.c_str(), ("-" + name).c_str(), &value, &given));
  if (!given) return {};
  return value != nullptr ? value : "";
}

}  // namespace

const AnyProblem& SyncprojSolver::given_problem() const {
  if (!problem)
    throw CodedError(PETSC_ERR_ORDER, "set a problem first, as with SyncprojSetSynchronization()");
  return *problem;
}

const Solution& SyncprojSolver::solved() const {
  if (!solution) throw CodedError(PETSC_ERR_ORDER, "there is no answer: call SyncprojSolve() first");
  return *solution;
}

PetscErrorCode SyncprojInitialize() { return guarded(__func__, initialize); }
PetscErrorCode SyncprojFinalize() { return guarded(__func__, finalize); }

PetscErrorCode SyncprojAllowInterruption(PetscBool allowed) {
  return guarded(__func__, [&] { allow_interruption(allowed == PETSC_TRUE); });
}

void SyncprojInterrupt() { interrupt(); }

PetscErrorCode SyncprojCreate(MPI_Comm comm, Syncproj* solver) {
  return guarded(__func__, [&] {
    initialize();
    *non_null(solver, "the solver's address") = nullptr;
    if (comm == MPI_COMM_NULL) refuse("the communicator is MPI_COMM_NULL");
    *solver = new SyncprojSolver(comm);
  });
}

PetscErrorCode SyncprojDestroy(Syncproj* solver) {
  return guarded(__func__, [&] { delete std::exchange(*non_null(solver, "the solver's address"), nullptr); });
}

PetscErrorCode SyncprojSetOption(Syncproj solver, const char* name, const char* value) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    self.settings.erase(non_null(name, "the name"));
    if (value != nullptr) self.settings.emplace(name, value);
  });
}

PetscErrorCode SyncprojSetTolerances(Syncproj solver, PetscReal rtol, PetscInt max_it,
                                     PetscReal max_seconds) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    const auto set = [&](const char* name, auto value) {
      if (!(value < 0)) self.settings[name] = fmt::format("{}", value);
    };
    set("rtol", rtol);
    set("max_it", max_it);
    set("max_seconds", max_seconds);
  });
}

PetscErrorCode SyncprojSetInitialGuess(Syncproj solver, Vec x) {
  return with(solver, __func__,
              [&](SyncprojSolver& self) { self.initial = x != nullptr ? retained(x, "x") : nullptr; });
}

PetscErrorCode SyncprojSetAnchors(Syncproj solver, Vec anchors) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    self.anchors = anchors != nullptr ? retained(anchors, "anchors") : nullptr;
  });
}

PetscErrorCode SyncprojCheckpointSet(Syncproj solver, SyncprojCheckpoint checkpoint, void* context) {
  return with(solver, __func__, [&](SyncprojSolver& self) { self.saver = {checkpoint, context}; });
}

PetscErrorCode SyncprojMonitorSet(Syncproj solver, SyncprojMonitor monitor, void* context) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    self.watchers.push_back({non_null(monitor, "the monitor"), context});
  });
}

PetscErrorCode SyncprojSetOptionsPrefix(Syncproj solver, const char* prefix) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    if (prefix != nullptr && prefix[0] == '-') refuse("the prefix {} must not begin with a hyphen", prefix);
    self.prefix = prefix != nullptr ? prefix : "";
  });
}

PetscErrorCode SyncprojGetOptionsPrefix(Syncproj solver, const char** prefix) {
  return with(solver, __func__,
              [&](SyncprojSolver& self) { *non_null(prefix, "the prefix's address") = self.prefix.c_str(); });
}

PetscErrorCode SyncprojSetFromOptions(Syncproj solver) {
  return with(solver, __func__, [](SyncprojSolver& self) {
    const Settings none;
    SettingsReader listing(none);
    self.given_problem().read_settings(listing);
    Settings settings = self.settings;
    for (const std::string& name : listing.names())
      if (const auto value = option_value(self.full_prefix(), name)) settings[name] = *value;
    SettingsReader checking(settings);
    self.given_problem().read_settings(checking);
    self.settings = std::move(settings);
  });
}

PetscErrorCode SyncprojSolve(Syncproj solver) {
  return with(solver, __func__, [](SyncprojSolver& self) {
    self.solution.reset();
    PetscErrorCode monitor_code = petsc_success;
    PetscErrorCode checkpoint_code = petsc_success;
    SettingsReader reader(self.settings);
    self.solution = self.given_problem().solve(
        reader, {self.full_prefix(), self.initial.get(), self.anchors.get(), monitors_of(self, monitor_code),
                 checkpoint_of(self, checkpoint_code)});
    if (checkpoint_code != petsc_success) throw CodedError(checkpoint_code, "a checkpoint failed");
    if (Comm(self.comm).any(monitor_code != petsc_success))
      throw CodedError(monitor_code != petsc_success ? monitor_code : PETSC_ERR_USER, "a monitor failed");
  });
}
