#include "linalg/rectangular_matrix.hpp"

#include "core/errors.hpp"
#include "core/parallel/exchange.hpp"

namespace syncproj {

Complexes RectangularMatrix::apply_then_adjoint(std::span<const Complex> x, const RowFunction& f,
                                                Precision precision, Needed needed) const {
  ++passes_;
  Complexes y(shape_.columns.local());
  const RowFunction to_real_part = [&](std::size_t i, Complex product) { return f(i, product.real()); };
  pass(x, shape_.on_pairs ? to_real_part : f, y, needed, precision);
  return y;
}

Complexes RectangularMatrix::apply(std::span<const Complex> x) const {
  Complexes Ax(shape_.rows.local());
  const auto store = [&](std::size_t i, Complex product) { return Ax[i] = product; };
  static_cast<void>(apply_then_adjoint(x, store, Precision::full, Needed::forward));
  return Ax;
}

Complexes RectangularMatrix::adjoint(std::span<const Complex> r) const {
  const auto entry_of_r = [&](std::size_t i, Complex /*product*/) { return r[i]; };
  return apply_then_adjoint(Complexes(shape_.columns.local()), entry_of_r, Precision::full, Needed::adjoint);
}

Complexes RectangularMatrix::apply_gram(std::span<const Complex> x, Precision precision) const {
  constexpr double fewest_passes_a_solve = 20;
  if (!gram_ && gram_cost() <= std::max(fewest_passes_a_solve, static_cast<double>(passes_)))
    gram_ = form_gram();
  if (precision == Precision::rough && !gram_ && has_rough_copy()) {
    ++passes_;
    Complexes y(x.size());
    rough_gram_pass(x, y);
    return y;
  }
  if (precision != Precision::full) precision = Precision::coarse;
  if (!gram_)
    return apply_then_adjoint(
        x, [](std::size_t /*row*/, Complex product) { return product; }, precision);
  Complexes y(x.size());
  gram_->apply_whole(x, y, precision);
  return y;
}

void RectangularMatrix::set_columns(Reals squares, double longest_sums, std::string_view name) {
  column_squares_ = std::move(squares);
  total_squares_ = total(comm(), column_squares_);
  longest_sums_ = longest_sums;
  if (total_squares_ == 0) refuse("{}: the matrix is zero, so every x fits equally well", name);
  if (!(total_squares_ >= 1e-80 && total_squares_ <= 1e80))
    refuse("{}: the matrix's norm is not between 1e-40 and 1e40; rescale the data", name);
}

Entry as_stored(const MapShape& shape, const SourcedEntry& entry, const Origin& origin) {
  if (!shape.on_pairs) return entry;
  if (entry.value.imag() != 0)
    origin.refuse_entry(entry.row, entry.column, "complex, but a matrix that acts on pairs must be real",
                        entry.line);
  return {entry.row, entry.column / 2, entry.column % 2 == 0 ? entry.value : Complex(0, -entry.value.real())};
}

std::vector<Entry> to_row_owners(const MapShape& shape, const std::vector<SourcedEntry>& batch,
                                 const Origin& origin) {
  std::vector<Entry> stored(batch.size());
  collectively(shape.rows.comm(), [&] {
    std::ranges::transform(batch, stored.begin(),
                           [&](const SourcedEntry& e) { return as_stored(shape, e, origin); });
  });
  return send_to_owners(shape.rows.comm(), std::move(stored),
                        [&](const Entry& e) { return shape.rows.owner(e.row); });
}

}  // namespace syncproj
