#include "core/parallel/exchange.hpp"
#include "linalg/petsc/hermitian_from_mat.hpp"
#include "models/pose_model.hpp"
#include "support/graphs.hpp"
#include "sync/groups/matrix_cost.hpp"
#include "sync/groups/pose.hpp"
#include "sync/groups/scalar_group.hpp"
#include "sync/local/lifted_model.hpp"
#include "sync/local/starts.hpp"
#include "syncproj/maxcut.hpp"

namespace syncproj {
namespace {

std::vector<std::unique_ptr<QuadraticCost>> costs_of_every_group(unsigned seed) {
  std::vector<std::unique_ptr<QuadraticCost>> costs;
  for (const int dimension : {2, 3}) {
    for (const bool moves : {false, true}) {
      PoseGraph graph = pose_model(world(), {11, 7, 0.3, seed, 0, Topology::random, dimension});
      graph.has_translations = moves;
      costs.push_back(pose_cost(graph, {Placement(Layout::even(world(), graph.nodes))}));
    }
  }
  for (const double density : {0.1, 1.0}) {
    const HermitianPtr C = adopt_hermitian(to_mat(Draws(seed).hermitian(40, density)).get());
    costs.push_back(std::make_unique<MatrixCost>(C, phase_group(), Partition{Placement(C->layout())}));
    costs.push_back(
        std::make_unique<MatrixCost>(real_part(C), sign_group(), Partition{Placement(C->layout())}));
  }
  return costs;
}

Dense dense_matrix(const QuadraticCost& cost) {
  const HermitianBlocks blocks = cost.blocks();
  const Reals diagonal = concatenate(world(), blocks.diagonal_entries());
  Dense Q(std::ssize(diagonal));
  for (const Entry& entry : concatenate(world(), blocks.lower_entries()))
    Q.set_pair(entry.row, entry.column, entry.value);
  for (Index i = 0; i < Q.rows; ++i) Q(i, i) = diagonal[i];
  return Q;
}

Dense dense_rows(const QuadraticCost& cost, const Reals& X, std::size_t width) {
  const std::size_t parts = cost.group().column();
  const Reals whole = concatenate(world(), X);
  Dense rows(static_cast<Index>(whole.size() / width), static_cast<Index>(width / parts));
  for (Index k = 0; k < rows.rows * rows.columns; ++k)
    rows(k / rows.columns, k % rows.columns) = {whole[k * parts], parts == 2 ? whole[k * parts + 1] : 0};
  return rows;
}

Reals normal_rows(const QuadraticCost& cost, std::size_t width, unsigned seed) {
  return real_parts(
      Draws(seed + 100 * world().rank()).normals(static_cast<Index>(cost.local_rows() * width)));
}

TEST(QuadraticCosts, ProductsAndCostsAgreeWithTheEntriesAtAnyWidth) {
  for (const std::unique_ptr<QuadraticCost>& cost : costs_of_every_group(1)) {
    for (const std::size_t columns : {1, 2, 3, 5, 8, 11}) {
      const std::size_t width = columns * cost->group().column();
      const Reals X = normal_rows(*cost, width, 2);
      Reals QX(X.size());
      cost->apply(X, QX, width);
      const Dense whole = dense_rows(*cost, X, width);
      const Dense expected = dense_matrix(*cost) * whole;
      EXPECT_LT(distance(dense_rows(*cost, QX, width).values, expected.values), 1e-11);
      EXPECT_NEAR(world().sum(cost->local_cost(X, QX, width)),
                  local_dot(as_const_reals(whole.values), as_const_reals(expected.values)), 1e-10);
    }
  }
}

TEST(QuadraticCosts, GradientsAndHessiansAgreeWithCentralDifferences) {
  for (const std::unique_ptr<QuadraticCost>& cost : costs_of_every_group(3)) {
    Workspace work(*cost, {}, 0);
    const std::size_t width = cost->group().width() + cost->group().column();
    LiftedModel model(work, retracted_point(work, normal_rows(*cost, width, 4), width));
    Reals step = normal_rows(*cost, width, 5);
    project_to_tangent(cost->group(), work.gauge, model.point(), step);
    scale(step, 1e-4);
    Reals image(step.size());
    model.hessian(step, image);
    Reals opposite = step;
    scale(opposite, -1.0);
    const double fall_backwards = model.try_step(opposite);
    const double fall = model.try_step(step);
    EXPECT_NEAR(fall_backwards - fall, 2 * dot(world(), model.gradient(), step), 1e-8);
    EXPECT_NEAR(-fall_backwards - fall, dot(world(), step, image), 1e-11);
    const double before = model.cost();
    model.accept_trial();
    EXPECT_NEAR(before - model.cost(), fall, 1e-11);
  }
}

// So a point that minimises the softened cost minimises the true one.
TEST(Poses, NoPointGainsMoreThanItDoesInTheSoftenedCost) {
  for (const std::unique_ptr<QuadraticCost>& cost : costs_of_every_group(5)) {
    if (cost->group().is_compact()) continue;
    const GaugeConstraints gauge(*cost);
    const std::size_t width = cost->group().width();
    const Reals X = feasible_point(*cost, gauge, normal_rows(*cost, width, 6), width).x;
    Reals correction = normal_rows(*cost, width, 7);
    scale(correction, 1e-3);
    const QuadraticCost::Softened soft = cost->softened(X, correction, 1.0 / 16);
    const auto rise = [&](const QuadraticCost& of, const Reals& Z) {
      return feasible_point(of, gauge, Z, width).cost - feasible_point(of, gauge, X, width).cost;
    };
    EXPECT_LT(soft.excess, 1e-2);
    for (unsigned draw = 0; draw < 40; ++draw) {
      const Reals Z = plus_scaled(X, std::pow(0.7, draw), normal_rows(*cost, width, 8 + draw));
      EXPECT_GE(rise(*cost, Z), rise(*soft.cost, Z) - soft.excess);
    }
    EXPECT_GE(rise(*cost, plus_scaled(X, 1, correction)),
              rise(*soft.cost, plus_scaled(X, 1, correction)) - soft.excess);
  }
}

// Each edge asks for a step forward and no turn. Closing the ring as a polygon costs less than staying in
// place, and each turn is then off by 2 pi / n.
TEST(Poses, AStraightRingBendsIntoAPolygon) {
  constexpr Index n = 40;
  PoseGraph graph{PETSC_COMM_WORLD, n, 2, true, {}};
  for (Index i = world().rank(); i < n; i += world().size())
    graph.edges.push_back({.i = i, .j = (i + 1) % n, .translation = {1, 0, 0}});
  const SyncResult result = synchronize(graph);
  EXPECT_NEAR(result.objective, 8 * n * std::pow(std::sin(std::numbers::pi / n), 2), 1e-9);
  EXPECT_TRUE(result.certificate.certified);
  for (const PoseResidual& residual : edge_residuals(graph, result.x.get())) {
    EXPECT_NEAR(std::abs(residual.angle), 2 * std::numbers::pi / n, 1e-7);
    EXPECT_NEAR(residual.distance, 0, 1e-7);
  }
}

TEST(Poses, BadGraphsAreRefusedOnEveryRank) {
  const auto solve_with = [](const PoseEdge& edge, int dimension = 3) {
    return [=] {
      synchronize(
          PoseGraph{PETSC_COMM_WORLD, 3, dimension, true, std::vector(world().is_root() ? 1 : 0, edge)});
    };
  };
  EXPECT_TRUE(refuses("outside", solve_with({0, 3})));
  EXPECT_TRUE(refuses("dimension is 4", solve_with({0, 1}, 4)));
  EXPECT_TRUE(refuses("not a rotation", solve_with({0, 1, {1, 0, 0, 0, 1, 0, 0, 0, -1}})));
  EXPECT_TRUE(refuses("none on its translation", solve_with({.i = 0, .j = 1, .translation_weight = 0})));
}

TEST(Maxcut, TakesAnyMat) {
  constexpr Index n = 7;
  Dense W(n);
  for (Index i = 0; i < n; ++i)
    for (Index j = 0; j < i; ++j) W.set_pair(i, j, 0.5);
  for (const MatType type : {MATAIJ, MATSHELL}) {
    const CutResult result = maxcut(to_mat(W, type, lopsided_layout(n)).get());
    EXPECT_EQ(result.objective, 0.5 * 3 * 4);
    EXPECT_GE(result.upper_bound, 0.5 * n * n / 4);
    EXPECT_LE(result.upper_bound, 0.5 * n * n / 4 * (1 + 1e-4));
    EXPECT_FALSE(result.certificate.certified);
  }
}

TEST(Signs, AMatrixFreeProblemGivesTheAssembledOnesAnswer) {
  Draws draws(6);
  Complexes z = draws.phases(300);
  for (Complex& entry : z) entry = entry.real() < 0 ? -1 : 1;
  const Dense C = draws.planted(z, 0.15);
  const SyncResult result = synchronize(to_mat(C, MATSHELL).get(), {.truth = to_vec(z).get(), .signs = true});
  EXPECT_NEAR(result.objective, quadratic_form(C, z), 1e-8);
  EXPECT_EQ(result.error, 0);
  EXPECT_TRUE(result.certificate.certified);
}

}  // namespace
}  // namespace syncproj
