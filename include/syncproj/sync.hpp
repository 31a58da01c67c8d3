/// @file
/// Phase synchronization: unit complex numbers from their pairwise products, with a proof of optimality.
/// Every function is collective. scalars.hpp says how real PETSc holds complex data.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "syncproj/certificate.hpp"
#include "syncproj/graph.hpp"
#include "syncproj/handles.hpp"
#include "syncproj/iteration.hpp"

namespace syncproj {

enum class SyncMethod {
  automatic,  ///< a start and a refinement chosen from the data
  eig,        ///< the phases of a leading eigenvector
  gpm,        ///< the generalized power method, from eig
  rtr,        ///< Riemannian trust region, from eig
};

/// The method's name on the command line and in reports.
std::string_view to_string(SyncMethod method);

struct SyncOptions {
  SyncMethod method = SyncMethod::automatic;
  /// The residual is the rms over nodes of |(Sx)_i| / sum_j |C_ij|.
  Stopping stopping = {};
  CertifyOptions certify = {};
  Vec initial = nullptr;  ///< replaces the method's start; projected onto unit modulus, and left unchanged
  Vec truth = nullptr;    ///< used only to measure the result's error
  std::uint64_t seed = 0;
  std::vector<Monitor> monitors = {};
  std::string options_prefix = "syncproj_";  ///< of the SLEPc solver inside: -syncproj_eps_monitor
};

struct SyncResult : Outcome {
  Vector x;  ///< the phases; the first node of each connected component has phase 1
  Certificate certificate;
  Index components = 1;  ///< connected components; a lower bound for a large matrix-free Mat
  Index isolated = 0;    ///< those of them that are a single node
  /// With a truth z: the least |x - z| over a free phase for each component.
  std::optional<double> error;
  std::string route;  ///< the steps taken, in words
};

/// Maximises x*Cx over |x_i| = 1. C is any Hermitian Mat that can multiply, and is left unchanged.
/// The result's x is laid out like C.
SyncResult synchronize(Mat C, const SyncOptions& options = {});

/// Minimises the misfit, the sum over edges of weight |x_i - exp(i angle) x_j|².
SyncResult synchronize(const PhaseGraph& graph, const SyncOptions& options = {});

/// The objective and certificate of anyone's x, whose moduli must be within 1e-6 of 1. No step is taken: the
/// status is `converged` if x is certified or meets options.stopping.rtol, and `stalled` otherwise.
SyncResult verify(Mat C, Vec x, const SyncOptions& options = {});
SyncResult verify(const PhaseGraph& graph, Vec x, const SyncOptions& options = {});

/// For each of this rank's edges, theta_i - theta_j - angle, wrapped to [-pi, pi].
std::vector<double> edge_residuals(const PhaseGraph& graph, Vec x);

}  // namespace syncproj
