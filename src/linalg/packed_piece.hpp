// One rank's piece of a packed triangle: the entries of a block that lie strictly below the diagonal, in the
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
  explicit PackedPiece(const Block& block);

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

  // Gives this piece's part of the sums in a RowSummary.
  void seal(Reals& weights, Reals& terms);

  // After sealing.
  void multiply(std::span<const Complex> x, std::span<Complex> y, Precision precision) const;
  template <class Visit>
  void for_each_nonzero(const Visit& visit) const {
    for (Index r = 0; r < block_.rows; ++r) {
      const Index p = r / panel::rows;
      for (Index c = 0; c < chunks(p) * panel::chunk_columns; ++c) {
        const Complex value = panel::sealed_entry(&words_[starts_[p]], chunks(p), r % panel::rows, c);
        if (value != Complex{}) visit(Entry{block_.row + r, block_.column + c, value});
      }
    }
  }

 private:
  [[nodiscard]] Index panels() const { return static_cast<Index>(starts_.size()) - 1; }
  [[nodiscard]] Index chunks(Index p) const { return (starts_[p + 1] - starts_[p]) / panel::chunk_words; }
  [[nodiscard]] Index padded_columns() const;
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
