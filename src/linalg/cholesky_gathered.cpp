// CHOLMOD is called directly. PETSc's wrapper has no complex matrices in a real build, refuses Hermitian ones
// in a complex build, and hides the factor, from which the backward error is bounded.
#include <cholmod.h>

#include <array>
#include <numeric>

#include "core/errors.hpp"
#include "core/exchange.hpp"
#include "linalg/cholesky.hpp"

namespace syncproj {
namespace {

using Long = SuiteSparse_long;

// A matrix and its factor, on one rank.
class Cholmod {
 public:
  Cholmod() {
    cholmod_l_start(&common_);
    common_.print = 0;
    common_.final_ll = 1;  // LDL' would go through an indefinite matrix without a word
    common_.quick_return_if_not_posdef = 1;
    common_.nmethods = 1;
    common_.method[0].ordering = CHOLMOD_AMD;
  }
  Cholmod(const Cholmod&) = delete;
  Cholmod& operator=(const Cholmod&) = delete;
  ~Cholmod() {
    for (cholmod_dense*& dense : solve_work_) cholmod_l_free_dense(&dense, &common_);
    cholmod_l_free_factor(&L_, &common_);
    cholmod_l_free_sparse(&A_, &common_);
    cholmod_l_finish(&common_);
  }

  FactorCost analyze(Index n, const std::vector<Entry>& lower, Field field) {
    width_ = field == Field::complex ? 2 : 1;
    const auto size = static_cast<std::size_t>(n);
    A_ = cholmod_l_allocate_sparse(size, size, lower.size() + size, 0, 1, 1,
                                   width_ == 2 ? CHOLMOD_COMPLEX : CHOLMOD_REAL, &common_);
    require_success();
    // CHOLMOD prefers the upper triangle by columns, which is the lower by rows, conjugated. Each ends on its
    // diagonal.
    auto* const starts = static_cast<Long*>(A_->p);
    std::fill_n(starts, n + 1, 1);
    for (const Entry& entry : lower) ++starts[entry.row];
    std::exclusive_scan(starts, starts + n + 1, starts, Long{0});
    std::vector<Long> next(starts, starts + n);
    const auto append = [&](const Entry& entry) {
      const Long k = next[entry.row]++;
      static_cast<Long*>(A_->i)[k] = entry.column;
      static_cast<double*>(A_->x)[k * width_] = entry.value.real();
      if (width_ == 2) static_cast<double*>(A_->x)[2 * k + 1] = -entry.value.imag();
    };
    for (const Entry& entry : lower) append(entry);
    for (Index i = 0; i < n; ++i) append({i, i, 0});
    L_ = cholmod_l_analyze(A_, &common_);
    require_success();
    const auto width = static_cast<double>(width_);
    // Supernodes are stored as full rectangles, which doubles a dense factor.
    return {common_.fl * width * width, common_.lnz * 16 * width};
  }

  std::optional<double> factor(const Reals& diagonal) {
    for (std::size_t i = 0; i < diagonal.size(); ++i)
      static_cast<double*>(A_->x)[(static_cast<Long*>(A_->p)[i + 1] - 1) * width_] = diagonal[i];
    cholmod_l_factorize(A_, L_, &common_);
    require_success();
    if (common_.status == CHOLMOD_NOT_POSDEF || L_->minor < L_->n || L_->is_ll == 0) return {};
    const double error = backward_error();
    return std::isfinite(error) ? std::optional(error) : std::nullopt;
  }

  void solve(std::span<double> vector) {
    cholmod_dense b{L_->n, 1, L_->n, L_->n, vector.data(), nullptr, A_->xtype, CHOLMOD_DOUBLE};
    auto& [x, y, e] = solve_work_;
    cholmod_l_solve2(CHOLMOD_A, L_, &b, nullptr, &x, nullptr, &y, &e, &common_);
    require_success();
    std::copy_n(static_cast<const double*>(x->x), vector.size(), vector.begin());
  }

 private:
  void require_success() const {
    if (common_.status == CHOLMOD_OUT_OF_MEMORY || common_.status == CHOLMOD_TOO_LARGE)
      throw SystemError("out of memory in the Cholesky factorization; the krylov certificate needs none");
    if (common_.status < CHOLMOD_OK)
      throw SystemError(fmt::format("CHOLMOD failed with status {}", common_.status));
  }

  // Calls visit(row, column, modulus) for the entries of L, column by column.
  template <class Visit>
  void for_each_in_factor(const Visit& visit) const {
    const auto longs = [](const void* array) { return static_cast<const Long*>(array); };
    const auto* const x = static_cast<const double*>(L_->x);
    const auto size_at = [&](Long k) {
      return width_ == 2 ? modulus({x[2 * k], x[2 * k + 1]}) : std::abs(x[k]);
    };
    if (L_->is_super == 0) {
      for (Long j = 0; j < static_cast<Long>(L_->n); ++j)
        for (Long k = longs(L_->p)[j]; k < longs(L_->p)[j] + longs(L_->nz)[j]; ++k)
          visit(longs(L_->i)[k], j, size_at(k));
      return;
    }
    for (std::size_t s = 0; s < L_->nsuper; ++s) {
      const Long first = longs(L_->super)[s];
      const Long* const rows = longs(L_->s) + longs(L_->pi)[s];
      const Long height = longs(L_->pi)[s + 1] - longs(L_->pi)[s];
      for (Long c = 0; c < longs(L_->super)[s + 1] - first; ++c)
        for (Long r = c; r < height; ++r)
          visit(rows[r], first + c, size_at(longs(L_->px)[s] + c * height + r));
    }
  }

  // The computed factor has LL* = A + E, where |E| <= gamma |L||L*| and, in a row of L with m nonzeros, gamma
  // is under (m + 4) epsilon. This is
  // the largest row sum of that bound.
  [[nodiscard]] double backward_error() const {
    Reals column_sums(L_->n);
    Reals row_sums(L_->n);
    Reals terms(L_->n, 4);
    for_each_in_factor([&](Long /*i*/, Long j, double size) { column_sums[j] += size; });
    for_each_in_factor([&](Long i, Long j, double size) {
      row_sums[i] += size * column_sums[j];
      terms[i] += size != 0 ? 1 : 0;
    });
    double error = 0;
    for (std::size_t i = 0; i < L_->n; ++i) {
      if (std::isnan(row_sums[i])) return infinity;
      error = std::max(error, terms[i] * epsilon * row_sums[i]);
    }
    return error;
  }

  cholmod_common common_{};
  cholmod_sparse* A_ = nullptr;
  cholmod_factor* L_ = nullptr;
  std::array<cholmod_dense*, 3> solve_work_{};
  Long width_ = 1;  // doubles a number
};

class GatheredCholesky final : public Cholesky {
 public:
  GatheredCholesky(const Layout& layout, std::vector<Entry> lower, Field field)
      : layout_(layout), width_(field == Field::complex ? 2 : 1) {
    lower = send_to_owners(comm(), std::move(lower), [](const Entry& /*entry*/) { return 0; });
    on_root(comm(), [&] { cost_ = cholmod_.analyze(layout.size(), lower, field); });
    comm().broadcast(cost_);
  }

  [[nodiscard]] FactorCost cost() const override { return cost_; }

  std::optional<double> factor(std::span<const double> diagonal) override {
    const Reals whole = gather(diagonal, 1);
    double error = -1;
    on_root(comm(), [&] { error = cholmod_.factor(whole).value_or(-1); });
    comm().broadcast(error);
    return error >= 0 ? std::optional(error) : std::nullopt;
  }

  void solve(std::span<double> vector) override {
    Reals whole = gather(vector, width_);
    on_root(comm(), [&] { cholmod_.solve(whole); });
    const auto [counts, starts] = shares(width_);
    MPI_Scatterv(whole.data(), counts.data(), starts.data(), MPI_DOUBLE, vector.data(),
                 static_cast<int>(vector.size()), MPI_DOUBLE, 0, comm().get());
  }

 private:
  [[nodiscard]] Comm comm() const { return layout_.comm(); }

  [[nodiscard]] std::pair<std::vector<int>, std::vector<int>> shares(Index width) const {
    std::vector<int> counts;
    std::vector<int> starts;
    for (int rank = 0; rank < comm().size(); ++rank) {
      starts.push_back(static_cast<int>(width * layout_.start_of(rank)));
      counts.push_back(static_cast<int>(width * layout_.start_of(rank + 1)) - starts.back());
    }
    return {counts, starts};
  }

  [[nodiscard]] Reals gather(std::span<const double> part, Index width) const {
    const auto [counts, starts] = shares(width);
    Reals whole(comm().is_root() ? width * layout_.size() : 0);
    MPI_Gatherv(part.data(), static_cast<int>(part.size()), MPI_DOUBLE, whole.data(), counts.data(),
                starts.data(), MPI_DOUBLE, 0, comm().get());
    return whole;
  }

  Layout layout_;
  Index width_;
  Cholmod cholmod_;
  FactorCost cost_;
};

}  // namespace

std::unique_ptr<Cholesky> analyze_gathered(const Layout& layout, std::vector<Entry> lower, Field field) {
  return std::make_unique<GatheredCholesky>(layout, std::move(lower), field);
}

}  // namespace syncproj
