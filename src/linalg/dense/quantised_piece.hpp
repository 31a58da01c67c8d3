// A copy of a packed piece P in 16-bit integers, for products that read 4 bytes an entry. It is the matrix
// diag(r) Q diag(s), where Q is in the words of quantised_kernel.hpp, the caller chooses s, and r is the
// least that keeps each row of Q in range. Nothing here communicates.
#pragma once

#include "linalg/dense/packed_piece.hpp"
#include "linalg/dense/quantised_kernel.hpp"

namespace syncproj {

class QuantisedPiece {
 public:
  // `weights` are those of the whole matrix's rows, in the order of rows_then_columns(). The columns' serve
  // as s, so that a matrix with entries like g_i g_j loses nothing to an uneven g.
  QuantisedPiece(const PackedPiece& piece, const Reals& weights, double largest_weight);

  static double bytes_for(const PackedPiece& piece);

  // Bounds on the sum of the moduli along each row, and then each column, of what separates it from P's high
  // halves.
  [[nodiscard]] Reals errors() const;

  // As PackedPiece::multiply(), in the arithmetic of float or of double.
  template <class Real>
  void multiply(std::span<const Complex> x, std::span<Complex> y) const;

 private:
  [[nodiscard]] Index panels() const { return std::ssize(starts_) - 1; }
  [[nodiscard]] Index chunks(Index p) const { return (starts_[p + 1] - starts_[p]) / quantised::chunk_words; }

  Block block_;
  Reals scales_;                  // r and then s
  std::vector<Index> starts_{0};  // of the panels, in words
  BigArray<quantised::Word> words_;
};

}  // namespace syncproj
