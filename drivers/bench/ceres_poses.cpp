// Times Ceres on a connected pose graph, for trajectories.py. It minimises syncproj's objective from the
// chordal start, by Levenberg-Marquardt with so large a first radius that its steps are Gauss-Newton's. The
// derivatives are analytic, and CHOLMOD solves the normal equations. It stops within 1e-6 relative of
// OBJECTIVE, or where it stalls. It prints the seconds (all but reading), those of the start alone, the
// steps, the objective, and `reached` or `missed`. usage: bench_ceres_poses FILE.g2o OBJECTIVE [-monitor]
//
// With -graduate for the objective, it minimises truncated least squares by graduated non-convexity, for
// false_closures.py. It trusts the odometry, doubles mu, and solves each stage from its chordal start, only
// until a step gains under 1%. It prints the seconds and the solves, and then the positions.
//
// A rotation by the angle a has |R - I|² = 8 sin²(a/2), so an edge needs only as many residuals as a pose has
// degrees of freedom. They are taken in the edge's own frame, where a rigid motion leaves them unchanged. In
// the world's frame they have the same norm, but take several times the steps.
#include <ceres/ceres.h>
#include <fmt/format.h>

#include <Eigen/CholmodSupport>
#include <Eigen/Dense>
#include <cmath>
#include <complex>
#include <deque>
#include <string>
#include <utility>
#include <vector>

#include "core/errors.hpp"
#include "core/iteration/clock.hpp"
#include "io/graph/g2o.hpp"
#include "syncproj/runtime.hpp"

namespace syncproj {
namespace {

using Eigen::Matrix3d;
using Eigen::Quaterniond;
using Eigen::Vector3d;
template <int Rows, int Columns>
using ByRows = Eigen::Matrix<double, Rows, Columns, Eigen::RowMajor>;

Matrix3d rotation_of(const PoseEdge& edge) { return ByRows<3, 3>(edge.rotation.data()); }

Matrix3d cross_matrix(const Vector3d& v) {
  return (Matrix3d() << 0, -v.z(), v.y(), v.z(), 0, -v.x(), -v.y(), v.x(), 0).finished();
}

// Minimises a sum of weight |X_j - A X_i - B|² over blocks X of Rows x Columns, where X_0 is given.
template <class Scalar, int Rows, int Columns>
class AnchoredLeastSquares {
 public:
  using Square = Eigen::Matrix<Scalar, Rows, Rows>;
  using Block = Eigen::Matrix<Scalar, Rows, Columns>;
  using Blocks = Eigen::Matrix<Scalar, Eigen::Dynamic, Columns>;

  AnchoredLeastSquares(const PoseGraph& graph, Block first)
      : first_(std::move(first)), degrees_(graph.nodes), right_(Blocks::Zero(Rows * graph.nodes, Columns)) {
    lower_.reserve(Rows * (Rows * graph.edges.size() + graph.nodes));
  }

  // A is unitary.
  void add(Index i, Index j, double weight, const Square& A, const Block& B = Block::Zero()) {
    degrees_[i] += weight;
    degrees_[j] += weight;
    right_.template middleRows<Rows>(Rows * j) += weight * (i == 0 ? Block(B + A * first_) : B);
    right_.template middleRows<Rows>(Rows * i) -= weight * A.adjoint() * (j == 0 ? Block(B - first_) : B);
    if (i == 0 || j == 0) return;
    const Square below = -weight * (j > i ? A : Square(A.adjoint()));
    for (int a = 0; a < Rows; ++a)
      for (int b = 0; b < Rows; ++b)
        lower_.emplace_back(Rows * std::max(i, j) + a, Rows * std::min(i, j) + b, below(a, b));
  }

  Blocks solve() {
    degrees_[0] = 1;
    right_.template topRows<Rows>() = first_;
    for (Index row = 0; row < right_.rows(); ++row) lower_.emplace_back(row, row, degrees_[row / Rows]);
    Eigen::SparseMatrix<Scalar> normal(right_.rows(), right_.rows());
    normal.setFromTriplets(lower_.begin(), lower_.end());
    const Eigen::CholmodDecomposition<Eigen::SparseMatrix<Scalar>> factor(normal);
    if (factor.info() != Eigen::Success) refuse("the chordal start fails; is the graph connected?");
    return factor.solve(right_);
  }

 private:
  Block first_;
  std::vector<double> degrees_;
  Blocks right_;
  std::vector<Eigen::Triplet<Scalar>> lower_;
};

// A pose is x, y and the angle.
class PlanarEdge final : public ceres::SizedCostFunction<3, 3, 3> {
 public:
  static constexpr int dimension = 2;
  static constexpr int width = 3;

  explicit PlanarEdge(const PoseEdge& edge)
      : translation_(edge.translation[0], edge.translation[1]),
        angle_(std::atan2(edge.rotation[3], edge.rotation[0])),
        on_rotation_(std::sqrt(8 * edge.rotation_weight)),
        on_translation_(std::sqrt(edge.translation_weight)) {}

  bool Evaluate(double const* const* poses, double* residuals, double** jacobians) const override {
    const double* from = poses[0];
    const double* to = poses[1];
    const Complex back = std::polar(on_translation_, -from[2]);
    const Complex seen = back * Complex(to[0] - from[0], to[1] - from[1]);
    const Complex half = std::polar(on_rotation_, (to[2] - from[2] - angle_) / 2);
    residuals[0] = seen.real() - on_translation_ * translation_.real();
    residuals[1] = seen.imag() - on_translation_ * translation_.imag();
    residuals[2] = half.imag();
    if (jacobians == nullptr) return true;
    const double c = back.real();
    const double s = back.imag();
    if (jacobians[0] != nullptr)
      ByRows<3, 3>::Map(jacobians[0]) << -c, s, seen.imag(), -s, -c, -seen.real(), 0, 0, -half.real() / 2;
    if (jacobians[1] != nullptr) ByRows<3, 3>::Map(jacobians[1]) << c, -s, 0, s, c, 0, 0, 0, half.real() / 2;
    return true;
  }

  static void start_rotations(const PoseGraph& graph, std::vector<double>& poses) {
    using Phase = Eigen::Matrix<Complex, 1, 1>;
    AnchoredLeastSquares<Complex, 1, 1> problem(graph, Phase::Ones());
    for (const PoseEdge& edge : graph.edges)
      problem.add(edge.i, edge.j, edge.rotation_weight, Phase(Complex(edge.rotation[0], edge.rotation[3])));
    const Eigen::VectorXcd phases = problem.solve();
    for (Index node = 0; node < graph.nodes; ++node) poses[width * node + 2] = std::arg(phases[node]);
  }

  static Eigen::Rotation2Dd rotation(const double* pose) { return Eigen::Rotation2Dd(pose[2]); }

 private:
  Complex translation_;
  double angle_;
  double on_rotation_;
  double on_translation_;
};

// A pose is a position and a unit quaternion. The first six columns of a Jacobian are the derivatives along
// the steps of SpatialSteps, and the last is 0.
class SpatialEdge final : public ceres::SizedCostFunction<6, 7, 7> {
 public:
  static constexpr int dimension = 3;
  static constexpr int width = 7;

  explicit SpatialEdge(const PoseEdge& edge)
      : rotation_(rotation_of(edge)),
        translation_(edge.translation.data()),
        on_rotation_(std::sqrt(8 * edge.rotation_weight)),
        on_translation_(std::sqrt(edge.translation_weight)) {}

  bool Evaluate(double const* const* poses, double* residuals, double** jacobians) const override {
    const Matrix3d back = on_translation_ * rotation(poses[0]).conjugate().toRotationMatrix();
    const Vector3d shift = Vector3d(poses[1]) - Vector3d(poses[0]);
    const Quaterniond error = (rotation(poses[0]) * rotation_).conjugate() * rotation(poses[1]);
    Vector3d::Map(residuals) = back * shift - on_translation_ * translation_;
    Vector3d::Map(residuals + 3) = on_rotation_ * error.vec();
    if (jacobians == nullptr) return true;
    ByRows<6, 7> J = ByRows<6, 7>::Zero();
    J.block<3, 3>(0, 0) = back;
    J.block<3, 3>(3, 3) = on_rotation_ / 2 * (error.w() * Matrix3d::Identity() + cross_matrix(error.vec())) *
                          rotation(poses[1]).conjugate().toRotationMatrix();
    if (jacobians[1] != nullptr) ByRows<6, 7>::Map(jacobians[1]) = J;
    J.block<3, 3>(0, 3) = -back * cross_matrix(shift);
    if (jacobians[0] != nullptr) ByRows<6, 7>::Map(jacobians[0]) = -J;
    return true;
  }

  // The unknowns are the rotations' transposes.
  static void start_rotations(const PoseGraph& graph, std::vector<double>& poses) {
    AnchoredLeastSquares<double, 3, 3> problem(graph, Matrix3d::Identity());
    for (const PoseEdge& edge : graph.edges)
      problem.add(edge.i, edge.j, edge.rotation_weight, rotation_of(edge).transpose());
    const Eigen::MatrixX3d blocks = problem.solve();
    for (Index node = 0; node < graph.nodes; ++node) {
      const Eigen::JacobiSVD<Matrix3d> svd(blocks.middleRows<3>(3 * node),
                                           Eigen::ComputeFullU | Eigen::ComputeFullV);
      Matrix3d V = svd.matrixV();
      if (V.determinant() * svd.matrixU().determinant() < 0) V.col(2) *= -1;
      Eigen::Vector4d::Map(&poses[width * node + 3]) = Quaterniond(V * svd.matrixU().transpose()).coeffs();
    }
  }

  static Quaterniond rotation(const double* pose) { return Quaterniond(pose + 3); }

 private:
  Quaterniond rotation_;
  Vector3d translation_;
  double on_rotation_;
  double on_translation_;
};

// A step is a shift and a rotation vector, both in the world's frame.
class SpatialSteps final : public ceres::Manifold {
 public:
  [[nodiscard]] int AmbientSize() const override { return 7; }
  [[nodiscard]] int TangentSize() const override { return 6; }

  bool Plus(const double* pose, const double* step, double* moved) const override {
    const Quaterniond turn(1, step[3] / 2, step[4] / 2, step[5] / 2);
    Vector3d::Map(moved) = Vector3d(pose) + Vector3d(step);
    Eigen::Vector4d::Map(moved + 3) = (turn * SpatialEdge::rotation(pose)).normalized().coeffs();
    return true;
  }

  bool PlusJacobian(const double* /*pose*/, double* jacobian) const override {
    ByRows<7, 6>::Map(jacobian).setIdentity();
    return true;
  }

  // The minimiser calls neither.
  bool Minus(const double* /*to*/, const double* /*from*/, double* /*step*/) const override { return false; }
  bool MinusJacobian(const double* /*pose*/, double* /*jacobian*/) const override { return false; }
};

template <class Cost>
std::vector<double> chordal_poses(const PoseGraph& graph) {
  using Position = Eigen::Matrix<double, Cost::dimension, 1>;
  std::vector<double> poses(Cost::width * graph.nodes);
  Cost::start_rotations(graph, poses);
  AnchoredLeastSquares<double, 1, Cost::dimension> problem(graph, Position::Zero().transpose());
  for (const PoseEdge& edge : graph.edges) {
    const Position step = Cost::rotation(&poses[Cost::width * edge.i]) * Position(edge.translation.data());
    problem.add(edge.i, edge.j, edge.translation_weight, Eigen::Matrix<double, 1, 1>::Ones(),
                step.transpose());
  }
  const auto positions = problem.solve();
  for (Index node = 0; node < graph.nodes; ++node)
    Position::Map(&poses[Cost::width * node]) = positions.row(node).transpose();
  return poses;
}

// Ceres's cost is half the objective.
class StopAtObjective final : public ceres::IterationCallback {
 public:
  explicit StopAtObjective(double objective) : objective_(objective) {}

  ceres::CallbackReturnType operator()(const ceres::IterationSummary& step) override {
    return step.step_is_successful && 2 * step.cost <= objective_ ? ceres::SOLVER_TERMINATE_SUCCESSFULLY
                                                                  : ceres::SOLVER_CONTINUE;
  }

 private:
  double objective_;
};

ceres::Solver::Options gauss_newton_options() {
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.sparse_linear_algebra_library_type = ceres::SUITE_SPARSE;
  options.initial_trust_region_radius = options.max_trust_region_radius = 1e16;
  options.use_nonmonotonic_steps = true;
  options.jacobi_scaling = false;
  options.function_tolerance = 1e-10;
  options.gradient_tolerance = options.parameter_tolerance = 0;
  options.max_num_iterations = 100;
  return options;
}

// With a loss for each edge, or none. An edge whose factor is 0 is left out.
template <class Cost>
ceres::Problem problem_of(const PoseGraph& graph, std::deque<Cost>& costs,
                          const std::vector<ceres::LossFunction*>& losses, SpatialSteps& steps,
                          std::vector<double>& poses) {
  ceres::Problem::Options borrowing;
  borrowing.cost_function_ownership = borrowing.manifold_ownership = borrowing.loss_function_ownership =
      ceres::DO_NOT_TAKE_OWNERSHIP;
  borrowing.disable_all_safety_checks = true;
  ceres::Problem problem(borrowing);
  for (Index node = 0; node < graph.nodes; ++node)
    problem.AddParameterBlock(&poses[Cost::width * node], Cost::width,
                              Cost::dimension == 3 ? &steps : nullptr);
  for (std::size_t k = 0; k < costs.size(); ++k)
    if (losses.empty() || losses[k] != nullptr)
      problem.AddResidualBlock(&costs[k], losses.empty() ? nullptr : losses[k],
                               &poses[Cost::width * graph.edges[k].i],
                               &poses[Cost::width * graph.edges[k].j]);
  problem.SetParameterBlockConstant(poses.data());
  return problem;
}

PoseGraph weighted(const PoseGraph& graph, const Reals& factors) {
  PoseGraph kept{graph.comm, graph.nodes, graph.dimension, true, {}};
  for (std::size_t k = 0; k < factors.size(); ++k) {
    if (factors[k] == 0) continue;
    kept.edges.push_back(graph.edges[k]);
    kept.edges.back().rotation_weight *= factors[k];
    kept.edges.back().translation_weight *= factors[k];
  }
  return kept;
}

template <class Cost>
void time_graduation(const PoseGraph& graph) {
  const Stopwatch watch;
  const double largest_misfit = Cost::dimension == 2 ? 22.69 : 16.812;
  std::vector<double> poses;
  std::deque<Cost> costs(graph.edges.begin(), graph.edges.end());
  SpatialSteps steps;
  ceres::Solver::Options options = gauss_newton_options();
  options.logging_type = ceres::SILENT;
  Reals factors(costs.size(), 1);
  Reals misfits(costs.size());
  int solves = 0;
  for (double mu = 0;; mu *= 2) {
    const bool is_last =
        solves > 0 && std::ranges::all_of(factors, [](double f) { return f == 0 || f == 1; });
    poses = chordal_poses<Cost>(weighted(graph, factors));
    std::deque<ceres::ScaledLoss> scaled;
    std::vector<ceres::LossFunction*> losses;
    for (const double factor : factors)
      losses.push_back(factor > 0 ? &scaled.emplace_back(nullptr, factor, ceres::DO_NOT_TAKE_OWNERSHIP)
                                  : nullptr);
    ceres::Problem problem = problem_of(graph, costs, losses, steps, poses);
    options.function_tolerance = is_last ? 1e-6 : 1e-2;
    options.max_num_iterations = is_last ? 100 : 10;
    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem, &summary);
    if (++solves > 100 || is_last) break;
    for (std::size_t k = 0; k < costs.size(); ++k) {
      const auto [i, j] = std::pair(graph.edges[k].i, graph.edges[k].j);
      const std::array<const double*, 2> ends{&poses[Cost::width * i], &poses[Cost::width * j]};
      std::array<double, 6> r{};
      costs[k].Evaluate(ends.data(), r.data(), nullptr);
      misfits[k] = std::abs(i - j) == 1 ? 0 : short_dot(r.data(), r.data(), r.size()) / largest_misfit;
    }
    if (mu == 0) mu = 1 / std::max(2 * std::ranges::max(misfits) - 1, 1e-9);
    for (std::size_t k = 0; k < costs.size(); ++k)
      factors[k] = std::clamp(std::sqrt(mu * (mu + 1) / misfits[k]) - mu, 0.0, 1.0);
  }
  fmt::print("{} {}\n", watch.seconds(), solves);
  for (Index node = 0; node < graph.nodes; ++node)
    fmt::print("{}\n", fmt::join(std::span(poses).subspan(Cost::width * node, Cost::dimension), " "));
}

template <class Cost>
void time_ceres(const PoseGraph& graph, double objective, bool monitor) {
  const Stopwatch watch;
  std::vector<double> poses = chordal_poses<Cost>(graph);
  const double start = watch.seconds();

  std::deque<Cost> costs(graph.edges.begin(), graph.edges.end());
  SpatialSteps steps;
  ceres::Problem problem = problem_of(graph, costs, {}, steps, poses);

  const double goal = objective * (1 + 1e-6);
  StopAtObjective stop(goal);
  ceres::Solver::Options options = gauss_newton_options();
  options.callbacks.push_back(&stop);
  options.minimizer_progress_to_stdout = monitor;
  if (!monitor) options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  const double seconds = watch.seconds();
  if (!summary.IsSolutionUsable()) refuse("Ceres fails: {}", summary.message);
  if (monitor) fmt::print("{}\n", summary.FullReport());
  fmt::print("{} {} {} {} {}\n", seconds, start, summary.num_linear_solves, 2 * summary.final_cost,
             2 * summary.final_cost <= goal ? "reached" : "missed");
}

void time_ceres_on(const std::string& path, const std::string& goal, bool monitor) {
  std::vector<std::string> warnings;
  Input input(Comm(PETSC_COMM_SELF), path, warnings);
  const PoseGraph graph = read_g2o(input, true).named.graph;
  for (const PoseEdge& edge : graph.edges)
    if (edge.i == edge.j) refuse("{}: the benchmark takes no edge from a pose to itself", path);
  if (goal == "-graduate")
    return (graph.dimension == 2 ? time_graduation<PlanarEdge> : time_graduation<SpatialEdge>)(graph);
  (graph.dimension == 2 ? time_ceres<PlanarEdge> : time_ceres<SpatialEdge>)(graph, std::stod(goal), monitor);
}

}  // namespace
}  // namespace syncproj

int main(int argc, char** argv) try {
  const bool monitor = argc == 4 && std::string(argv[3]) == "-monitor";
  if (argc != 3 && !monitor)
    throw syncproj::InputError("usage: bench_ceres_poses FILE.g2o OBJECTIVE|-graduate [-monitor]");
  const syncproj::Runtime runtime({argv[0]});
  syncproj::time_ceres_on(argv[1], argv[2], monitor);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
