// A host of the shared library. It starts what its argument names (nothing, mpi, petsc or slepc), solves, and
// checks that the library started the rest, ended only that, and left the signal handlers alone.
#include <slepcsys.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "syncproj/error.hpp"
#include "syncproj/initialize.hpp"
#include "syncproj/sync.hpp"

namespace {

void expect(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "expected that %s\n", what);
  std::_Exit(1);
}

void own_handler(int /*signal*/) {}

bool refuses(const syncproj::PhaseGraph& graph) {
  try {
    syncproj::synchronize(graph);
  } catch (const syncproj::InputError&) {
    return true;
  }
  return false;
}

void solve() {
  std::signal(SIGTERM, own_handler);
  syncproj::PhaseGraph ring{MPI_COMM_WORLD, 100, {}};
  for (syncproj::Index i = 0; i < ring.nodes; ++i) ring.edges.push_back({i, (i + 1) % ring.nodes, 0.001});
  const auto result = syncproj::synchronize(ring, {.method = syncproj::SyncMethod::rtr});
  expect(result.certificate.certified, "the ring is certified");
  expect(std::signal(SIGTERM, SIG_DFL) == own_handler, "the host's signal handler stays");
  ring.nodes = 50;
  expect(refuses(ring), "an InputError is caught outside the library");
}

}  // namespace

int main(int argc, char** argv) {
  const std::string_view starts = argc > 1 ? argv[1] : "nothing";
  if (starts == "nothing") {
    solve();
    return 0;  // the launcher fails unless MPI is ended at exit
  }
  MPI_Init(&argc, &argv);
  for (int round = 0; round < 2; ++round) {
    if (starts == "petsc") PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
    if (starts == "slepc") PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
    solve();
    syncproj::finalize();
    expect((PetscInitializeCalled == PETSC_TRUE) == (starts != "mpi"),
           "PETSc is ended by whoever started it");
    if (starts == "petsc") PetscCall(PetscFinalize());
    if (starts == "slepc") PetscCall(SlepcFinalize());
    expect(!SlepcInitializeCalled, "SLEPc ends with PETSc");
  }
  return MPI_Finalize();
}
