#include "linalg/solvers/partial_factor.hpp"

#include <petsclog.h>

#include <array>

namespace syncproj {
namespace {

template <class Scalar>
bool factor_pivot(auto n, Scalar* L) {
  for (std::size_t c = 0; c < n; ++c) {
    const double pivot = std::real(L[c * n + c]);
    if (!(pivot > 0)) return false;
    const double inverse = 1 / std::sqrt(pivot);
    L[c * n + c] = inverse;
    for (std::size_t r = c + 1; r < n; ++r) {
      L[r * n + c] *= inverse;
      for (std::size_t t = c + 1; t <= r; ++t) L[r * n + t] -= conj_times(L[t * n + c], L[r * n + c]);
    }
  }
  return true;
}

// A row of a block, which stays in registers if its length is a constant.
template <class Scalar, class Size>
auto block_row(Size n) {
  if constexpr (std::is_class_v<Size>)
    return std::array<Scalar, Size::value>{};
  else
    return std::vector<Scalar>(n);
}

// row -= the first `terms` entries of `factors` times those rows of B
template <class Scalar>
void subtract_rows(auto n, auto& row, const Scalar* factors, const Scalar* B, auto terms) {
  for (std::size_t t = 0; t < terms; ++t)
    for (std::size_t c = 0; c < n; ++c) row[c] -= times(factors[t], B[t * n + c]);
}

// B <- B L^-*, with its adjoint too.
template <class Scalar>
void divide_by_adjoint(auto n, Scalar* __restrict B, const Scalar* __restrict L, Scalar* __restrict adjoint) {
  auto row = block_row<Scalar>(n);
  for (std::size_t r = 0; r < n; ++r) {
    for (std::size_t c = 0; c < n; ++c) row[c] = conjugate(B[c * n + r]);
    subtract_rows(n, row, L + r * n, adjoint, r);
    for (std::size_t c = 0; c < n; ++c) adjoint[r * n + c] = row[c] *= std::real(L[r * n + r]);
    for (std::size_t c = 0; c < n; ++c) B[c * n + r] = conjugate(row[c]);
  }
}

// C -= A B
template <class Scalar>
void subtract_block_product(auto n, Scalar* __restrict C, const Scalar* __restrict A,
                            const Scalar* __restrict B) {
  auto row = block_row<Scalar>(n);
  for (std::size_t r = 0; r < n; ++r) {
    for (std::size_t c = 0; c < n; ++c) row[c] = C[r * n + c];
    subtract_rows(n, row, A + r * n, B, n);
    for (std::size_t c = 0; c < n; ++c) C[r * n + c] = row[c];
  }
}

// The two substitutions, for one column of an array whose rows are `stride` apart.
template <class Scalar>
void substitute_forward(auto n, const Elimination& plan, const Scalar* L, const Scalar* pivots,
                        Scalar* __restrict V, auto stride) {
  for (std::size_t k = 0; k < plan.order.size(); ++k) {
    const Scalar* const D = pivots + plan.order[k] * n * n;
    Scalar* const y = V + plan.order[k] * n * stride;
    for (std::size_t r = 0; r < n; ++r) {
      Scalar sum = y[r * stride];
      for (std::size_t c = 0; c < r; ++c) sum -= times(D[r * n + c], y[c * stride]);
      y[r * stride] = sum * std::real(D[r * n + r]);
    }
    for (std::size_t slot = plan.starts[k]; slot < plan.starts[k + 1]; ++slot) {
      for (std::size_t r = 0; r < n; ++r) {
        Scalar sum = 0;
        for (std::size_t c = 0; c < n; ++c) sum += times(L[(slot * n + r) * n + c], y[c * stride]);
        V[(plan.rows[slot] * n + r) * stride] -= sum;
      }
    }
  }
}

template <class Scalar>
void substitute_backward(auto n, const Elimination& plan, const Scalar* L, const Scalar* pivots,
                         Scalar* __restrict V, auto stride) {
  for (std::size_t k = plan.order.size(); k-- > 0;) {
    const Scalar* const D = pivots + plan.order[k] * n * n;
    Scalar* const x = V + plan.order[k] * n * stride;
    for (std::size_t slot = plan.starts[k]; slot < plan.starts[k + 1]; ++slot) {
      for (std::size_t c = 0; c < n; ++c) {
        Scalar sum = 0;
        for (std::size_t r = 0; r < n; ++r)
          sum += conj_times(L[(slot * n + r) * n + c], V[(plan.rows[slot] * n + r) * stride]);
        x[c * stride] -= sum;
      }
    }
    for (std::size_t c = n; c-- > 0;) {
      Scalar sum = x[c * stride];
      for (std::size_t r = c + 1; r < n; ++r) sum -= conj_times(D[r * n + c], x[r * stride]);
      x[c * stride] = sum * std::real(D[c * n + c]);
    }
  }
}

// y -= a x, for rows of an array.
template <class Scalar>
void subtract_multiple(Scalar* __restrict y, Scalar a, const Scalar* __restrict x, std::size_t columns) {
  for (std::size_t c = 0; c < columns; ++c) y[c] -= times(a, x[c]);
}

// The same two for all of many columns at once.
template <class Scalar>
void substitute_rows(bool is_forward, std::size_t n, const Elimination& plan, const Scalar* L,
                     const Scalar* pivots, Scalar* V, std::size_t columns) {
  for (std::size_t step = 0; step < plan.order.size() * n; ++step) {
    const std::size_t column = is_forward ? step : plan.order.size() * n - 1 - step;
    const std::size_t k = column / n;
    const std::size_t c = column % n;
    const Scalar* const D = pivots + plan.order[k] * n * n;
    Scalar* const x = V + (plan.order[k] * n + c) * columns;
    const auto divide = [&, inverse = std::real(D[c * n + c])] {
      for (std::size_t t = 0; t < columns; ++t) x[t] *= inverse;
    };
    const auto couple = [&](Scalar entry, std::size_t row) {
      is_forward ? subtract_multiple(V + row * columns, entry, x, columns)
                 : subtract_multiple(x, conjugate(entry), V + row * columns, columns);
    };
    if (is_forward) divide();
    for (std::size_t r = c + 1; r < n; ++r) couple(D[r * n + c], plan.order[k] * n + r);
    for (std::size_t slot = plan.starts[k]; slot < plan.starts[k + 1]; ++slot)
      for (std::size_t r = 0; r < n; ++r) couple(L[(slot * n + r) * n + c], plan.rows[slot] * n + r);
    if (!is_forward) divide();
  }
}

}  // namespace

FactorCost PartialFactor::cost() const {
  const auto products =
      static_cast<double>(2 * plan_->updated.size() + 3 * plan_->rows.size() + plan_->order.size());
  return {products * static_cast<double>(reals() * reals()) / static_cast<double>(side_),
          static_cast<double>((plan_->slots() + plan_->halo.size()) * reals() * sizeof(double))};
}

bool PartialFactor::eliminate() {
  const Elimination& plan = *plan_;
  return with_block_type(field_, side_, [&]<class Scalar>(Scalar /*zero*/, auto n) {
    const auto block = [&](Reals& blocks, std::size_t k) {
      return reinterpret_cast<Scalar*>(blocks.data()) + k * n * n;
    };
    auto updated = plan.updated.begin();
    for (std::size_t k = 0; k < plan.order.size(); ++k) {
      Scalar* const pivot = block(pivots_, plan.order[k]);
      if (!factor_pivot(n, pivot)) return false;
      work_.resize(std::max(work_.size(), (plan.starts[k + 1] - plan.starts[k]) * reals()));
      for (std::size_t a = plan.starts[k]; a < plan.starts[k + 1]; ++a) {
        Scalar* const L = block(slots_, a);
        Scalar* const adjoint = block(work_, a - plan.starts[k]);
        divide_by_adjoint(n, L, pivot, adjoint);
        subtract_block_product(n, block(pivots_, plan.rows[a]), L, adjoint);
        for (std::size_t b = 0; b < a - plan.starts[k]; ++b)
          subtract_block_product(n, block(slots_, *updated++), L, block(work_, b));
      }
    }
    return true;
  });
}

std::optional<HermitianBlocks> PartialFactor::factor(const HermitianBlocks& A,
                                                     std::span<const double> diagonal) {
  const Elimination& plan = *plan_;
  collectively(A.nodes.comm(), [&] {
    slots_.assign(plan.slots() * reals(), 0);
    pivots_.reserve(plan.halo.size() * reals());
  });
  pivots_ = A.diagonal;
  pivots_.resize(plan.halo.size() * reals());
  for (std::size_t row = 0; row < diagonal.size(); ++row) pivots_[A.diagonal_place(row)] = diagonal[row];
  with_block_type(field_, side_, [&]<class Scalar>(Scalar /*zero*/, auto n) {
    const auto* given = reinterpret_cast<const Scalar*>(A.values.data());
    for (const std::size_t place : plan.places) {
      Scalar* const slot = reinterpret_cast<Scalar*>(slots_.data()) + place / 2 * n * n;
      for (std::size_t r = 0; r < n; ++r)
        for (std::size_t c = 0; c < n; ++c)
          slot[r * n + c] = place % 2 == 0 ? given[r * n + c] : conjugate(given[c * n + r]);
      given += n * n;
    }
  });
  check(PetscLogFlops(cost().flops));
  if (A.nodes.comm().any(!eliminate())) return {};
  plan.halo.add_back(pivots_, reals());
  HermitianBlocks S{plan.kept_nodes,
                    field_,
                    side_,
                    plan.kept_pairs,
                    Reals(slots_.begin() + static_cast<Index>(plan.rows.size() * reals()), slots_.end()),
                    kept_rows(pivots_, reals())};
  S.assemble();
  return S;
}

HermitianBlocks PartialFactor::pattern() const {
  HermitianBlocks S{plan_->kept_nodes,
                    field_,
                    side_,
                    plan_->kept_pairs,
                    Reals(plan_->kept_pairs.size() * reals()),
                    Reals(plan_->kept.size() * reals())};
  S.assemble();
  return S;
}

Reals PartialFactor::kept_rows(const Reals& by_node, std::size_t size) const {
  Reals rows(plan_->kept.size() * size);
  for (std::size_t k = 0; k < plan_->kept.size(); ++k)
    std::copy_n(&by_node[plan_->kept[k] * size], size, &rows[k * size]);
  return rows;
}

void PartialFactor::solve(std::span<double> V, std::size_t width,
                          const std::function<void(Reals&)>& solve_kept) {
  const Elimination& plan = *plan_;
  const std::size_t size = side_ * width;
  const auto substitute = [&](bool is_forward) {
    with_block_type(field_, side_, [&]<class Scalar>(Scalar /*zero*/, auto n) {
      const auto numbers = [](Reals& reals) { return reinterpret_cast<Scalar*>(reals.data()); };
      const std::size_t columns = width * sizeof(double) / sizeof(Scalar);
      const auto on_column = [&](Scalar* column, auto stride) {
        is_forward ? substitute_forward(n, plan, numbers(slots_), numbers(pivots_), column, stride)
                   : substitute_backward(n, plan, numbers(slots_), numbers(pivots_), column, stride);
      };
      if (columns > 4)
        return substitute_rows(is_forward, n, plan, numbers(slots_), numbers(pivots_), numbers(work_),
                               columns);
      if (columns == 1) on_column(numbers(work_), std::integral_constant<std::size_t, 1>());
      for (std::size_t c = 0; columns > 1 && c < columns; ++c) on_column(numbers(work_) + c, columns);
    });
  };
  work_.assign(V.begin(), V.end());
  work_.resize(plan.halo.size() * size);
  substitute(true);
  plan.halo.add_back(work_, size);
  Reals kept = kept_rows(work_, size);
  solve_kept(kept);
  for (std::size_t k = 0; k < plan.kept.size(); ++k)
    std::copy_n(&kept[k * size], size, &work_[plan.kept[k] * size]);
  plan.halo.extend(work_, size);
  substitute(false);
  std::copy_n(work_.begin(), V.size(), V.begin());
  check(PetscLogFlops(static_cast<double>((4 * plan.rows.size() + 2 * plan.order.size()) * reals() * width)));
}

// In a row of L with m nonzeros, the error is at most (m + 4) epsilon times |L||L*|. The Schur complement S
// is stored before it is factored, so between kept nodes the bound is on |S| + 2 |L||L*|, for this part of L.
Reals PartialFactor::backward_errors(const Reals& of_kept) const {
  const Elimination& plan = *plan_;
  enum : std::size_t { terms, sum, of_complement, tallies };
  Reals rows(plan.halo.size() * side_ * tallies);
  const auto row = [&](std::size_t node, std::size_t r) { return &rows[(node * side_ + r) * tallies]; };
  const auto size_at = [&](const Reals& blocks, std::size_t block, std::size_t r, std::size_t c) {
    const std::size_t k = (block * side_ + r) * side_ + c;
    return field_ == Field::complex ? modulus({blocks[2 * k], blocks[2 * k + 1]}) : std::abs(blocks[k]);
  };
  for (std::size_t k = 0; k < plan.order.size(); ++k) {
    for (std::size_t c = 0; c < side_; ++c) {
      const auto for_each_in_column = [&](const auto& visit) {
        visit(row(plan.order[k], c), 1 / size_at(pivots_, plan.order[k], c, c));
        for (std::size_t r = c + 1; r < side_; ++r)
          visit(row(plan.order[k], r), size_at(pivots_, plan.order[k], r, c));
        for (std::size_t slot = plan.starts[k]; slot < plan.starts[k + 1]; ++slot)
          for (std::size_t r = 0; r < side_; ++r) visit(row(plan.rows[slot], r), size_at(slots_, slot, r, c));
      };
      double column_sum = 0;
      for_each_in_column([&](double* /*tally*/, double size) { column_sum += size; });
      for_each_in_column([&](double* tally, double size) {
        tally[terms] += size != 0 ? 1 : 0;
        tally[sum] += size * column_sum;
      });
    }
  }
  for (std::size_t k = 0; k < side_ * side_; ++k) {
    for (const Cell node : plan.kept)
      row(node, k / side_)[of_complement] += size_at(pivots_, node, k / side_, k % side_);
    for (std::size_t pair = 0; pair < plan.kept_ends.size(); ++pair) {
      const double size = size_at(slots_, plan.rows.size() + pair, k / side_, k % side_);
      row(plan.kept_ends[pair].first, k / side_)[of_complement] += size;
      row(plan.kept_ends[pair].second, k % side_)[of_complement] += size;
    }
  }
  plan.halo.add_back(rows, side_ * tallies);

  Reals errors(own_nodes() * side_);
  for (std::size_t i = 0; i < errors.size(); ++i)
    errors[i] = (rows[i * tallies + terms] + 4) * epsilon * rows[i * tallies + sum];
  for (std::size_t k = 0; k < of_kept.size(); ++k) {
    const std::size_t i = plan.kept[k / side_] * side_ + k % side_;
    errors[i] =
        2 * errors[i] + rows[i * tallies + terms] * epsilon * rows[i * tallies + of_complement] + of_kept[k];
  }
  std::ranges::replace_if(
      errors, [](double error) { return std::isnan(error); }, infinity);
  return errors;
}

}  // namespace syncproj
