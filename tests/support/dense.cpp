#include "support/dense.hpp"

#include <numbers>

#include "core/compat.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): LAPACK's name
extern "C" void zheev_(const char* job, const char* triangle, const int* n, syncproj::Complex* a,
                       const int* stride, double* values, syncproj::Complex* work, const int* work_size,
                       double* real_work, int* info, std::size_t, std::size_t);

namespace syncproj {
namespace {

Mat inner_of(Mat shell) {
  Mat inner = nullptr;
  check(MatShellGetContext(shell, &inner));
  return inner;
}

PetscErrorCode multiply_inner(Mat shell, Vec x, Vec y) { return MatMult(inner_of(shell), x, y); }
PetscErrorCode multiply_inner_transpose(Mat shell, Vec x, Vec y) {
  return MatMultTranspose(inner_of(shell), x, y);
}

void set_complex(Mat mat, Index i, Index j, Complex value) {
  const auto row = static_cast<PetscInt>(i);
  const auto column = static_cast<PetscInt>(j);
#if defined(PETSC_USE_COMPLEX)
  check(MatSetValue(mat, row, column, value, INSERT_VALUES));
#else
  const std::array block{value.real(), -value.imag(), value.imag(), value.real()};
  check(MatSetValuesBlocked(mat, 1, &row, 1, &column, block.data(), INSERT_VALUES));
#endif
}

}  // namespace

Complexes Dense::operator*(const Complexes& x) const {
  Complexes y(rows);
  for (Index j = 0; j < columns; ++j)
    for (Index i = 0; i < rows; ++i) y[i] += (*this)(i, j) * x[j];
  return y;
}

Dense Dense::adjoint() const {
  Dense result(columns, rows);
  for (Index j = 0; j < columns; ++j)
    for (Index i = 0; i < rows; ++i) result(j, i) = std::conj((*this)(i, j));
  return result;
}

Dense Dense::operator*(const Dense& other) const {
  Dense result(rows, other.columns);
  for (Index j = 0; j < other.columns; ++j)
    for (Index k = 0; k < columns; ++k)
      for (Index i = 0; i < rows; ++i) result(i, j) += times((*this)(i, k), other(k, j));
  return result;
}

BlockSource Dense::source() const {
  return [this](const Block& block, Complex* out, Index stride) {
    for (Index r = 0; r < block.rows; ++r)
      for (Index c = 0; c < block.columns; ++c)
        out[r * stride + c] = (*this)(block.row + r, block.column + c);
  };
}

Spectrum spectrum_of(Dense hermitian) {
  const auto n = static_cast<int>(hermitian.rows);
  const int work_size = 64 * n;
  Reals values(n);
  Complexes work(work_size);
  Reals real_work(work_size);
  int info = 0;
  // Some BLAS kernels read a little past the end of a matrix.
  hermitian.values.resize(hermitian.values.size() + work_size);
  zheev_("V", "L", &n, hermitian.values.data(), &n, values.data(), work.data(), &work_size, real_work.data(),
         &info, 1, 1);
  EXPECT_EQ(info, 0);
  return {values, hermitian};
}

Complex Draws::normal() {
  std::normal_distribution<double> part(0, std::sqrt(0.5));
  return {part(engine_), part(engine_)};
}

Complexes Draws::normals(Index n) {
  Complexes values(n);
  for (Complex& value : values) value = normal();
  return values;
}

Complexes Draws::phases(Index n) {
  Complexes values(n);
  for (Complex& value : values) value = std::polar(1.0, 2 * std::numbers::pi * uniform());
  return values;
}

Dense Draws::matrix(Index m, Index n, double density) {
  Dense A(m, n);
  for (Complex& value : A.values) value = uniform() < density ? normal() : 0;
  return A;
}

Dense Draws::hermitian(Index n, double density) {
  Dense C(n);
  for (Index i = 0; i < n; ++i) {
    C(i, i) = normal().real();
    for (Index j = 0; j < i; ++j)
      if (uniform() < density) C.set_pair(i, j, normal());
  }
  return C;
}

Dense Draws::planted(const Complexes& z, double noise) {
  Dense C(std::ssize(z));
  for (Index i = 0; i < C.rows; ++i) {
    C(i, i) = 1;
    for (Index j = 0; j < i; ++j)
      C.set_pair(i, j, z[i] * std::conj(z[j]) + noise * std::sqrt(C.rows) * normal());
  }
  return C;
}

Dense certificate_matrix(const Dense& C, const Complexes& x) {
  const Complexes y = C * x;
  Dense S = C;
  for (Complex& value : S.values) value = -value;
  for (Index i = 0; i < C.rows; ++i) S(i, i) += (std::conj(x[i]) * y[i]).real();
  return S;
}

double quadratic_form(const Dense& C, const Complexes& x) {
  const Complexes y = C * x;
  double sum = 0;
  for (Index i = 0; i < C.rows; ++i) sum += (std::conj(x[i]) * y[i]).real();
  return sum;
}

Matrix to_mat(const Dense& dense, MatType type, const Layout& rows, const Layout& columns) {
  const std::string_view name = type;

  const auto local = [](const Layout& layout) {
    return static_cast<PetscInt>(layout.local()) * scalars_per_complex;
  };
  const auto width = static_cast<PetscInt>(dense.columns);
  const auto own = static_cast<PetscInt>(columns.local());
  const std::vector<PetscInt> inside(rows.local(), own);
  const std::vector<PetscInt> outside(rows.local(), width - own);
  Matrix mat;
  check(MatCreate(rows.comm().get(), mat.put()));
  check(MatSetSizes(mat.get(), local(rows), local(columns), PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetBlockSize(mat.get(), scalars_per_complex));
  check(MatSetType(mat.get(), name == MATSHELL ? MATDENSE : type));
  check(MatXAIJSetPreallocation(mat.get(), scalars_per_complex, inside.data(), outside.data(), inside.data(),
                                outside.data()));
  check(MatSetUp(mat.get()));
  for (Index i = rows.begin(); i < rows.end(); ++i)
    for (Index j = name == MATSBAIJ ? i : 0; j < dense.columns; ++j)
      if (dense(i, j) != Complex{}) set_complex(mat.get(), i, j, dense(i, j));
  check(MatAssemblyBegin(mat.get(), MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(mat.get(), MAT_FINAL_ASSEMBLY));
  if (name == MATSBAIJ) check(MatSetOption(mat.get(), MAT_HERMITIAN, PETSC_TRUE));
  return name == MATSHELL ? behind_shell(mat.get()) : std::move(mat);
}

Matrix to_real_mat(const Dense& dense, MatType type, const Layout& rows, const Layout& columns) {
  Matrix mat;
  check(MatCreateDense(PETSC_COMM_WORLD, static_cast<PetscInt>(rows.local()),
                       2 * static_cast<PetscInt>(columns.local()), PETSC_DETERMINE, PETSC_DETERMINE, nullptr,
                       mat.put()));
  for (auto i = static_cast<PetscInt>(rows.begin()); i < rows.end(); ++i)
    for (PetscInt j = 0; j < dense.columns; ++j)
      check(MatSetValue(mat.get(), i, j, dense(i, j).real(), INSERT_VALUES));
  check(MatAssemblyBegin(mat.get(), MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(mat.get(), MAT_FINAL_ASSEMBLY));
  if (std::string_view(type) == MATSHELL) return behind_shell(mat.get());
  Matrix converted;
  check(MatConvert(mat.get(), type, MAT_INITIAL_MATRIX, converted.put()));
  return converted;
}

Matrix behind_shell(Mat inner) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  check(MatGetLocalSize(inner, &rows, &columns));
  Matrix shell;
  check(MatCreateShell(comm_of(inner).get(), rows, columns, PETSC_DETERMINE, PETSC_DETERMINE, inner,
                       shell.put()));
  check(set_shell_operation(shell.get(), MATOP_MULT, multiply_inner));
  check(set_shell_operation(shell.get(), MATOP_MULT_TRANSPOSE, multiply_inner_transpose));
  check(PetscObjectCompose(reinterpret_cast<PetscObject>(shell.get()), "inner",
                           reinterpret_cast<PetscObject>(inner)));
  return shell;
}

}  // namespace syncproj
