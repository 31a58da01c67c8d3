// One rank's piece of a dense matrix: a block, or its entries that lie strictly below the diagonal, in the
// panels of packed_kernel.hpp, padded with zeros. Nothing here communicates.
#pragma once

#include <bit>

#include "core/big_array.hpp"
#include "linalg/packed_kernel.hpp"
#include "syncproj/matrices.hpp"

namespace syncproj {

class PackedPiece {
 public:
  PackedPiece() = default;
  enum class Part { below_diagonal, whole };
  PackedPiece(const Block& block, Part part);

  [[nodiscard]] const Block& block() const { return block_; }
  // The global rows and then the global columns: the order of the arrays that seal() and multiply() use.
  [[nodiscard]] std::vector<Index> rows_then_columns() const;

  // Before sealing. Indices are global.
  void set(Index row, Index column, Complex value) {
    panel::Word* const real = unsealed(row, column);
    real[0] = std::bit_cast<panel::Word>(value.real());
    real[panel::chunk_columns] = std::bit_cast<panel::Word>(value.imag());
  }
  [[nodiscard]] Complex get(Index row, Index column) const {
    const panel::Word* const real = unsealed(row, column);
    return {std::bit_cast<double>(real[0]), std::bit_cast<double>(real[panel::chunk_columns])};
  }

  // Sets a whole row of a whole block.
  void set_row(Index row, const Complex* values);

  // Gives the sums of each row's and column's weights, and counts of their nonzeros. If there is a `prepare`,
  // it is called with each panel's rows just before they are sealed, to set them while the panel is in cache.
  void seal(panel::Weight weight, Reals& weights, Reals& terms,
            const std::function<void(const Block&)>& prepare = nullptr);

  // After sealing. For the piece P, this is y = (P x_columns, P* x_rows).
  void multiply(std::span<const Complex> x, std::span<Complex> y, Precision precision) const;
  // For a whole block: y = P* r in one pass, where reply(i, (Px)_i) gives r_i for the block's i-th row.
  void there_and_back(std::span<const Complex> x, const std::function<Complex(std::size_t, Complex)>& reply,
                      std::span<Complex> y, Precision precision) const;
  [[nodiscard]] Complex sealed(Index row, Index column) const {
    const Index p = (row - block_.row) / panel::rows;
    return panel::sealed_entry(&words_[starts_[p]], chunks(p), (row - block_.row) % panel::rows,
                               column - block_.column);
  }
  template <class Visit>
  void for_each_nonzero(const Visit& visit) const {
    for (Index r = 0; r < block_.rows; ++r) {
      const Index p = r / panel::rows;
      for (Index c = 0; c < chunks(p) * panel::chunk_columns; ++c) {
        const Complex value = sealed(block_.row + r, block_.column + c);
        if (value != Complex{}) visit(Entry{block_.row + r, block_.column + c, value});
      }
    }
  }

 private:
  [[nodiscard]] Index panels() const { return static_cast<Index>(starts_.size()) - 1; }
  [[nodiscard]] Index chunks(Index p) const { return (starts_[p + 1] - starts_[p]) / panel::chunk_words; }
  [[nodiscard]] Index padded_columns() const;
  [[nodiscard]] Index height(Index p) const { return std::min(panel::rows, block_.rows - p * panel::rows); }
  [[nodiscard]] panel::Operands load_columns(std::span<const Complex> x, const Complex* row_x,
                                             Complex* row_y) const;
  [[nodiscard]] panel::Word* unsealed(Index row, Index column) const {
    const auto r = static_cast<std::size_t>(row - block_.row);
    return &words_[starts_[r / panel::rows] +
                   panel::unsealed_offset(static_cast<Index>(r % panel::rows), column - block_.column)];
  }

  Block block_;
  std::vector<Index> starts_{0};  // of the panels, in words
  BigArray<panel::Word> words_;
  BigArray<double> column_work_;  // the four column operands
};

}  // namespace syncproj
