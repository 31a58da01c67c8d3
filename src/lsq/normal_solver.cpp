#include "lsq/normal_solver.hpp"

#include <petscblaslapack.h>

#include "core/compat.hpp"
#include "core/memory.hpp"
#include "core/parallel/exchange.hpp"
#include "linalg/solvers/linear_solver.hpp"

namespace syncproj::lsq {
namespace {

double inverse_length(double squared_length) {
  return squared_length > 0 ? 1 / std::sqrt(squared_length) : 0;
}

[[noreturn]] void refuse_to_factor() {
  refuse("A's normal equations can't be factored, since its entries aren't finite, or their squares aren't");
}

class SparseNormalSolver final : public NormalSolver {
 public:
  SparseNormalSolver(const MatOperator& A, std::optional<Index> split, std::optional<std::string> prefix)
      : gram_{A.columns()}, solver_(std::move(prefix)) {
    Matrix adjoint;
    Matrix gram;
    check(MatHermitianTranspose(A.mat(), MAT_INITIAL_MATRIX, adjoint.put()));
    check(MatMatMult(adjoint.get(), A.mat(), MAT_INITIAL_MATRIX, PETSC_DEFAULT, gram.put()));
    const Layout& layout = A.columns();
    std::vector<Entry> lower;
    Reals diagonal(layout.local());
    bool is_sound = true;
    for (Index i = layout.begin(); i < layout.end(); ++i) {
      const MatRow row(gram.get(), i);
      const Index first = split && i >= *split ? *split : 0;
      for (std::size_t k = 0; k < row.columns().size(); ++k) {
        const Index j = row.columns()[k];
        is_sound = is_sound && is_finite(row.value(k));
        if (j == i) diagonal[i - layout.begin()] = PetscRealPart(row.value(k));
        if (j >= first && j < i) lower.push_back({i, j, row.value(k)});
      }
    }
    if (A.comm().any(!is_sound)) refuse_to_factor();
    gram_ = scalar_blocks(layout, scalars_per_complex == 1 ? Field::complex : Field::real, lower, diagonal);
    if (!solver_.has_users_pc()) solver_.cholesky().analyse(gram_);
  }

  [[nodiscard]] FactorCost cost() const override { return solver_.cholesky().cost(); }

  void factor(double shift) override {
    Reals scales = equilibrating_factors(gram_);
    scale(gram_.diagonal, 1 + shift);
    if (!solver_.set_up(solver_.has_users_pc() ? LinearSolverType::jacobi : LinearSolverType::cholesky,
                        std::move(gram_), std::move(scales)))
      refuse_to_factor();
  }

  [[nodiscard]] Reals solve(Reals v) const override {
    solver_.precondition(v, reals_per_scalar);
    return v;
  }

 private:
  HermitianBlocks gram_;
  mutable LinearSolver solver_;
};

class DenseNormalSolver final : public NormalSolver {
 public:
  DenseNormalSolver(const MatOperator& A, std::optional<Index> split) : A_(A) {
    const Index n = A.columns().size();
    blocks_.push_back({0, split.value_or(n)});
    if (split) blocks_.push_back({*split, n - *split});
  }

  [[nodiscard]] FactorCost cost() const override {
    FactorCost sum;
    for (const DiagonalBlock& block : blocks_) {
      const auto n = static_cast<double>(block.size);
      sum.flops +=
          reals_per_scalar * reals_per_scalar * n * n * (static_cast<double>(A_.rows().size()) + n / 3);
      sum.factor_bytes = sum.bytes += 2 * sizeof(PetscScalar) * n * n;
    }
    return sum;
  }

  void factor(double shift) override {
    require_memory(A_.comm(), cost().bytes, "factoring A*A",
                   "each rank holds all of it, and the preconditioner none needs none");
    for (DiagonalBlock& block : blocks_) {
      const Reals gram = scaled_gram(block);
      const PetscBLASInt n = blas_int(block.size);
      for (PetscBLASInt info = 1; info != 0; shift *= info != 0 ? 100 : 1) {
        if (shift > 1) refuse_to_factor();
        block.factor = gram;
        const std::span<PetscScalar> L = as_scalars(block.factor);
        for (Index j = 0; j < n; ++j) L[j * (n + 1)] = 1 + shift;
        LAPACKpotrf_("L", &n, L.data(), &n, &info);
        info = A_.comm().any(info != 0) ? 1 : 0;
      }
    }
  }

  [[nodiscard]] Reals solve(Reals v) const override {
    Reals all = concatenate(A_.comm(), std::move(v));
    for (const DiagonalBlock& block : blocks_) {
      const std::span<PetscScalar> part = as_scalars(all).subspan(block.first, block.size);
      const PetscBLASInt n = blas_int(block.size);
      const PetscBLASInt one = 1;
      PetscBLASInt info = 0;
      for (Index j = 0; j < n; ++j) part[j] *= block.scales[j];
      LAPACKpotrs_("L", &n, &one, reinterpret_cast<const PetscScalar*>(block.factor.data()), &n, part.data(),
                   &n, &info);
      for (Index j = 0; j < n; ++j) part[j] *= block.scales[j];
    }
    const auto at = [&](Index column) { return all.begin() + column * static_cast<Index>(reals_per_scalar); };
    return {at(A_.columns().begin()), at(A_.columns().end())};
  }

 private:
  struct DiagonalBlock {
    Index first;
    Index size;
    Reals scales = {};
    Reals factor = {};
  };

  // The lower triangle, a panel of columns at a time.
  Reals scaled_gram(DiagonalBlock& block) const {
    constexpr Index panel = 256;
    const Index n = block.size;
    Reals gram;
    collectively(A_.comm(), [&] { gram.resize(n * n * reals_per_scalar); });
    const std::span<PetscScalar> G = as_scalars(gram);
    const DenseColumns A(A_.mat());
    const PetscBLASInt rows = blas_int(A_.rows().local());
    const PetscBLASInt stride = blas_int(A.stride());
    const PetscBLASInt order = blas_int(n);
    const PetscScalar one = 1;
    const PetscScalar zero = 0;
    for (Index j = 0; j < n && rows > 0; j += panel) {
      const PetscBLASInt height = blas_int(n - j);
      const PetscBLASInt width = blas_int(std::min(panel, n - j));
      const PetscScalar* const columns = A.column(block.first + j);
      BLASgemm_("C", "N", &height, &width, &rows, &one, columns, &stride, columns, &stride, &zero,
                &G[j * (n + 1)], &order);
    }
    A_.comm().sum_each(gram);
    if (!std::ranges::all_of(gram, [](double value) { return std::isfinite(value); })) refuse_to_factor();
    for (Index j = 0; j < n; ++j) block.scales.push_back(inverse_length(PetscRealPart(G[j * (n + 1)])));
    for (Index j = 0; j < n; ++j)
      for (Index i = j; i < n; ++i) G[i + j * n] *= block.scales[i] * block.scales[j];
    return gram;
  }

  const MatOperator& A_;
  std::vector<DiagonalBlock> blocks_;
};

}  // namespace

std::unique_ptr<NormalSolver> plan_normal_solver(const MatOperator& A, std::optional<Index> split,
                                                 std::optional<std::string> options_prefix) {
  if (A.is_dense()) return std::make_unique<DenseNormalSolver>(A, split);
  return std::make_unique<SparseNormalSolver>(A, split, std::move(options_prefix));
}

}  // namespace syncproj::lsq
