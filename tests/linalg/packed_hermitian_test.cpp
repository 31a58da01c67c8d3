#include "linalg/dense/packed_hermitian.hpp"

#include "linalg/petsc/shell_mat.hpp"
#include "support/dense.hpp"
#include "support/instruction_sets.hpp"

namespace syncproj {
namespace {

HermitianPtr pack(const Dense& C, const Layout& layout, Triangles triangles = Triangles::both) {
  PackedBuilder builder(layout, triangles);
  builder.fill(C.source());
  return builder.finish();
}

TEST(PackedHermitian, MultipliesLikeTheDenseMatrixOnEveryInstructionSet) {
  for_each_instruction_set([] {
    Draws draws(2);
    for (const Index n : {1, 2, 3, 4, 5, 8, 9, 15, 16, 17, 33, 100, 531}) {
      SCOPED_TRACE(fmt::format("n = {}", n));
      const Dense C = draws.hermitian(n);
      const Complexes x = draws.normals(n);
      const Layout layout = n % 2 == 0 ? Layout::even(world(), n) : lopsided_layout(n);
      const HermitianPtr packed = pack(C, layout, n % 3 == 0 ? Triangles::one : Triangles::both);
      Complexes y(layout.local());
      packed->apply_whole(part_of(layout, x), y);
      const double length = distance(x, Complexes(n));
      EXPECT_LE(distance(whole_of(y), C * x), (packed->product_error() + 8 * epsilon) * length);

      Complexes coarse(layout.local());
      packed->apply(part_of(layout, x), y);
      packed->apply(part_of(layout, x), coarse, Precision::coarse);
      EXPECT_LE(distance(whole_of(y), whole_of(coarse)),
                panel::coarse_rounding * packed->largest_weight() * length);
    }
  });
}

// The columns of the quantised matrix, from its products with unit vectors, are within the bound on each row.
void expect_quantised_within_its_bound(const Dense& C, const Hermitian& packed) {
  const Layout& layout = packed.layout();
  Reals errors(layout.local());
  Complexes column(layout.local());
  for (Index j = 0; j < C.rows; ++j) {
    Complexes unit(C.rows);
    unit[j] = 1;
    packed.apply(part_of(layout, unit), column, Precision::quantised);
    for (Index i = layout.begin(); i < layout.end(); ++i)
      errors[i - layout.begin()] += std::abs(column[i - layout.begin()] - (i == j ? 0 : C(i, j)));
  }
  for (std::size_t i = 0; i < errors.size(); ++i)
    EXPECT_LE(errors[i], packed.quantised_error() * packed.rows().weights[i]);
}

// Entries g_i g_j z_ij, where the gains span three orders of magnitude, and one is zero.
Dense with_uneven_gains(Dense C, double size) {
  const auto gain = [](Index i) { return i == 7 ? 0 : std::pow(10, static_cast<double>(i * 37 % 31) / 10); };
  for (Index i = 0; i < C.rows; ++i)
    for (Index j = 0; j < i; ++j) C.set_pair(i, j, size * gain(i) * gain(j) * C(i, j));
  return C;
}

TEST(PackedHermitian, MultipliesByItsQuantisedCopyOnEveryInstructionSet) {
  Draws draws(5);
  const Dense even = draws.hermitian(515);
  const Complexes x = draws.normals(even.rows);
  const Layout layout = lopsided_layout(even.rows);
  for (const Dense& C : {even, with_uneven_gains(even, 1e-80), with_uneven_gains(even, 1e80)}) {
    HermitianPtr packed;
    for_each_instruction_set([&] {
      packed = pack(C, layout);
      Complexes full(layout.local());
      Complexes rough(layout.local());
      Complexes quantised(layout.local());
      packed->apply(part_of(layout, x), full);
      packed->apply(part_of(layout, x), rough, Precision::rough);
      packed->apply(part_of(layout, x), quantised, Precision::quantised);
      ASSERT_GT(packed->quantised_error(), 1e-5);  // there is a copy
      const double size = distance(whole_of(full), Complexes(C.rows));
      EXPECT_LE(distance(whole_of(quantised), whole_of(full)), 1e-4 * size);
      EXPECT_LE(distance(whole_of(rough), whole_of(quantised)), 3e-6 * size);
    });
    expect_quantised_within_its_bound(C, *packed);
  }
}

TEST(PackedHermitian, MakesNoQuantisedCopyThatWouldLoseLightEntries) {
  Dense C = Draws(6).hermitian(520);
  for (Index i = 1; i < C.rows; ++i) C.set_pair(i, i - 1, 1e6 * C(i, i - 1));
  const HermitianPtr packed = pack(C, Layout::even(world(), C.rows));
  const Complexes x = part_of(packed->layout(), Draws(7).normals(C.rows));
  Complexes coarse(x.size());
  Complexes rough(x.size());
  packed->apply(x, rough, Precision::rough);
  packed->apply(x, coarse, Precision::coarse);
  EXPECT_EQ(rough, coarse);
  EXPECT_EQ(packed->quantised_error(), panel::coarse_rounding);
}

TEST(PackedHermitian, KeepsEveryBitAndSumsItsRows) {
  Draws draws(3);
  Dense C = draws.hermitian(40, 0.7);
  C.set_pair(9, 2, {-1e-310, 1 - epsilon / 2});  // a subnormal, and a carry into the high half
  const Layout layout = Layout::even(world(), C.rows);
  const HermitianPtr packed = pack(C, layout, Triangles::one);
  const std::vector<Entry> entries = packed->lower_entries();
  for (const Entry& entry : entries) EXPECT_EQ(entry.value, C(entry.row, entry.column));
  EXPECT_EQ(2.0 * world().sum(static_cast<double>(entries.size())), packed->nonzeros());
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    double weight = 0;
    double terms = 0;
    for (Index j = 0; j < C.rows; ++j) {
      weight += j != i ? std::abs(C(i, j)) : 0;
      terms += j != i && C(i, j) != Complex{} ? 1 : 0;
    }
    EXPECT_NEAR(packed->rows().weights[i - layout.begin()], weight, 1e-13);
    EXPECT_EQ(packed->rows().terms[i - layout.begin()], terms);
  }
}

TEST(PackedHermitian, RefusesAnAsymmetryBeyondRoundOffOnly) {
  Dense C = Draws(4).hermitian(30);
  const Layout layout = Layout::even(world(), C.rows);
  C(28, 25) *= 1 + 1e-9;
  EXPECT_NO_THROW(pack(C, layout));
  C(28, 25) *= 1.001;
  EXPECT_TRUE(refuses("not Hermitian: entry (28, 25)", [&] { pack(C, layout); }));
  C(3, 20) = std::nan("");
  EXPECT_TRUE(refuses("(3, 20) is nan", [&] { pack(C, layout); }));
  C(20, 3) = infinity;
  EXPECT_TRUE(refuses("not finite", [&] { pack(C, layout, Triangles::one); }));
}

TEST(PackedHermitian, IsAMatThatPetscCanUseButNotChange) {
  Draws draws(5);
  const Dense C = draws.hermitian(21);
  const Matrix ours = packed_hermitian(PETSC_COMM_WORLD, C.rows, C.source());
  const Matrix theirs = to_mat(C);
  const Vector x = to_vec(draws.normals(C.rows));
  const Vector a = to_vec(Complexes(C.rows));
  const Vector b = to_vec(Complexes(C.rows));
  using Operation = PetscErrorCode (*)(Mat, Vec, Vec);
  for (const Operation operation :
       std::initializer_list<Operation>{MatMult, MatMultTranspose, MatMultHermitianTranspose,
                                        [](Mat A, Vec u, Vec v) { return MatMultAdd(A, u, u, v); },
                                        [](Mat A, Vec /*u*/, Vec v) { return MatGetDiagonal(A, v); }}) {
    check(operation(ours.get(), x.get(), a.get()));
    check(operation(theirs.get(), x.get(), b.get()));
    EXPECT_LT(distance(whole_of(a), whole_of(b)), 1e-13);
  }
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  EXPECT_THROW(check(MatScale(ours.get(), -1)), PetscFailure);
  EXPECT_THROW(check(MatShift(ours.get(), 1)), PetscFailure);
  check(PetscPopErrorHandler());
}

TEST(TriangleTiling, CoversTheTriangleOnce) {
  for (const int ranks : {1, 2, 3, 5, 16, 40}) {
    for (const Index n : {1, 7, 50, 123}) {
      const TriangleTiling tiling(n, ranks, 8);
      for (Index i = 0; i < n; ++i) {
        for (Index j = 0; j <= i; ++j) {
          for (int rank = 0; rank < ranks; ++rank) {
            const Block& b = tiling.piece(rank);
            EXPECT_EQ(i >= b.row && i < b.row + b.rows && j >= b.column && j < b.column + b.columns,
                      tiling.owner(i, j) == rank);
          }
        }
      }
    }
  }
}

TEST(TriangleTiling, GivesEqualAreasWithShortSides) {
  constexpr Index n = 100'000;
  for (const int ranks : {2, 3, 7, 32, 1000}) {
    const TriangleTiling tiling(n, ranks, 8);
    for (int rank = 0; rank < ranks; ++rank) {
      const Block& b = tiling.piece(rank);
      Index area = 0;
      for (Index i = b.row; i < b.row + b.rows; ++i) area += std::clamp<Index>(i - b.column, 0, b.columns);
      EXPECT_NEAR(static_cast<double>(area * ranks) / (0.5 * n * n), 1, 0.01);
      EXPECT_LT(static_cast<double>(b.rows + b.columns), 2.6 * n / std::sqrt(ranks));
    }
  }
}

}  // namespace
}  // namespace syncproj
