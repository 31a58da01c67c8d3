// LDL' without pivoting by MUMPS, on the real form of the matrix. With no negative pivot it is a Cholesky
// factorization.
#include "core/compat.hpp"
#include "core/errors.hpp"
#include "core/memory.hpp"
#include "core/vecs.hpp"
#include "linalg/solvers/cholesky.hpp"

namespace syncproj {

#if SYNCPROJ_MUMPS_INERTIA
namespace {

// MUMPS's numbers for its controls and results.
enum Control : PetscInt { ordering = 7, root_by_scalapack_off = 13, workspace_percent = 14 };
enum Result : PetscInt { error_code = 1, largest_front = 11, negative_pivots = 12, megabytes_a_rank = 16 };
constexpr PetscInt quasi_dense_minimum_degree = 6;
constexpr PetscInt metis_or_the_like = 5;  // without METIS, MUMPS takes another nested dissection
constexpr PetscInt estimated_flops = 1;
constexpr std::array zero_pivot_errors{-10, -40};
constexpr std::array workspace_errors{-8, -9, -11, -14, -17, -20};
constexpr PetscInt most_workspace_percent = 3200;

// Calls add(row, column, value) for the real form's upper triangle, which is all that PETSc passes to MUMPS.
template <class Add>
void for_each_above(const std::vector<Entry>& lower, PetscInt width, const Add& add) {
  for (const Entry& entry : lower) {
    const auto i = static_cast<PetscInt>(width * entry.column);
    const auto j = static_cast<PetscInt>(width * entry.row);
    add(i, j, entry.value.real());
    if (width == 1) continue;
    add(i, j + 1, entry.value.imag());
    add(i + 1, j, -entry.value.imag());
    add(i + 1, j + 1, entry.value.real());
  }
}

Matrix upper_triangle(const Layout& layout, const std::vector<Entry>& lower, PetscInt width) {
  std::vector<PetscInt> rows;
  std::vector<PetscInt> columns;
  Reals values;
  const auto add = [&](Index row, Index column, double value) {
    rows.push_back(static_cast<PetscInt>(row));
    columns.push_back(static_cast<PetscInt>(column));
    values.push_back(value);
  };
  for_each_above(lower, width, add);
  for (Index i = width * layout.begin(); i < width * layout.end(); ++i) add(i, i, 1);

  const auto local = static_cast<PetscInt>(layout.local()) * width;
  Matrix mat;
  check(MatCreate(layout.comm().get(), mat.put()));
  check(MatSetSizes(mat.get(), local, local, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(mat.get(), MATAIJ));
  check(
      MatSetPreallocationCOO(mat.get(), static_cast<PetscCount>(values.size()), rows.data(), columns.data()));
  check(MatSetValuesCOO(mat.get(), values.data(), INSERT_VALUES));
  // A copy is without the maps of that assembly, which are several times the matrix.
  Matrix copy;
  check(MatDuplicate(mat.get(), MAT_COPY_VALUES, copy.put()));
  check(MatSetOption(copy.get(), MAT_SPD, PETSC_TRUE));
  check(MatSetOption(copy.get(), MAT_SPD_ETERNAL, PETSC_TRUE));
  return copy;
}

std::vector<Entry> pattern_of(const HermitianBlocks& A) {
  return HermitianBlocks{A.nodes,
                         A.field,
                         A.side,
                         A.pairs,
                         Reals(A.pairs.size() * A.reals()),
                         Reals(A.nodes.local() * A.reals())}
      .lower_entries();
}

class MumpsCholesky final : public Cholesky {
 public:
  MumpsCholesky(const HermitianBlocks& A, Ordering chosen)
      : comm_(A.nodes.comm()),
        local_rows_(A.rows().local()),
        width_(static_cast<PetscInt>(A.parts())),
        ordering_(chosen == Ordering::minimum_degree ? quasi_dense_minimum_degree : metis_or_the_like),
        A_(upper_triangle(A.rows(), pattern_of(A), width_)) {
    check(MatCreateVecs(A_.get(), x_.put(), b_.put()));
    analyse();
  }

  [[nodiscard]] FactorCost cost() const override { return cost_; }

  bool try_factor(const HermitianBlocks& A, std::span<const double> diagonal) override {
    for_each_above(A.lower_entries(), width_, [&](PetscInt row, PetscInt column, double value) {
      check(MatSetValues(A_.get(), 1, &row, 1, &column, &value, INSERT_VALUES));
    });
    check(MatAssemblyBegin(A_.get(), MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(A_.get(), MAT_FINAL_ASSEMBLY));
    // The cost is the busiest rank's, with room to spare.
    if (!has_factor_) require_memory(comm_, cost_.bytes / 2, "the Cholesky factor");
    has_factor_ = true;
    largest_diagonal_ = largest(comm_, diagonal);
    Reals real_form;
    for (const double value : diagonal) real_form.insert(real_form.end(), width_, value);
    write_reals(real_form, b_.get());
    check(MatDiagonalSet(A_.get(), b_.get(), INSERT_VALUES));
    for (;; workspace_percent_ *= 2) {
      // After an error PETSc skips every later factorization of that factor, and MatFactorClearError doesn't
      // help.
      if (result(error_code) < 0) analyse();
      check(MatCholeskyFactorNumeric(factor_.get(), A_.get(), &info_));
      if (!failed_with(workspace_errors) || workspace_percent_ >= most_workspace_percent) break;
    }
    if (failed_with(zero_pivot_errors)) return false;
    require_success();
    return result(negative_pivots) == 0;
  }

  void solve(std::span<double> vectors, std::size_t reals_a_row) override {
    const auto width = static_cast<std::size_t>(width_);
    const std::size_t columns = reals_a_row / width;
    Reals column(vectors.size() / columns);
    for (std::size_t c = 0; c < columns; ++c) {
      const auto entry = [&](std::size_t k) -> double& {
        return vectors[(k / width * columns + c) * width + k % width];
      };
      for (std::size_t k = 0; k < column.size(); ++k) column[k] = entry(k);
      write_reals(column, b_.get());
      check(MatSolve(factor_.get(), b_.get(), x_.get()));
      const ReadView x(x_.get());
      for (std::size_t k = 0; k < column.size(); ++k) entry(k) = x.reals()[k];
    }
  }

  // MUMPS doesn't show its factor, so this is the usual estimate rather than the worst case: the front's size
  // for the length of a sum, and the matrix's norm for that of |L||D||L'|.
  Reals backward_errors() override {
    Reals errors(local_rows_,
                 static_cast<double>(result(largest_front) + 16) * epsilon * 2 * largest_diagonal_);
    return errors;
  }

 private:
  void analyse() {
    check(MatGetFactor(A_.get(), MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY, factor_.put()));
    // Under this prefix no option meant for the host's MUMPS can turn on pivot perturbation or compression.
    check(MatSetOptionsPrefix(factor_.get(), "syncproj_proof_"));
    // ScaLAPACK doesn't count negative pivots.
    check(MatMumpsSetIcntl(factor_.get(), root_by_scalapack_off, 1));
    check(MatMumpsSetIcntl(factor_.get(), workspace_percent, workspace_percent_));
    check(MatMumpsSetIcntl(factor_.get(), ordering, ordering_));
    check(MatFactorInfoInitialize(&info_));
    check(MatCholeskyFactorSymbolic(factor_.get(), A_.get(), nullptr, &info_));
    require_success();
    check(MatMumpsGetRinfog(factor_.get(), estimated_flops, &cost_.flops));
    cost_.bytes = 1e6 * static_cast<double>(result(megabytes_a_rank));
    cost_.factor_bytes = cost_.bytes * comm_.size();
  }

  [[nodiscard]] bool failed_with(std::span<const int> codes) const {
    return std::ranges::count(codes, result(error_code)) > 0;
  }

  [[nodiscard]] PetscInt result(Result which) const {
    PetscInt value = 0;
    check(MatMumpsGetInfog(factor_.get(), which, &value));
    return value;
  }

  void require_success() const {
    if (result(error_code) < 0)
      throw SystemError(fmt::format("MUMPS failed with INFOG(1) = {}; the krylov certificate doesn't need it",
                                    result(error_code)));
  }

  Comm comm_;
  std::size_t local_rows_;
  PetscInt width_;
  PetscInt ordering_;
  Matrix A_;
  Matrix factor_;
  Vector x_;
  Vector b_;
  MatFactorInfo info_{};
  FactorCost cost_;
  PetscInt workspace_percent_ = 50;
  bool has_factor_ = false;
  double largest_diagonal_ = 0;
};

}  // namespace

std::unique_ptr<Cholesky> mumps_cholesky(const HermitianBlocks& A, Ordering chosen) {
  return std::make_unique<MumpsCholesky>(A, chosen);
}
#else
std::unique_ptr<Cholesky> mumps_cholesky(const HermitianBlocks& /*A*/, Ordering /*chosen*/) {
  return nullptr;
}
#endif

}  // namespace syncproj
