// A sparse Cholesky factor of a fit's normal equations, as their preconditioner. Long thin structures need
// it: their condition number grows with the fourth power of their length.
#pragma once

#include "feasible/families/family.hpp"
#include "linalg/solvers/linear_solver.hpp"

namespace syncproj::feasible {

// Factors the sum of weights[k] (I - P_k), for linear projections on few cells each, shifted by the damping
// and by 1e-13 of its diagonal. Null if that would cost more than so many passes, or too much memory.
// Collective.
std::unique_ptr<LinearSolver> factor_normal_equations(const Projections& tangent, const Reals& weights,
                                                      double damping, double passes,
                                                      const std::optional<std::string>& options_prefix);

}  // namespace syncproj::feasible
