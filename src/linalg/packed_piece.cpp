#include "linalg/packed_piece.hpp"

#include <array>
#include <numeric>

namespace syncproj {
namespace {

Index groups_of(Index size, Index count) { return (count + size - 1) / size; }

}  // namespace

PackedPiece::PackedPiece(const Block& block) : block_(block) {
  for (Index r = 0; r < block.rows; r += panel::rows) {
    const Index last_row = block.row + std::min(r + panel::rows, block.rows) - 1;
    const Index columns = std::clamp<Index>(last_row - block.column, 0, block.columns);
    starts_.push_back(starts_.back() + groups_of(panel::chunk_columns, columns) * panel::chunk_words);
  }
  words_ = BigArray<panel::Word>(starts_.back() + panel::lookahead_words);
  column_work_ = BigArray<double>(4 * padded_columns());
}

Index PackedPiece::padded_columns() const {
  return groups_of(panel::chunk_columns, block_.columns) * panel::chunk_columns;
}

std::vector<Index> PackedPiece::rows_then_columns() const {
  std::vector<Index> indices(block_.rows + block_.columns);
  std::iota(indices.begin(), indices.begin() + block_.rows, block_.row);
  std::iota(indices.begin() + block_.rows, indices.end(), block_.column);
  return indices;
}

void PackedPiece::seal(Reals& weights, Reals& terms) {
  // The last panel's padding rows add zeros to the first columns' sums.
  weights.assign(block_.rows + padded_columns() + panel::rows, 0);
  terms.assign(weights.size(), 0);
  std::vector<panel::Word> scratch(2 * panel::rows * padded_columns() + 1);
  for (Index p = 0; p < panels(); ++p)
    panel::seal(&words_[starts_[p]], chunks(p), scratch.data(),
                {&weights[p * panel::rows], &terms[p * panel::rows]},
                {&weights[block_.rows], &terms[block_.rows]});
}

void PackedPiece::multiply(std::span<const Complex> x, std::span<Complex> y, Precision precision) const {
  double* const x_real = column_work_.data();
  double* const x_imag = x_real + padded_columns();
  double* const y_real = x_imag + padded_columns();
  double* const y_imag = y_real + padded_columns();
  for (Index c = 0; c < block_.columns; ++c) {
    x_real[c] = x[block_.rows + c].real();
    x_imag[c] = x[block_.rows + c].imag();
  }
  std::fill_n(y_real, 2 * padded_columns(), 0.0);
  for (Index p = 0; p < panels(); ++p) {
    const Index height = std::min(panel::rows, block_.rows - p * panel::rows);
    std::array<Complex, panel::rows> row_x{};
    std::array<Complex, panel::rows> row_y{};
    std::copy_n(&x[p * panel::rows], height, row_x.begin());
    panel::multiply(&words_[starts_[p]], chunks(p),
                    {row_x.data(), row_y.data(), x_real, x_imag, y_real, y_imag}, precision);
    std::copy_n(row_y.begin(), height, &y[p * panel::rows]);
  }
  for (Index c = 0; c < block_.columns; ++c) y[block_.rows + c] = {y_real[c], y_imag[c]};
}

}  // namespace syncproj
