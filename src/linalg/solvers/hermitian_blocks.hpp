// A sparse Hermitian matrix of square blocks, a block row for each node, as the linear solvers take it.
#pragma once

#include "core/numeric/arrays.hpp"
#include "core/parallel/layout.hpp"
#include "linalg/entry.hpp"

namespace syncproj {

struct NodePair {
  Index i;
  Index j;
};

// Blocks are stored by rows, and a complex number as two reals.
struct HermitianBlocks {
  Layout nodes;
  Field field = Field::real;
  std::size_t side = 1;
  std::vector<NodePair> pairs = {};  // each once, with i > j, on the rank of i
  Reals values = {};                 // A_ij for each pair
  Reals diagonal = {};               // the whole of A_ii for each of this rank's nodes

  [[nodiscard]] std::size_t parts() const { return field == Field::complex ? 2 : 1; }
  [[nodiscard]] std::size_t reals() const { return side * side * parts(); }
  [[nodiscard]] Layout rows() const { return nodes.times(static_cast<Index>(side)); }
  // The k-th number of `values` or `diagonal`.
  [[nodiscard]] Complex number(const Reals& blocks, std::size_t k) const {
    return field == Field::complex ? Complex(blocks[2 * k], blocks[2 * k + 1]) : blocks[k];
  }
  // Where `diagonal` has the diagonal entry of a local row.
  [[nodiscard]] std::size_t diagonal_place(std::size_t row) const {
    return (row * side + row % side) * parts();
  }
  [[nodiscard]] Reals diagonal_entries() const;
  // Puts such entries into an array like `diagonal`.
  void set_diagonal_entries(Reals& blocks, std::span<const double> entries) const;
  // For each pair, w if its block is w times a unitary matrix.
  [[nodiscard]] Reals pair_weights() const;
  // This rank's entries strictly below the diagonal, with the zeros in its blocks.
  [[nodiscard]] std::vector<Entry> lower_entries() const;

  // Establishes the rule for `pairs`, which until then may come either way round, from any rank, and
  // repeatedly. Repeats add. Collective.
  void assemble();
  // A <- F A F, for a diagonal F with these entries on this rank's rows. Collective.
  void scale(const Reals& factors);
};

// Of side 1, from the entries below the diagonal on any ranks, and this rank's diagonal. Collective.
HermitianBlocks scalar_blocks(const Layout& rows, Field field, const std::vector<Entry>& lower,
                              const Reals& diagonal);

// Each complex number a + ib becomes [[a, -b], [b, a]].
HermitianBlocks real_form(HermitianBlocks A);
// The same for an array by rows of `columns` complex numbers.
Reals real_form(const Reals& rows, std::size_t columns);

inline double squared(double a) { return a * a; }

// Calls kernel(a zero of the field's type, side). The sides of phases, rotations, poses and their tangent
// spaces are constants, so that loops over them are unrolled.
template <class Kernel>
auto with_block_type(Field field, std::size_t side, const Kernel& kernel) {
  const bool is_complex = field == Field::complex;
  if (is_complex && side == 1) return kernel(Complex(), std::integral_constant<std::size_t, 1>());
  if (is_complex && side == 2) return kernel(Complex(), std::integral_constant<std::size_t, 2>());
  if (is_complex) return kernel(Complex(), side);
  if (side == 1) return kernel(0.0, std::integral_constant<std::size_t, 1>());
  if (side == 3) return kernel(0.0, std::integral_constant<std::size_t, 3>());
  if (side == 4) return kernel(0.0, std::integral_constant<std::size_t, 4>());
  if (side == 6) return kernel(0.0, std::integral_constant<std::size_t, 6>());
  return kernel(0.0, side);
}

}  // namespace syncproj
