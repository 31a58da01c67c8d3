/// @file
/// The program's file formats, for a host that wants the data themselves. docs/formats.md describes them. A
/// format is recognised by its content, and chosen for writing by the extension. Solver writes answers, with
/// their ids. Every function is collective.
#pragma once

#include <string>
#include <vector>

#include "syncproj/solver.hpp"

namespace syncproj::files {

/// What the program's options say about a file.
struct ReadOptions {
  bool is_complex = false;        ///< a real matrix or vector is to be held as a complex one
  double angle_unit = 1;          ///< of an edge table, in radians
  int dimension = 3;              ///< of the points of a table of distances
  bool translations = true;       ///< false reads a pose graph for rotation averaging
  std::string petsc_scalar = {};  ///< as the option of that name
};

/// A file's contents.
template <class Data>
struct Loaded {
  Data data;
  std::vector<std::string> ids =
      {};               ///< of this rank's share of a graph's nodes, as Solver::set_ids() takes them
  Vector anchors = {};  ///< the poses that a g2o file fixes, as SyncOptions::anchors; empty if it fixes none
  std::vector<std::string> warnings = {};
};

/// MATDENSE or MATAIJ, as the file is, with its rows divided evenly. In real PETSc a complex one has block
/// size 2.
Loaded<Matrix> read_matrix(MPI_Comm comm, const std::string& path, const ReadOptions& options = {});
/// A row or a column, likewise.
Loaded<Vector> read_vector(MPI_Comm comm, const std::string& path, const ReadOptions& options = {});
/// An array of K x n x n, or of rows x columns x n x n, in .npy, .npz or HDF5.
Loaded<PhaseStack> read_stack(MPI_Comm comm, const std::string& path);
/// An edge table.
Loaded<PhaseGraph> read_phase_graph(MPI_Comm comm, const std::string& path, const ReadOptions& options = {});
/// A file of g2o, TORO or GTSAM, or a table of rotations. If it has priors or position fixes, they are edges
/// from one more node, the last. Its id is `world`, and the anchors hold it at the identity.
Loaded<PoseGraph> read_pose_graph(MPI_Comm comm, const std::string& path, const ReadOptions& options = {});
/// A Gset, DIMACS or METIS file, a table of edges, or a square matrix.
Loaded<WeightedGraph> read_weighted_graph(MPI_Comm comm, const std::string& path,
                                          const ReadOptions& options = {});
/// The same as the Q of qubo(), with its diagonal.
Loaded<WeightedGraph> read_qubo(MPI_Comm comm, const std::string& path, const ReadOptions& options = {});
/// A table of distances, or a square matrix of them.
Loaded<DistanceGraph> read_distance_graph(MPI_Comm comm, const std::string& path,
                                          const ReadOptions& options = {});
/// A sparse matrix, a dense one with NaN where it is unknown, or a table of entries.
Loaded<PartialMatrix> read_partial_matrix(MPI_Comm comm, const std::string& path,
                                          const ReadOptions& options = {});
/// The two tables of beamforming.
Loaded<BeamProblem> read_beam_problem(MPI_Comm comm, const std::string& positions,
                                      const std::string& pattern);
/// A JSON system, with the files that it names.
Loaded<ConstraintSystem> read_system(MPI_Comm comm, const std::string& path, const ReadOptions& options = {});

/// Any Mat that can multiply. In real PETSc, block size 2 means that it is complex.
void write_matrix(Mat matrix, const std::string& path);
/// The same for a Vec. In complex PETSc, one without imaginary parts is written as real.
void write_vector(Vec vector, const std::string& path);
/// An edge table in radians. Without ids the nodes count from 0.
void write_phase_graph(const PhaseGraph& graph, const std::string& path,
                       const std::vector<std::string>& ids = {});
/// A table of distances, likewise.
void write_distance_graph(const DistanceGraph& graph, const std::string& path,
                          const std::vector<std::string>& ids = {});
/// The edges in g2o's format. The nodes count from 0.
void write_pose_graph(const PoseGraph& graph, const std::string& path);
/// As .csv or .mtx.
void write_partial_matrix(const PartialMatrix& matrix, const std::string& path);

}  // namespace syncproj::files
