// One rank's piece of a dense matrix: a block, or its entries that lie strictly below the diagonal, in the
// panels of packed_kernel.hpp, padded with zeros. Nothing here communicates.
#pragma once

#include <bit>

#include "core/numeric/big_array.hpp"
#include "linalg/dense/packed_kernel.hpp"
#include "syncproj/matrices.hpp"

namespace syncproj {

class PackedPiece {
 public:
  PackedPiece() = default;
  enum class Part { below_diagonal, whole };
  // A piece below the diagonal weighs its entries by their moduli, and a whole one by their squares.
  PackedPiece(const Block& block, Part part);

  [[nodiscard]] const Block& block() const { return block_; }
  // The global rows and then the global columns: the order of the arrays of weights(), terms() and
  // multiply().
  [[nodiscard]] std::vector<Index> rows_then_columns() const;

  // There are two ways to fill it. Indices are global. The first is entry by entry, and ends with seal().
  void set(Index row, Index column, Complex value) {
    panel::Word* const real = unsealed(row, column);
    real[0] = std::bit_cast<panel::Word>(value.real());
    real[1] = std::bit_cast<panel::Word>(value.imag());
  }
  [[nodiscard]] Complex get(Index row, Index column) const {
    const panel::Word* const real = unsealed(row, column);
    return {std::bit_cast<double>(real[0]), std::bit_cast<double>(real[1])};
  }
  void seal();
  // The second is by strips, each once, which begin at a panel's first row and a chunk's first column. A
  // strip must have zeros where the piece has no entries.
  panel::Agreement pack(Index row, Index column, panel::Strip strip);

  // The sums of each row's and column's weights, and counts of their nonzeros.
  [[nodiscard]] const Reals& weights() const { return weights_; }
  [[nodiscard]] const Reals& terms() const { return terms_; }

  // For the piece P, this is y = (P x_columns, P* x_rows).
  void multiply(std::span<const Complex> x, std::span<Complex> y, Precision precision) const;
  // For a whole block: y = P* r in one pass, where f(i, (Px)_i) gives r_i for the block's i-th row.
  void apply_then_adjoint(std::span<const Complex> x, const std::function<Complex(std::size_t, Complex)>& f,
                          std::span<Complex> y, Precision precision) const;
  [[nodiscard]] Complex at(Index row, Index column) const {
    const Index p = (row - block_.row) / panel::rows;
    return panel::packed_entry(&words_[starts_[p]], chunks(p), (row - block_.row) % panel::rows,
                               column - block_.column);
  }
  template <class Visit>
  void for_each_nonzero(const Visit& visit) const {
    for (Index r = 0; r < block_.rows; ++r) {
      const Index p = r / panel::rows;
      for (Index c = 0; c < chunks(p) * panel::chunk_columns; ++c) {
        const Complex value = at(block_.row + r, block_.column + c);
        if (value != Complex{}) visit(Entry{block_.row + r, block_.column + c, value});
      }
    }
  }

  [[nodiscard]] Index panels() const { return static_cast<Index>(starts_.size()) - 1; }
  [[nodiscard]] Index chunks(Index p) const { return (starts_[p + 1] - starts_[p]) / panel::chunk_words; }
  [[nodiscard]] const panel::Word* high_halves(Index p) const { return &words_[starts_[p]]; }

 private:
  [[nodiscard]] Index padded_columns() const;
  [[nodiscard]] Index height(Index p) const { return std::min(panel::rows, block_.rows - p * panel::rows); }
  [[nodiscard]] panel::Operands load_columns(std::span<const Complex> x, const Complex* row_x,
                                             Complex* row_y) const;
  [[nodiscard]] panel::Word* unsealed(Index row, Index column) const {
    const Index r = row - block_.row;
    const Index p = r / panel::rows;
    return &words_[starts_[p] +
                   2 * (r % panel::rows * chunks(p) * panel::chunk_columns + column - block_.column)];
  }

  Block block_;
  panel::Weight weight_ = panel::Weight::modulus;
  Reals weights_;
  Reals terms_;
  std::vector<Index> starts_{0};  // of the panels, in words
  BigArray<panel::Word> words_;
  BigArray<double> column_work_;  // the four column operands
};

}  // namespace syncproj
