/// @file
/// Starting and ending PETSc and SLEPc, for a host that doesn't do so itself.
#pragma once

namespace syncproj {

/// Starts whichever of MPI, PETSc and SLEPc isn't running, and installs no signal handler. The solvers call
/// it themselves. Collective on MPI_COMM_WORLD if it has to start PETSc, and otherwise not collective.
void initialize();

/// Ends PETSc if initialize() started it, and MPI if it started that too, and otherwise does nothing. Every
/// result must be gone by then. Where initialize() started MPI, this also runs at exit.
void finalize();

}  // namespace syncproj
