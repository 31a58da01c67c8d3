#include "linalg/dense/fused_kernel.hpp"
#include "linalg/dense/row_kernel.hpp"
#include "linalg/sparse/compressed_rows.hpp"
#include "support/dense.hpp"
#include "support/instruction_sets.hpp"

namespace syncproj {
namespace {

void expect_block_product(const Dense& A, const Dense& X, Field field) {
  const bool is_complex = field == Field::complex;
  std::vector<Entry> entries;
  Complexes expected;
  for (Index i = 0; i < A.rows; ++i) {
    expected.resize(expected.size() + X.rows);
    for (Index j = 0; j < A.columns; ++j) {
      if (A(i, j) == Complex{}) continue;
      entries.push_back({i, j, A(i, j)});
      for (Index c = 0; c < X.rows; ++c)
        expected[i * X.rows + c] += is_complex ? A(i, j) * X(c, j) : A(i, j).real() * X(c, j).real();
    }
  }
  CompressedRows stored(Layout::even(Comm(PETSC_COMM_SELF), A.rows), {entries});
  stored.number_columns(A.columns, 0, A.columns, false);
  const Reals rows = held_as_reals(X.values, is_complex);
  const std::size_t width = rows.size() / A.columns;
  Reals Y(A.rows * width, infinity);
  stored.multiply_block(rows.data(), Y.data(), width, field);
  EXPECT_LT(distance(numbers_in(Y, is_complex), expected), 1e-12) << "width " << width;
}

TEST(BlockKernel, AgreesWithPlainLoopsOnEveryInstructionSet) {
  for_each_instruction_set([] {
    Draws draws(1);
    for (Index columns = 1; columns <= 40; ++columns)
      for (const Field field : {Field::real, Field::complex})
        expect_block_product(draws.matrix(29, 17, 0.2), draws.matrix(columns, 17), field);
  });
}

TEST(BlockKernel, AgreesWithPlainLoopsOnAMatrixTooLargeForTheCache) {
  Draws draws(3);
  // Whole numbers, whose long sums are exact.
  const auto whole = [&](Index rows) {
    Dense matrix = draws.matrix(rows, 750);
    for (Complex& z : matrix.values) z = {std::round(100 * z.real()), std::round(100 * z.imag())};
    return matrix;
  };
  const Dense A = whole(750);
  for (const Index columns : {1, 5}) expect_block_product(A, whole(columns), Field::complex);
}

TEST(RowKernel, AgreesWithPlainLoopsOnEveryInstructionSet) {
  for_each_instruction_set([] {
    Draws draws(2);
    for (Index n = 1; n <= 70; ++n) {
      const Complexes row = draws.normals(n);
      const Complexes x = draws.normals(n);
      const Complex factor = draws.normal();
      Complex product = 0;
      double real_product = 0;
      Complexes sum = x;
      Complexes real_sum = x;
      for (Index k = 0; k < n; ++k) {
        product += row[k] * x[k];
        real_product += (std::conj(row[k]) * x[k]).real();
        sum[k] += factor * std::conj(row[k]);
        real_sum[k] += factor.real() * row[k];
      }
      const Reals a = to_reals(row);
      Reals y = to_reals(x);
      EXPECT_LT(std::abs(row_kernel::complex_product(a.data(), y.data(), a.size()) - product), 1e-12);
      EXPECT_NEAR(row_kernel::real_product(a.data(), y.data(), a.size()), real_product, 1e-12);
      row_kernel::complex_add(a.data(), factor, y.data(), a.size(), a.data());
      EXPECT_LT(distance(to_complexes(y), sum), 1e-13);
      y = to_reals(x);
      row_kernel::real_add(a.data(), factor.real(), y.data(), a.size(), a.data());
      EXPECT_LT(distance(to_complexes(y), real_sum), 1e-13);
    }
  });
}

TEST(FusedKernel, GivesBothProductsForAnyShapeOnEveryInstructionSet) {
  for_each_instruction_set([] {
    Draws draws(7);
    for (const auto& [m, n] : {std::pair<std::size_t, std::size_t>(1, 1), {4, 8}, {7, 19}, {10, 215}}) {
      const std::size_t stride = n + 3;
      const Complexes A = draws.normals(static_cast<Index>(m * stride));
      const Complexes x = draws.normals(static_cast<Index>(n));
      Complexes expected(n);
      Complexes as_pairs(n);
      for (std::size_t i = 0; i < m; ++i) {
        Complex product = 0;
        double real_product = 0;
        for (std::size_t j = 0; j < n; ++j) {
          product += A[i * stride + j] * x[j];
          real_product += (std::conj(A[i * stride + j]) * x[j]).real();
        }
        for (std::size_t j = 0; j < n; ++j) {
          expected[j] += std::conj(A[i * stride + j]) * (product + static_cast<double>(i));
          as_pairs[j] += A[i * stride + j] * (real_product + static_cast<double>(i));
        }
      }
      const fused_kernel::Rows<double> rows{as_const_reals(A).data(), m, 2 * n, 2 * stride};
      const auto plus_row = [](std::size_t i, auto product) { return product + static_cast<double>(i); };
      Complexes y(n);
      fused_kernel::complex_pass(rows, as_const_reals(x).data(), plus_row, as_reals(y).data());
      EXPECT_LT(distance(y, expected), 1e-11);
      y = Complexes(n);
      fused_kernel::real_pass(rows, as_const_reals(x).data(), plus_row, as_reals(y).data());
      EXPECT_LT(distance(y, as_pairs), 1e-11);
    }
  });
}

}  // namespace
}  // namespace syncproj
