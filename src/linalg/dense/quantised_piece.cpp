#include "linalg/dense/quantised_piece.hpp"

#include <array>

namespace syncproj {
namespace {

// No scale is further below its largest possible value, so none overflows when it is inverted.
constexpr double least_relative_scale = 0x1p-40;

// Writes scales * x over a power of 2, which it returns, so that the parts are at most 1. Those that would be
// subnormal in single precision, and slow, become 0 there.
template <class Real, class Store>
double load_normalised(std::span<const Complex> x, const double* scales, const Store& store) {
  double largest = std::numeric_limits<double>::min();
  for (std::size_t k = 0; k < x.size(); ++k)
    largest = std::max({largest, scales[k] * std::abs(x[k].real()), scales[k] * std::abs(x[k].imag())});
  const double unit = std::is_same_v<Real, float> ? std::ldexp(2.0, std::ilogb(largest)) : 1;
  const auto converted = [](double part) {
    return static_cast<Real>(std::is_same_v<Real, float> && std::abs(part) < 0x1p-100 ? 0 : part);
  };
  for (std::size_t k = 0; k < x.size(); ++k) {
    const Complex z = x[k] * (scales[k] / unit);
    store(static_cast<Index>(k), converted(z.real()), converted(z.imag()));
  }
  return unit;
}

}  // namespace

double QuantisedPiece::bytes_for(const PackedPiece& piece) {
  double chunks = 0;
  for (Index p = 0; p < piece.panels(); ++p) chunks += static_cast<double>(piece.chunks(p));
  return chunks * quantised::chunk_words * sizeof(quantised::Word);
}

QuantisedPiece::QuantisedPiece(const PackedPiece& piece, const Reals& weights, double largest_weight)
    : block_(piece.block()), scales_(weights.size()) {
  Reals column_factors(panel::chunks_for(block_.columns) * panel::chunk_columns);
  for (Index c = 0; c < block_.columns; ++c) {
    scales_[block_.rows + c] = std::max(weights[block_.rows + c] / largest_weight, least_relative_scale);
    column_factors[c] = 1 / scales_[block_.rows + c];
  }
  for (Index p = 0; p < piece.panels(); ++p)
    starts_.push_back(starts_.back() + piece.chunks(p) * quantised::chunk_words);
  words_ = BigArray<quantised::Word>(starts_.back() + quantised::lookahead_words + quantised::chunk_words);

  for (Index p = 0; p < panels(); ++p) {
    std::array<double, panel::rows> largest{};
    std::array<double, panel::rows> row_factors{};
    quantised::find_largest(piece.high_halves(p), chunks(p), column_factors.data(), largest.data());
    for (Index r = 0, i = p * panel::rows; r < panel::rows && i < block_.rows; ++r, ++i) {
      scales_[i] = std::max(largest[r], least_relative_scale * largest_weight) / quantised::largest_part;
      row_factors[r] = 1 / scales_[i];
    }
    quantised::quantise(piece.high_halves(p), chunks(p), row_factors.data(), column_factors.data(),
                        &words_[starts_[p]]);
  }
}

Reals QuantisedPiece::errors() const {
  constexpr double of_an_entry = 0.71 * quantised::step;  // half a step in each part, and some round-off
  const double* const s = scales_.data() + block_.rows;
  Reals errors(scales_.size());
  double left = 0;
  for (Index r = 0, c = 0; r < block_.rows; ++r) {
    for (; c < block_.columns && block_.column + c < block_.row + r; ++c) left += s[c];
    errors[r] = of_an_entry * scales_[r] * left;
  }
  double below = 0;
  for (Index c = block_.columns - 1, r = block_.rows - 1; c >= 0; --c) {
    for (; r >= 0 && block_.column + c < block_.row + r; --r) below += scales_[r];
    errors[block_.rows + c] = of_an_entry * below * s[c];
  }
  return errors;
}

template <class Real>
void QuantisedPiece::multiply(std::span<const Complex> x, std::span<Complex> y) const {
  const auto place = [](Index c) {
    return c / panel::chunk_columns * quantised::operands_per_chunk + c % panel::chunk_columns;
  };
  const BigArray<Real> columns(panel::chunks_for(block_.columns) * quantised::operands_per_chunk);
  std::vector<Real> rows(2 * panel::rows * panels());
  const double* const s = scales_.data() + block_.rows;
  const double of_columns = load_normalised<Real>(x.subspan(block_.rows), s, [&](Index c, Real re, Real im) {
    columns[place(c)] = re;
    columns[place(c) + panel::chunk_columns] = im;
  });
  const double of_rows =
      load_normalised<Real>(x.first(block_.rows), scales_.data(), [&](Index r, Real re, Real im) {
        rows[2 * r] = re;
        rows[2 * r + 1] = im;
      });

  for (Index p = 0; p < panels(); ++p) {
    std::array<Real, 2 * panel::rows> row_y{};
    quantised::multiply(&words_[starts_[p]], chunks(p), &rows[2 * panel::rows * p], row_y.data(),
                        columns.data());
    for (Index r = 0, i = p * panel::rows; r < panel::rows && i < block_.rows; ++r, ++i)
      y[i] = Complex(row_y[2 * r], row_y[2 * r + 1]) * (scales_[i] * of_columns);
  }
  for (Index c = 0; c < block_.columns; ++c) {
    const Real* const sums = &columns[place(c) + 2 * panel::chunk_columns];
    y[block_.rows + c] = Complex(sums[0], sums[panel::chunk_columns]) * (s[c] * of_rows);
  }
}

template void QuantisedPiece::multiply<float>(std::span<const Complex>, std::span<Complex>) const;
template void QuantisedPiece::multiply<double>(std::span<const Complex>, std::span<Complex>) const;

}  // namespace syncproj
