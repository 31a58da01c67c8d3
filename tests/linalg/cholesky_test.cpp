#include "linalg/solvers/cholesky.hpp"

#include "linalg/solvers/scaled_cholesky.hpp"
#include "support/dense.hpp"
#include "support/instruction_sets.hpp"

namespace syncproj {
namespace {

using Analyze = std::function<std::unique_ptr<Cholesky>(const HermitianBlocks&)>;

HermitianBlocks blocks_of(const Dense& A, const Layout& nodes, Field field, Index side) {
  HermitianBlocks blocks{nodes, field, static_cast<std::size_t>(side)};
  const auto block_at = [&](Index i, Index j) {
    Reals reals;
    for (Index k = 0; k < side * side; ++k) {
      const Complex entry = A(i * side + k / side, j * side + k % side);
      reals.push_back(entry.real());
      if (field == Field::complex) reals.push_back(entry.imag());
    }
    return reals;
  };
  for (Index i = nodes.begin(); i < nodes.end(); ++i) {
    std::ranges::copy(block_at(i, i), std::back_inserter(blocks.diagonal));
    for (Index j = 0; j < i; ++j) {
      const Reals block = block_at(i, j);
      if (std::ranges::count(block, 0.0) == std::ssize(block)) continue;
      blocks.pairs.push_back({i, j});
      std::ranges::copy(block, std::back_inserter(blocks.values));
    }
  }
  return blocks;
}

void expect_solves(Cholesky& cholesky, const Dense& A, double shift, const Layout& rows, Field field,
                   std::size_t columns, double tolerance = 1e-11) {
  Draws draws(3);
  const std::size_t parts = field == Field::complex ? 2 : 1;
  Reals V(rows.local() * columns * parts);
  Reals expected = V;
  for (std::size_t c = 0; c < columns; ++c) {
    Complexes x = draws.normals(rows.size());
    for (Complex& value : x) value.imag(parts == 2 ? value.imag() : 0);
    Complexes b = A * x;
    add_scaled(b, shift, x);
    for (std::size_t k = 0; k < rows.local() * parts; ++k) {
      const std::size_t place = (k / parts * columns + c) * parts + k % parts;
      V[place] = as_reals(b)[2 * rows.global(k / parts) + k % parts];
      expected[place] = as_reals(x)[2 * rows.global(k / parts) + k % parts];
    }
  }
  cholesky.solve(V, columns * parts);
  EXPECT_LT(norm(world(), plus_scaled(V, -1, expected)), tolerance * static_cast<double>(columns));
}

// A band gives the tree subtrees for several ranks.
void expect_decides_and_solves(const Analyze& analyze, Index nodes, Index side, Index band, double density,
                               Field field) {
  SCOPED_TRACE(
      fmt::format("{} nodes of side {}, {}", nodes, side, field == Field::real ? "real" : "complex"));
  const Index n = nodes * side;
  Dense A = Draws(12).hermitian(n, density);
  for (Index k = 0; k < n * n; ++k) {
    Complex& value = A(k / n, k % n);
    if (field == Field::real) value.imag(0);
    if (std::abs(k / n - k % n) > band) value = 0;
  }
  const HermitianBlocks blocks = blocks_of(A, lopsided_layout(nodes), field, side);
  HermitianBlocks pattern = blocks;
  std::ranges::fill(pattern.values, 7);
  const std::unique_ptr<Cholesky> cholesky = analyze(pattern);

  const double least = spectrum_of(A).values[0];
  const auto factor_with_least = [&](double target) {
    Reals diagonal = blocks.diagonal_entries();
    for (double& entry : diagonal) entry += target - least;
    return cholesky->try_factor(blocks, diagonal);
  };
  EXPECT_FALSE(factor_with_least(-1e-9));
  ASSERT_TRUE(factor_with_least(1e-9));
  const Reals errors = cholesky->backward_errors();
  EXPECT_LT(largest(world(), errors), 1e-9);
  EXPECT_TRUE(std::ranges::all_of(errors, [](double error) { return error > 0; }));
  EXPECT_FALSE(factor_with_least(-3));
  ASSERT_TRUE(factor_with_least(1));
  for (const std::size_t columns : {1, 5})
    expect_solves(*cholesky, A, 1 - least, blocks.rows(), field, columns);
}

void expect_works(const Analyze& analyze) {
  for (const Field field : {Field::real, Field::complex}) {
    expect_decides_and_solves(analyze, 60, 1, 60, 0.04, field);
    expect_decides_and_solves(analyze, 200, 1, 200, 1, field);
    expect_decides_and_solves(analyze, 240, 1, 30, 0.1, field);
    expect_decides_and_solves(analyze, 80, 3, 40, 0.02, field);
  }
}

TEST(Cholesky, MultifrontalAgreesWithLapackOnDefiniteness) {
  expect_works(
      [](const HermitianBlocks& A) { return multifrontal_cholesky(std::make_shared<FrontTree>(A), A); });
}

TEST(Cholesky, ASinglePrecisionFactorSolvesButProvesNothing) {
  for (const auto& [side, density] : {std::pair<Index, double>(1, 0.01), {6, 0.001}, {6, 1}}) {
    constexpr Index n = 300;
    Dense A = Draws(5).hermitian(n, density);
    for (Index k = 0; k < n * n; ++k) A(k / n, k % n).imag(0);
    const HermitianBlocks blocks = blocks_of(A, lopsided_layout(n / side), Field::real, side);
    const auto cholesky =
        multifrontal_cholesky(std::make_shared<FrontTree>(blocks), blocks, FactorPrecision::single);
    const double shift = -2 * spectrum_of(A).values[0];
    Reals diagonal = blocks.diagonal_entries();
    for (double& entry : diagonal) entry += shift;
    ASSERT_TRUE(cholesky->try_factor(blocks, diagonal));
    for (const std::size_t columns : {1, 5})
      expect_solves(*cholesky, A, shift, blocks.rows(), Field::real, columns, 1e-4);
    for (const double error : cholesky->backward_errors()) EXPECT_EQ(error, infinity);
  }
}

// Every width and height of a front up to those of a few tiles.
TEST(Cholesky, SmallDenseMatricesOfEverySizeAgreeWithLapack) {
  const Analyze analyze = [](const HermitianBlocks& A) {
    return multifrontal_cholesky(std::make_shared<FrontTree>(A), A);
  };
  const Index step = world().size() == 1 ? 1 : 13;
  for_each_instruction_set([&] {
    for (const Field field : {Field::real, Field::complex}) {
      for (Index nodes = 2; nodes < 28; nodes += step)
        expect_decides_and_solves(analyze, nodes, nodes % 2 + 1, nodes, 1, field);
      expect_decides_and_solves(analyze, 60, 1, 60, 0.04, field);
    }
  });
}

TEST(Cholesky, MumpsAgreesWithLapackOnDefiniteness) {
  if (!mumps_cholesky({Layout::even(world(), 4)}, Ordering::minimum_degree))
    GTEST_SKIP() << "it needs real PETSc with MUMPS";
  for (const Ordering ordering : {Ordering::minimum_degree, Ordering::nested_dissection})
    expect_works([&](const HermitianBlocks& A) { return mumps_cholesky(A, ordering); });
}

HermitianBlocks grid_of(Index width, Index height, Field field) {
  const Layout layout = Layout::even(world(), width * height);
  std::vector<Entry> lower;
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    if (i % width > 0) lower.push_back({i, i - 1, -1});
    if (i >= width) lower.push_back({i, i - width, -1});
  }
  return scalar_blocks(layout, field, lower, Reals(layout.local()));
}

// A path of n nodes has the largest eigenvalue 2 cos(pi / (n + 1)), and a grid the sum of its two paths'.
TEST(Cholesky, EveryRankHoldsItsShareOfAGridsFactor) {
  const HermitianBlocks A = grid_of(90, 90, Field::real);
  const auto tree = std::make_shared<FrontTree>(A);
  const std::unique_ptr<Cholesky> cholesky = multifrontal_cholesky(tree, A);
  const double edge = 4 * std::cos(std::numbers::pi / 91);
  EXPECT_TRUE(cholesky->try_factor(A, Reals(A.nodes.local(), edge + 1e-11)));
  EXPECT_FALSE(cholesky->try_factor(A, Reals(A.nodes.local(), edge - 1e-11)));
  const auto share = static_cast<double>(tree->local_fronts(A).factor_size);
  EXPECT_LT(share, 1.5 * world().sum(share) / world().size());
}

TEST(Cholesky, FactorsAChainOfOverAMillionEntries) {
  ScaledCholesky cholesky;
  HermitianBlocks A = grid_of(1'100'000, 1, Field::complex);
  Reals ones(A.nodes.local(), 1);
  cholesky.load(std::move(A), std::move(ones));
  EXPECT_TRUE(cholesky.try_factor([](std::size_t /*row*/) { return 2; }));
  EXPECT_FALSE(cholesky.try_factor([](std::size_t /*row*/) { return 2 - 1e-10; }));
}

TEST(Cholesky, AScaledOneFollowsAChangeOfPattern) {
  constexpr Index n = 30;
  const Layout layout = lopsided_layout(n);
  ScaledCholesky cholesky;
  for (const unsigned seed : {1, 1, 2}) {
    Draws draws(seed);
    Dense A = draws.hermitian(n, 0.1);
    for (Index i = 0; i < n; ++i) A(i, i) = n;
    cholesky.load(blocks_of(A, layout, Field::complex, 1), Reals(layout.local(), 0.2));
    EXPECT_TRUE(cholesky.factor_semidefinite());
    const Complexes x = draws.normals(n);
    Complexes b = part_of(layout, A * x);
    cholesky.solve(as_reals(b), 2);
    EXPECT_LT(distance(whole_of(b), x), 1e-12);
  }
}

TEST(Cholesky, MumpsFactorsAgainAfterAZeroPivot) {
  const Layout layout = Layout::even(world(), 4);
  const std::vector<Entry> lower(world().is_root() ? 1 : 0, {1, 0, 1});
  const HermitianBlocks A = scalar_blocks(layout, Field::real, lower, Reals(layout.local()));
  const std::unique_ptr<Cholesky> cholesky = mumps_cholesky(A, Ordering::minimum_degree);
  if (!cholesky) GTEST_SKIP() << "it needs real PETSc with MUMPS";
  for (const double diagonal : {1.0, 2.0, 0.0, 3.0})
    EXPECT_EQ(cholesky->try_factor(A, Reals(layout.local(), diagonal)), diagonal > 1) << diagonal;
}

}  // namespace
}  // namespace syncproj
