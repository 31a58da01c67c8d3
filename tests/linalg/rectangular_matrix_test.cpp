
#include "linalg/rectangular_matrix.hpp"
#include "linalg/dense/rows_in_place.hpp"
#include "support/dense.hpp"
#include "support/instruction_sets.hpp"

namespace syncproj {
namespace {

void expect_products_of(const Dense& A, const RectangularMatrix& map, Draws& draws) {
  const MapShape& shape = map.shape();
  const Complexes x = draws.normals(A.columns);
  const Complexes r = draws.normals(A.rows);
  const Complexes Gx = A.adjoint() * (A * x);
  const double size = distance(Gx, Complexes(A.columns));
  const auto echo = [](std::size_t /*row*/, Complex product) { return product; };
  EXPECT_LT(distance(whole_of(map.apply(part_of(shape.columns, x))), A * x), 1e-11);
  EXPECT_LT(distance(whole_of(map.adjoint(part_of(shape.rows, r))), A.adjoint() * r), 1e-11);
  EXPECT_LT(distance(whole_of(map.apply_then_adjoint(part_of(shape.columns, x), echo)), Gx), 1e-14 * size);
  EXPECT_LT(
      distance(whole_of(map.apply_then_adjoint(part_of(shape.columns, x), echo, Precision::coarse)), Gx),
      2e-6 * size);
  EXPECT_LT(distance(whole_of(map.apply_gram(part_of(shape.columns, x))), Gx), 1e-14 * size);
}

TEST(RectangularMatrix, DenseMultipliesLikeTheMatrixOnEveryInstructionSet) {
  for_each_instruction_set([] {
    Draws draws(50);
    for (const auto& [m, n] : {std::pair(1, 1), {2, 9}, {4, 8}, {13, 5}, {31, 70}, {300, 21}}) {
      SCOPED_TRACE(fmt::format("{} x {}", m, n));
      const Dense A = draws.matrix(m, n);
      const RectangularPtr map =
          dense_rectangular({lopsided_layout(m), Layout::even(world(), n)}, A.source(), {});
      expect_products_of(A, *map, draws);
      EXPECT_NEAR(map->total_squares(), std::pow(distance(A.values, Complexes(A.values.size())), 2), 1e-9);
    }
  });
}

RectangularPtr used_in_place(const Dense& A, const bool& have_changed) {
  const Layout rows = lopsided_layout(A.rows);
  const auto own = std::make_shared<Complexes>(rows.local() * A.columns + 1);
  A.source()({rows.begin(), rows.end() - rows.begin(), 0, A.columns}, own->data(), A.columns);
  RowsInPlace in_place{{own, own->data()},
                       [&] { return have_changed; },
                       [own](Complex* entries) { std::copy(own->begin(), own->end() - 1, entries); }};
  return rectangular_in_place({rows, Layout::even(world(), A.columns)}, [&] { return in_place; }, {"A"});
}

TEST(RectangularMatrix, InPlaceIsExactAndItsRoughCopyFollowsEachRowAndColumn) {
  Draws draws(53);
  Dense A = draws.matrix(1021, 1031);
  for (Index j = 0; j < A.columns; ++j)
    for (Index i = 0; i < A.rows; ++i)
      A(i, j) *= i == 5 || j == 7 ? 0 : std::pow(1e6, j % 3) * (i % 2 == 0 ? 1e20 : 1e18);
  Complexes x = draws.normals(A.columns);
  for (Index j = 0; j < A.columns; ++j) x[j] /= std::pow(1e6, j % 3);
  const Complexes Gx = A.adjoint() * (A * x);
  const auto expect_near = [&](const Complexes& own, double tolerance) {
    const Complexes y = whole_of(own);
    double worst = 0;
    for (Index j = 0; j < A.columns; ++j)
      worst = std::max(worst, std::abs(y[j] - Gx[j]) / std::pow(1e6, j % 3));
    EXPECT_LT(worst, tolerance * 1e43);  // about the size of a scaled entry
  };
  bool have_changed = false;
  for_each_instruction_set([&] {
    const RectangularPtr map = used_in_place(A, have_changed);
    EXPECT_NE(map, nullptr);
    if (!map) return;
    expect_near(map->apply_gram(part_of(map->shape().columns, x)), 1e-13);
    expect_near(map->apply_gram(part_of(map->shape().columns, x), Precision::rough), 5e-4);
    EXPECT_NEAR(map->total_squares() / std::pow(distance(A.values, Complexes(A.values.size())), 2), 1, 1e-12);
  });

  const RectangularPtr map = used_in_place(A, have_changed);
  have_changed = world().is_root();
  EXPECT_TRUE(refuses("changed", [&] { static_cast<void>(map->apply(part_of(map->shape().columns, x))); }));

  have_changed = false;
  const RectangularPtr long_used = used_in_place(A, have_changed);
  for (int pass = 0; pass < 70; ++pass) static_cast<void>(long_used->apply(part_of(map->shape().columns, x)));
  have_changed = true;
  expect_near(long_used->apply_gram(part_of(map->shape().columns, x)), 1e-13);

  have_changed = false;
  A(0, 0) = 1e30;
  EXPECT_EQ(used_in_place(A, have_changed), nullptr);
  A(0, 0) = std::nan("");
  EXPECT_EQ(used_in_place(A, have_changed), nullptr);
}

TEST(RectangularMatrix, IsAdoptedFromEveryMatType) {
  Draws draws(51);
  for (const MatType type : {MATAIJ, MATBAIJ, MATDENSE, MATSHELL}) {
    SCOPED_TRACE(type);
    const Dense A = draws.matrix(40, 55, 0.2);
    const Matrix mat = to_mat(A, type, Layout::even(world(), 40), lopsided_layout(55));
    expect_products_of(A, *adopt_rectangular(mat.get(), false), draws);
    EXPECT_TRUE(refuses("is zero", [&] { adopt_rectangular(to_mat(Dense(4, 3), type).get(), false); }));
    Dense bad = A;
    bad(39, 7) = infinity;
    EXPECT_TRUE(refuses("not finite", [&] { adopt_rectangular(to_mat(bad, type).get(), false); }));
  }
}

TEST(RectangularMatrix, FormsTheGramTriangleByShapeAndByUse) {
  Draws draws(52);
  const auto formed_after = [&](Index m, Index n, int products) {
    const RectangularPtr map = dense_rectangular({Layout::even(world(), m), Layout::even(world(), n)},
                                                 draws.matrix(m, n).source(), {});
    for (int k = 0; k < products; ++k)
      static_cast<void>(map->apply_gram(Complexes(map->shape().columns.local())));
    return map->has_formed_gram();
  };
  EXPECT_TRUE(formed_after(200, 30, 1));
  EXPECT_FALSE(formed_after(30, 200, 50));
  EXPECT_FALSE(formed_after(400, 300, 10));
  EXPECT_TRUE(formed_after(400, 300, 50));
}

}  // namespace
}  // namespace syncproj
