// Two linear systems for poses.
//
// The cost is quadratic in the translations, so the best ones for given rotations take one solve with a
// scalar Laplacian. Making it after every step lets a long graph bend as a whole.
//
// On the tangent space the Hessian is Q - Lambda, and the Gauss-Newton matrix is the Q that X meets exactly.
// Their coordinates are along the world's axes. In a node's own frame, a small turn of it would change the
// coordinates of a large translation, and a set-up could serve only one step.
//
// A factor that serves many points *floats*. A pin would turn the whole graph by its own error, away from the
// factor's point, and would then take the torque that the new residual has at the old positions. So that
// torque is spread over the nodes, and each component's mean turn is taken out of the solution. Such a factor
// is first tried in single precision.
#include <array>

#include "linalg/graph/edge_halo.hpp"
#include "sync/groups/pose.hpp"

namespace syncproj {
namespace {

// A vector of the tangent basis is G E, where G is the identity with the pose's frame in its corner. E is
// skew, to turn the pose about an axis, or a unit translation. These are the entries of each E.
template <class Scalar>
struct BasisTerm {
  std::size_t coordinate;
  std::size_t row;
  std::size_t column;
  Scalar factor;
};

struct PlanarPose {
  using Scalar = Complex;
  static constexpr std::size_t d = 1;
  static constexpr std::size_t freedoms = 3;
  static constexpr std::array<BasisTerm<Scalar>, 3> terms{
      {{0, 0, 0, {0, 1}}, {1, 1, 0, {1, 0}}, {2, 1, 0, {0, 1}}}};
};

struct SpatialPose {
  using Scalar = double;
  static constexpr std::size_t d = 3;
  static constexpr std::size_t freedoms = 6;
  static constexpr std::array<BasisTerm<Scalar>, 9> terms{{{0, 1, 2, 1},
                                                           {0, 2, 1, -1},
                                                           {1, 2, 0, 1},
                                                           {1, 0, 2, -1},
                                                           {2, 0, 1, 1},
                                                           {2, 1, 0, -1},
                                                           {3, 3, 0, 1},
                                                           {4, 3, 1, 1},
                                                           {5, 3, 2, 1}}};
};

template <class Pose>
class PoseGaussNewton final : public GaussNewton {
  using Scalar = typename Pose::Scalar;
  static constexpr std::size_t d = Pose::d;
  static constexpr std::size_t rows = d + 1;
  static constexpr std::size_t freedoms = Pose::freedoms;
  static constexpr std::size_t turns = d == 1 ? 1 : 3;  // the first coordinates
  static constexpr std::size_t reals = rows * d * sizeof(Scalar) / sizeof(double);

 public:
  explicit PoseGaussNewton(Workspace& work)
      : work_(work),
        solvers_(*work.solvers),
        Q_(work.systems.kept_blocks()),
        ends_(Q_.pairs),
        halo_(Q_.nodes, ends_) {}

  void minimise_free_rows(LiftedPoint& point) override {
    if (!has_laplacian_) has_laplacian_ = set_up(solvers_.free_rows, translation_laplacian(), {}, 1);
    if (!*has_laplacian_) return;
    const std::size_t width = point.width;
    Reals correction(Q_.nodes.local() * width);
    const auto for_each_entry = [&](const auto& visit) {
      for (std::size_t node = 0; node < Q_.nodes.local(); ++node)
        for (std::size_t c = 0; c < width; ++c)
          visit(correction[node * width + c], (node * rows + d) * width + c);
    };
    for_each_entry([&](double& entry, std::size_t place) { entry = point.qx[place]; });
    solvers_.free_rows.solve(correction, width, 1e-3);
    for_each_entry([&](double entry, std::size_t place) { point.x[place] -= entry; });
  }

  bool set_up_at(const LiftedPoint& point, Model model, bool is_for_many) override {
    const bool is_newton = model == Model::newton;
    solvers_.tangents.cholesky().set_precision(is_for_many ? solvers_.tangent_precision
                                                           : FactorPrecision::full);
    is_floating_ = is_for_many && !work_.gauge.anchors_bind();
    if (is_floating_) floating_at_ = point.x;
    return set_up(solvers_.tangents,
                  is_newton ? tangent_matrix(Q_, point.x, point.multipliers)
                            : tangent_matrix(work_.cost.blocks_met_by(point.x), point.x, {}),
                  work_.systems.uses_multigrid() ? rigid_motions(point.x) : NearNullSpace(),
                  is_newton ? 1e-12 : 1);
  }

  void precondition(const Reals& X, Reals& tangent) override {
    coordinates_.resize(Q_.nodes.local() * freedoms);
    for (std::size_t node = 0; node < Q_.nodes.local(); ++node)
      to_coordinates(numbers(X, node), numbers(tangent, node), &coordinates_[node * freedoms]);
    if (is_floating_) balance_torques();
    solvers_.tangents.precondition(coordinates_, 1);
    if (is_floating_) remove_mean_turns();
    for (std::size_t node = 0; node < Q_.nodes.local(); ++node)
      from_coordinates(numbers(X, node), &coordinates_[node * freedoms],
                       reinterpret_cast<Scalar*>(&tangent[node * reals]));
  }

 private:
  static const Scalar* numbers(const Reals& X, std::size_t node) {
    return reinterpret_cast<const Scalar*>(&X[node * reals]);
  }

  // G* V, for the pose X.
  template <std::size_t width>
  [[gnu::always_inline]] static std::array<Scalar, rows * width> turned_back(const Scalar* X,
                                                                             const Scalar* V) {
    std::array<Scalar, rows * width> image{};
    for (std::size_t a = 0; a < d; ++a)
      for (std::size_t b = 0; b < d; ++b)
        for (std::size_t c = 0; c < width; ++c)
          image[a * width + c] += conj_times(X[b * d + a], V[b * width + c]);
    for (std::size_t c = 0; c < width; ++c) image[d * width + c] = V[d * width + c];
    return image;
  }

  // The inner products of V with the basis at X.
  static void to_coordinates(const Scalar* X, const Scalar* V, double* __restrict coordinates) {
    const auto E = turned_back<d>(X, V);
    for (std::size_t k = 0; k < freedoms; ++k) coordinates[k] = 0;
#pragma GCC unroll 9
    for (const auto& term : Pose::terms)
      coordinates[term.coordinate] += std::real(conj_times(term.factor, E[term.row * d + term.column]));
  }

  static void from_coordinates(const Scalar* X, const double* coordinates, Scalar* __restrict V) {
    for (std::size_t k = 0; k < rows * d; ++k) V[k] = 0;
#pragma GCC unroll 9
    for (const auto& term : Pose::terms) {
      const Scalar entry = coordinates[term.coordinate] * term.factor;
      if (term.row == d) V[d * d + term.column] += entry;
      for (std::size_t a = 0; term.row < d && a < d; ++a)
        V[a * d + term.column] += times(X[a * d + term.row], entry);
    }
  }

  // A block of Q in the bases of the poses at its row and at its column.
  static void restrict_block(const Scalar* Q, const Scalar* at_row, const Scalar* at_column,
                             double* __restrict H) {
    const auto half = turned_back<rows>(at_row, Q);
    std::array<Scalar, rows * rows> whole{};
    for (std::size_t r = 0; r < rows; ++r) {
      for (std::size_t k = 0; k < d * d; ++k)
        whole[r * rows + k % d] += times(half[r * rows + k / d], at_column[k]);
      whole[r * rows + d] = half[r * rows + d];
    }
#pragma GCC unroll 9
    for (const auto& left : Pose::terms) {
#pragma GCC unroll 9
      for (const auto& right : Pose::terms)
        if (left.column == right.column)
          H[left.coordinate * freedoms + right.coordinate] +=
              std::real(times(conj_times(left.factor, right.factor), whole[left.row * rows + right.row]));
    }
  }

  [[nodiscard]] HermitianBlocks tangent_matrix(const HermitianBlocks& Q, const Reals& point,
                                               const Reals& multipliers) const {
    constexpr std::size_t size = freedoms * freedoms;
    const auto* const X = reinterpret_cast<const Scalar*>(halo_.with_ghosts(point, reals));
    HermitianBlocks H{Q_.nodes,
                      Field::real,
                      freedoms,
                      Q_.pairs,
                      Reals(ends_.size() * size),
                      Reals(Q_.nodes.local() * size)};
    const auto* const between = reinterpret_cast<const Scalar*>(Q.values.data());
    for (std::size_t k = 0; k < ends_.size(); ++k)
      restrict_block(between + k * rows * rows, X + ends_[k].i * rows * d, X + ends_[k].j * rows * d,
                     &H.values[k * size]);
    std::array<Scalar, rows * rows> within{};
    for (std::size_t node = 0; node < Q_.nodes.local(); ++node) {
      std::copy_n(reinterpret_cast<const Scalar*>(Q.diagonal.data()) + node * within.size(), within.size(),
                  within.begin());
      for (std::size_t k = 0; !multipliers.empty() && k < d * d; ++k)
        within[k / d * rows + k % d] -= multipliers[node * d * d + k];
      restrict_block(within.data(), X + node * rows * d, X + node * rows * d, &H.diagonal[node * size]);
    }
    return H;
  }

  // A turn of the whole graph has the same E at every node, and moves the translation t by tE. This calls
  // visit(a turn's coordinate, a move's, how far that goes) for the pose X.
  template <class Visit>
  static void for_each_arm(const Scalar* X, const Visit& visit) {
#pragma GCC unroll 9
    for (const auto& turn : Pose::terms) {
#pragma GCC unroll 9
      for (const auto& move : Pose::terms)
        if (turn.row < d && move.row == d && turn.column == move.column)
          visit(turn.coordinate, move.coordinate,
                std::real(conj_times(move.factor, times(X[d * d + turn.row], turn.factor))));
    }
  }

  [[nodiscard]] NearNullSpace rigid_motions(const Reals& X) const {
    NearNullSpace space{Reals(Q_.nodes.local() * freedoms * freedoms), freedoms};
    for (std::size_t node = 0; node < Q_.nodes.local(); ++node) {
      double* const motions = &space.vectors[node * freedoms * freedoms];
      for (std::size_t k = 0; k < freedoms; ++k) motions[k * freedoms + k] = 1;
      for_each_arm(numbers(X, node), [&](std::size_t turn, std::size_t move, double arm) {
        motions[move * freedoms + turn] += arm;
      });
    }
    return space;
  }

  // These two are a projection along the set-up's turns of each component, and its transpose. Both sum the
  // nodes' weights after the turns.
  void balance_torques() {
    const Components& components = work_.cost.components();
    const Reals torques = components.row_sums(turns + 1, [&](std::size_t node, double* __restrict sums) {
      const double* const force = &coordinates_[node * freedoms];
      for (std::size_t turn = 0; turn < turns; ++turn) sums[turn] += force[turn];
      for_each_arm(numbers(floating_at_, node),
                   [&](std::size_t turn, std::size_t move, double arm) { sums[turn] += arm * force[move]; });
      sums[turns] += weight(node);
    });
    for (std::size_t node = 0; node < Q_.nodes.local(); ++node) {
      const double* const sums = &torques[components.slot_of(node) * (turns + 1)];
      const double share = weight(node) / sums[turns];
      for (std::size_t turn = 0; turn < turns; ++turn)
        coordinates_[node * freedoms + turn] -= share * sums[turn];
    }
  }

  void remove_mean_turns() {
    const Components& components = work_.cost.components();
    Reals means = components.row_sums(turns + 1, [&](std::size_t node, double* __restrict sums) {
      for (std::size_t turn = 0; turn < turns; ++turn)
        sums[turn] += weight(node) * coordinates_[node * freedoms + turn];
      sums[turns] += weight(node);
    });
    for (std::size_t first = 0; first < means.size(); first += turns + 1)
      for (std::size_t turn = 0; turn < turns; ++turn) means[first + turn] /= means[first + turns];
    for (std::size_t node = 0; node < Q_.nodes.local(); ++node) {
      const double* const mean = &means[components.slot_of(node) * (turns + 1)];
      double* const step = &coordinates_[node * freedoms];
      for (std::size_t turn = 0; turn < turns; ++turn) step[turn] -= mean[turn];
      for_each_arm(numbers(floating_at_, node),
                   [&](std::size_t turn, std::size_t move, double arm) { step[move] -= arm * mean[turn]; });
    }
  }

  [[nodiscard]] double weight(std::size_t node) const { return work_.cost.weight(node * rows); }

  [[nodiscard]] HermitianBlocks translation_laplacian() const {
    const auto corners = [&](const Reals& blocks) {
      Reals last(blocks.size() / Q_.reals());
      for (std::size_t k = 0; k < last.size(); ++k) last[k] = blocks[(k + 1) * Q_.reals() - Q_.parts()];
      return last;
    };
    return {Q_.nodes, Field::real, 1, Q_.pairs, corners(Q_.values), corners(Q_.diagonal)};
  }

  // Without the pinned nodes.
  bool set_up(LinearSolver& solver, HermitianBlocks A, const NearNullSpace& null_space,
              double most_damping) const {
    Reals factors = equilibrating_factors(A);
    bool is_indefinite = false;
    for (std::size_t node = 0; node < A.nodes.local(); ++node) {
      const std::span of_node = std::span(factors).subspan(node * A.side, A.side);
      if (work_.gauge.is_pinned(node))
        std::ranges::fill(of_node, 0);
      else
        for (const double factor : of_node) is_indefinite = is_indefinite || factor == 0;
    }
    return !A.nodes.comm().any(is_indefinite) &&
           solver.set_up(work_.systems.type(), std::move(A), std::move(factors), null_space, most_damping);
  }

  Workspace& work_;
  SharedSolvers& solvers_;
  const HermitianBlocks& Q_;
  std::vector<NodePair> ends_;  // of its pairs, as the halo numbers them
  EdgeHalo halo_;
  std::optional<bool> has_laplacian_;
  bool is_floating_ = false;
  Reals floating_at_;  // the point of the set-up
  Reals coordinates_;
};

}  // namespace

std::unique_ptr<GaussNewton> pose_gauss_newton(Workspace& work, std::size_t dimension) {
  if (dimension == 2) return std::make_unique<PoseGaussNewton<PlanarPose>>(work);
  return std::make_unique<PoseGaussNewton<SpatialPose>>(work);
}

}  // namespace syncproj
