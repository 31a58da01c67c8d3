#include "linalg/solvers/partial_factor.hpp"

#include <petsclog.h>

#include "linalg/solvers/elimination_kernel.hpp"

namespace syncproj {
namespace {

// Rows of `width` reals, each times its factor.
void copy_scaled_rows(const double* from, const Reals& factors, std::size_t width, double* to) {
  const auto copy = [&](auto reals) {
    for (std::size_t row = 0; row < factors.size(); ++row)
      for (std::size_t k = 0; k < reals; ++k) to[row * reals + k] = factors[row] * from[row * reals + k];
  };
  switch (width) {
    case 1: return copy(std::integral_constant<std::size_t, 1>());
    case 2: return copy(std::integral_constant<std::size_t, 2>());
    case 3: return copy(std::integral_constant<std::size_t, 3>());
    default: return copy(width);
  }
}

// For a row of L: its nonzeros, its sum in |L||L*|, and that in the Schur complement's moduli.
struct RowTally {
  static constexpr std::size_t reals = 3;
  double terms;
  double sum;
  double of_complement;
};

double entry_size(double entry) { return std::abs(entry); }
double entry_size(Complex entry) { return modulus(entry); }

template <class Scalar>
void tally_columns(auto n, const Elimination& plan, const Scalar* slots, const Scalar* pivots,
                   RowTally* rows) {
  Reals sizes((Elimination::most_degree + 1) * n);
  for (std::size_t k = 0; k < plan.order.size(); ++k) {
    for (std::size_t c = 0; c < n; ++c) {
      const Scalar* const own = pivots + (plan.order[k] * n + c) * n;
      double column_sum = sizes[c] = 1 / std::real(own[c]);
      for (std::size_t r = c + 1; r < n; ++r) column_sum += sizes[r] = entry_size(own[r]);
      double* next = sizes.data() + n;
      for (std::size_t slot = plan.starts[k]; slot < plan.starts[k + 1]; ++slot)
        for (std::size_t r = 0; r < n; ++r)
          column_sum += * next++ = entry_size(slots[(slot * n + c) * n + r]);
      const auto add = [&](std::size_t row, double size) {
        rows[row].terms += size != 0 ? 1 : 0;
        rows[row].sum += size * column_sum;
      };
      for (std::size_t r = c; r < n; ++r) add(plan.order[k] * n + r, sizes[r]);
      next = sizes.data() + n;
      for (std::size_t slot = plan.starts[k]; slot < plan.starts[k + 1]; ++slot)
        for (std::size_t r = 0; r < n; ++r) add(plan.rows[slot] * n + r, *next++);
    }
  }
}

template <class Scalar>
void tally_complement(auto n, const Elimination& plan, const Scalar* slots, const Scalar* pivots,
                      RowTally* rows) {
  for (const Cell node : plan.kept)
    for (std::size_t k = 0; k < n * n; ++k)
      rows[node * n + k / n].of_complement += entry_size(pivots[node * n * n + k]);
  slots += plan.rows.size() * n * n;
  for (const auto& [row, column] : plan.kept_ends) {
    for (std::size_t k = 0; k < n * n; ++k) {
      const double size = entry_size(*slots++);
      rows[row * n + k % n].of_complement += size;
      rows[column * n + k / n].of_complement += size;
    }
  }
}

}  // namespace

FactorCost PartialFactor::cost() const {
  const auto products =
      static_cast<double>(2 * plan_->updated.size() + 3 * plan_->rows.size() + plan_->order.size());
  return {products * static_cast<double>(reals() * reals()) / static_cast<double>(side_),
          static_cast<double>((plan_->slots() + plan_->halo.size()) * reals() * sizeof(double))};
}

std::optional<HermitianBlocks> PartialFactor::factor(const HermitianBlocks& A, const Reals& factors,
                                                     std::span<const double> diagonal) {
  const Elimination& plan = *plan_;
  collectively(A.nodes.comm(), [&] {
    slots_.resize(plan.slots() * reals());
    pivots_.resize(plan.halo.size() * reals());
  });
  with_block_type(field_, side_, [&]<class Scalar>(Scalar /*zero*/, auto n) {
    const auto* __restrict const given = reinterpret_cast<const Scalar*>(A.diagonal.data());
    auto* __restrict const pivots = reinterpret_cast<Scalar*>(pivots_.data());
    for (std::size_t first = 0; first < factors.size(); first += n) {
      for (std::size_t row = first; row < first + n; ++row) {
        for (std::size_t c = 0; c < n; ++c)
          pivots[row * n + c] = given[row * n + c] * (factors[row] * factors[first + c]);
        pivots[row * n + row - first] = diagonal[row];
      }
    }
  });
  const elimination_kernel::Blocks U{plan, field_, side_, slots_.data(), pivots_.data()};
  std::ranges::fill(std::span(pivots_).subspan(A.diagonal.size()), 0);
  elimination_kernel::load_slots(U, A.values.data(), plan.halo.with_ghosts(factors, side_));
  check(PetscLogFlops(cost().flops));
  if (A.nodes.comm().any(!elimination_kernel::eliminate(U))) return {};
  plan.halo.add_back(pivots_, reals());

  // The slots hold adjoints, so their pairs are turned.
  HermitianBlocks S{plan.kept_nodes,
                    field_,
                    side_,
                    plan.kept_pairs,
                    Reals(slots_.begin() + static_cast<Index>(plan.rows.size() * reals()), slots_.end()),
                    kept_rows(pivots_, reals())};
  for (NodePair& pair : S.pairs) std::swap(pair.i, pair.j);
  S.assemble();
  return S;
}

HermitianBlocks PartialFactor::pattern() const {
  HermitianBlocks S{plan_->kept_nodes, Field::real, 1, plan_->kept_pairs, Reals(plan_->kept_pairs.size())};
  S.assemble();
  return {S.nodes, field_, side_, std::move(S.pairs)};
}

Reals PartialFactor::kept_rows(const Reals& by_node, std::size_t size) const {
  Reals rows(plan_->kept.size() * size);
  for (std::size_t k = 0; k < plan_->kept.size(); ++k)
    std::copy_n(&by_node[plan_->kept[k] * size], size, &rows[k * size]);
  return rows;
}

void PartialFactor::solve(std::span<double> V, std::size_t width, const Reals& factors,
                          const std::function<void(Reals&)>& solve_kept) {
  const Elimination& plan = *plan_;
  const elimination_kernel::Blocks U{plan, field_, side_, slots_.data(), pivots_.data()};
  const std::size_t size = side_ * width;
  work_.resize(plan.halo.size() * size);
  copy_scaled_rows(V.data(), factors, width, work_.data());
  std::ranges::fill(std::span(work_).subspan(V.size()), 0);
  elimination_kernel::substitute(U, true, work_.data(), width);
  plan.halo.add_back(work_, size);
  Reals kept = kept_rows(work_, size);
  solve_kept(kept);
  for (std::size_t k = 0; k < plan.kept.size(); ++k)
    std::copy_n(&kept[k * size], size, &work_[plan.kept[k] * size]);
  plan.halo.extend(work_, size);
  elimination_kernel::substitute(U, false, work_.data(), width);
  copy_scaled_rows(work_.data(), factors, width, V.data());
  check(PetscLogFlops(static_cast<double>((4 * plan.rows.size() + 2 * plan.order.size()) * reals() * width)));
}

// In a row of L with m nonzeros, the error is at most (m + 4) epsilon times |L||L*|. The Schur complement S
// is stored before it is factored, so between kept nodes the bound is on |S| + 2 |L||L*|, for this part of L.
Reals PartialFactor::backward_errors(const Reals& of_kept) const {
  const Elimination& plan = *plan_;
  Reals tallies(plan.halo.size() * side_ * RowTally::reals);
  auto* const rows = reinterpret_cast<RowTally*>(tallies.data());
  with_block_type(field_, side_, [&]<class Scalar>(Scalar /*zero*/, auto n) {
    const auto* const slots = reinterpret_cast<const Scalar*>(slots_.data());
    const auto* const pivots = reinterpret_cast<const Scalar*>(pivots_.data());
    tally_columns(n, plan, slots, pivots, rows);
    tally_complement(n, plan, slots, pivots, rows);
  });
  plan.halo.add_back(tallies, side_ * RowTally::reals);

  Reals errors(own_nodes() * side_);
  for (std::size_t i = 0; i < errors.size(); ++i) errors[i] = (rows[i].terms + 4) * epsilon * rows[i].sum;
  for (std::size_t k = 0; k < of_kept.size(); ++k) {
    const std::size_t i = plan.kept[k / side_] * side_ + k % side_;
    errors[i] = 2 * errors[i] + rows[i].terms * epsilon * rows[i].of_complement + of_kept[k];
  }
  std::ranges::replace_if(
      errors, [](double error) { return std::isnan(error); }, infinity);
  return errors;
}

}  // namespace syncproj
