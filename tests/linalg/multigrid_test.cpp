// The linear solvers and the test of definiteness, against dense LAPACK.
#include "linalg/multigrid/definiteness.hpp"
#include "linalg/solvers/linear_solver.hpp"
#include "support/dense.hpp"
#include "support/instruction_sets.hpp"

namespace syncproj {
namespace {

// A ladder with a hub, or a plane grid, whose edges have uneven weights and random blocks near the identity.
Dense block_laplacian(Index nodes, Index columns, Index side, Field field, double noise, unsigned seed) {
  Draws draws(seed);
  Dense A(nodes * side);
  const auto join = [&](Index i, Index j) {
    const double weight = std::pow(10, 2 * draws.uniform());
    Dense M = draws.matrix(side, side);
    for (Index k = 0; k < side * side; ++k)
      M.values[k] = (k % (side + 1) == 0 ? 1.0 : 0.0) +
                    noise * (field == Field::real ? M.values[k].real() : M.values[k]);
    const Dense gram = M.adjoint() * M;
    for (Index r = 0; r < side; ++r) {
      A(i * side + r, i * side + r) += weight;
      for (Index c = 0; c < side; ++c) {
        A(j * side + r, j * side + c) += weight * gram(r, c);
        A.set_pair(i * side + r, j * side + c, -weight * M(r, c));
      }
    }
  };
  for (Index i = 1; i < nodes; ++i) {
    if (i % columns > 0) join(i, i - 1);
    if (i >= columns) join(i, i - columns);
    if (columns == 2 && i % 3 == 0) join(i, 0);
  }
  for (Index r = 0; r < side; ++r) A(r, r) += 1;
  return A;
}

// Each rank gives a share of the blocks, half of them as their adjoints.
HermitianBlocks as_blocks(const Dense& A, const Layout& nodes, Index side, Field field) {
  HermitianBlocks blocks{nodes, field, static_cast<std::size_t>(side)};
  const auto append = [&](Index i, Index j, Reals& to) {
    for (Index k = 0; k < side * side; ++k) {
      const Complex value = A(i * side + k / side, j * side + k % side);
      to.push_back(value.real());
      if (field == Field::complex) to.push_back(value.imag());
    }
  };
  for (Index i = 0; i < nodes.size(); ++i) {
    if (nodes.owns(i)) append(i, i, blocks.diagonal);
    for (Index j = 0; j < i; ++j) {
      if (A(i * side, j * side) == 0.0 || (i + j) % world().size() != world().rank()) continue;
      const NodePair pair = blocks.pairs.emplace_back(j % 2 == 0 ? NodePair{i, j} : NodePair{j, i});
      append(pair.i, pair.j, blocks.values);
    }
  }
  blocks.assemble();
  return blocks;
}

TEST(Condensation, SolvesAndTellsDefinitenessForEveryBlockType) {
  for (const auto& [field, side] : {std::pair(Field::real, 1),
                                    {Field::real, 3},
                                    {Field::real, 4},
                                    {Field::real, 5},
                                    {Field::complex, 1},
                                    {Field::complex, 2}}) {
    for (const Index columns : {1, 2, 9}) {
      const Dense A = block_laplacian(81, columns, side, field, 0.1, 1);
      const Layout nodes = columns == 2 ? lopsided_layout(81) : Layout::even(world(), 81);
      const Layout rows = nodes.times(side);
      ScaledCholesky cholesky;
      cholesky.load(as_blocks(A, nodes, side, field), Reals(rows.local(), 1.0));
      const double least = spectrum_of(A).values.front();
      EXPECT_FALSE(cholesky.try_factor([&](std::size_t /*row*/) { return -least - 1e-9; }));
      EXPECT_TRUE(cholesky.try_factor([&](std::size_t /*row*/) { return -least + 1e-9; }));
      const double error = largest(world(), cholesky.backward_errors());
      EXPECT_TRUE(error > 100 * epsilon && error < 1e-9) << error;
      EXPECT_TRUE(cholesky.try_factor([](std::size_t /*row*/) { return 0.0; }));
      const Complexes x = Draws(2).normals(A.rows);
      Complexes b = part_of(rows, A * x);
      cholesky.solve(as_reals(b), 2);
      EXPECT_LT(distance(whole_of(b), x), 1e-11 / least);
    }
  }
}

TEST(Condensation, EveryInstructionSetSolvesAChain) {
  for (const auto& [field, side] : {std::pair(Field::real, 3), {Field::real, 6}, {Field::complex, 2}}) {
    const Dense A = block_laplacian(12, 2, side, field, 0.1, 1);
    const Layout nodes = Layout::even(world(), 12);
    const Complexes x = Draws(2).normals(A.rows);
    const HermitianBlocks blocks = as_blocks(A, nodes, side, field);
    for_each_instruction_set([&] {
      ScaledCholesky cholesky;
      cholesky.load(blocks, equilibrating_factors(blocks));
      EXPECT_TRUE(cholesky.factor_semidefinite());
      Complexes b = part_of(blocks.rows(), A * x);
      cholesky.solve(as_reals(b), 2);
      EXPECT_LT(distance(whole_of(b), x), 1e-8);
    });
  }
}

// The certificate rests on this, and the matrix need not be definite.
TEST(Multigrid, TheCycleIsSymmetricAndDefinite) {
  for (const auto& [side, shift] : {std::pair(1, 0.0), {1, 0.05}, {2, 0.0}}) {
    const Index count = 324 / side + 18;
    Dense A = block_laplacian(count, 18, side, Field::real, 0.02, 3);
    for (Index i = 0; i < A.rows; ++i) A(i, i) -= shift;
    const Layout nodes = side == 1 ? Layout::even(world(), count) : lopsided_layout(count);
    const Layout rows = nodes.times(side);
    Multigrid multigrid(as_blocks(A, nodes, side, Field::real), {}, "test_");
    EXPECT_TRUE(multigrid.is_usable());
    const auto n = static_cast<std::size_t>(A.rows);
    Reals identity(rows.local() * n);
    for (std::size_t i = 0; i < rows.local(); ++i) identity[i * n + rows.global(i)] = 1;
    multigrid.cycle(identity, n);
    Dense B(A.rows);
    B.values = numbers_in(concatenate(world(), identity), false);
    const Reals values = spectrum_of(B).values;
    EXPECT_GT(values.front(), 1e-4);
    EXPECT_LT(distance(B.values, B.adjoint().values), 1e-10 * values.back());
  }
}

TEST(Multigrid, PreconditionsAComplexMatrixWithPinnedRows) {
  const Dense A = block_laplacian(400, 20, 1, Field::complex, 0.02, 4);
  const Layout nodes = Layout::even(world(), 400);
  Complexes x = Draws(5).normals(400);
  x[7] = 0;
  Reals factors(nodes.local(), 1.0);
  if (nodes.owns(7)) factors[7 - nodes.begin()] = 0;
  LinearSolver solver("test_");
  EXPECT_TRUE(solver.set_up(LinearSolverType::multigrid, as_blocks(A, nodes, 1, Field::complex), factors));
  Complexes b = part_of(nodes, A * x);
  solver.solve(as_reals(b), 2, 1e-12);
  EXPECT_LT(distance(whole_of(b), x), 1e-8);
}

TEST(Definiteness, AgreesWithDenseEigenvaluesNearTheThreshold) {
  const Layout rows = Layout::even(world(), 400);
  Index draws = 0;
  for (const unsigned seed : {1, 2}) {
    const Dense A = block_laplacian(400, 20, 1, Field::complex, 0.05, seed);
    const Reals spectrum = spectrum_of(A).values;
    const HermitianBlocks L =
        as_blocks(block_laplacian(400, 20, 1, Field::real, 0, seed), rows, 1, Field::real);
    Multigrid multigrid(L, {}, "test_");
    for (const double margin : {1e-1, 1e-4, 1e-7, 0.0, -1e-13, -1e-10, -1e-7, -1e-4, -1.0}) {
      const auto shifted = [&](std::span<const Complex> v, std::span<Complex> image) {
        const Complexes product = part_of(rows, A * whole_of(v));
        for (std::size_t i = 0; i < v.size(); ++i) image[i] = product[i] + (margin - spectrum.front()) * v[i];
      };
      const auto cycle = [&](std::span<const Complex> r, std::span<Complex> z) {
        std::ranges::copy(r, z.begin());
        multigrid.cycle(as_reals(z), 2);
      };
      const double size = spectrum.back();
      const Definiteness found = test_definiteness(
          world(), {shifted, cycle, [&] { return part_of(rows, Draws(100 + ++draws).normals(400)); },
                    16 * epsilon * size, multigrid.backward_error() * size, 1e-9, 2000});
      EXPECT_EQ(found == Definiteness::proved, margin > 0) << margin;
      EXPECT_TRUE(margin > -1e-8 || found == Definiteness::refuted) << margin;
    }
  }
}

}  // namespace
}  // namespace syncproj
