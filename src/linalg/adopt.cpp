#include "linalg/adopt.hpp"

#include "core/errors.hpp"
#include "core/exchange.hpp"
#include "core/vecs.hpp"
#include "linalg/assembly.hpp"
#include "linalg/matrix_free.hpp"
#include "linalg/shell_mat.hpp"

namespace syncproj {
namespace {

// Up to this size, forming a matrix-free Mat takes no more products than solving with it.
constexpr Index largest_cheap_size = 64;

template <class... Types>
bool has_type(Mat mat, Types... types) {
  PetscBool match = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(reinterpret_cast<PetscObject>(mat), &match, types..., ""));
  return match == PETSC_TRUE;
}

Layout layout_of(Mat mat) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  check(MatGetSize(mat, &rows, &columns));
  if (rows != columns) refuse("C is {} x {}; it must be square", rows, columns);
  if (rows < 1) refuse("C is empty");
  check(MatGetLocalSize(mat, &rows, &columns));
  PetscBool assembled = PETSC_FALSE;
  check(MatAssembled(mat, &assembled));
  const Comm comm = comm_of(mat);
  collectively(comm, [&] {
    if (assembled == PETSC_FALSE) refuse("C is not assembled");
    if (rows != columns)
      refuse("C has {} local rows but {} local columns on rank {}", rows, columns, comm.rank());
    if (rows % scalars_per_complex != 0)
      refuse(
          "C has {} rows on rank {}, but real PETSc holds a + ib as the block [[a, -b], [b, a]]: give C "
          "block size 2",
          rows, comm.rank());
  });
  return Layout::from_local(comm, rows / scalars_per_complex);
}

// Appends the complex row that one row of the Mat stands for. In real PETSc an even row holds (a, -b) for
// each a + ib, and an odd row (b, a).
void append_row(Mat mat, PetscInt row, std::vector<SourcedEntry>& entries) {
  PetscInt count = 0;
  const PetscInt* columns = nullptr;
  const PetscScalar* values = nullptr;
  check(MatGetRow(mat, row, &count, &columns, &values));
  const Index i = row / scalars_per_complex;
  for (PetscInt k = 0; k < count; ++k) {
    const Index j = columns[k] / scalars_per_complex;
    const auto part = static_cast<double>(row % scalars_per_complex - columns[k] % scalars_per_complex);
    if (entries.empty() || entries.back().row != i || entries.back().column != j)
      entries.push_back({{i, j, 0}});
    entries.back().value += part == 0 ? Complex(values[k]) : Complex(0, part * PetscRealPart(values[k]));
  }
  check(MatRestoreRow(mat, row, &count, &columns, &values));
}

// Refuses the two readings of a row unless they agree. Both are ordered by column.
void require_block_form(std::span<const SourcedEntry> even, std::span<const SourcedEntry> odd) {
  double size = 0;
  for (const Entry& entry : even) size = std::max(size, squared(entry.value));
  while (!even.empty() || !odd.empty()) {
    const bool from_even = odd.empty() || (!even.empty() && even[0].column <= odd[0].column);
    const bool from_odd = even.empty() || (!odd.empty() && odd[0].column <= even[0].column);
    const Entry& entry = from_even ? even[0] : odd[0];
    const Complex difference = (from_even ? even[0].value : 0.0) - (from_odd ? odd[0].value : 0.0);
    if (!is_finite(difference)) refuse("C: entry ({}, {}) is not finite", entry.row, entry.column);
    if (squared(difference) > 1e-28 * size)
      refuse(
          "C: the 2 x 2 block ({}, {}) is not of the form [[a, -b], [b, a]], which real PETSc needs for a + "
          "ib",
          entry.row, entry.column);
    even = even.subspan(from_even ? 1 : 0);
    odd = odd.subspan(from_odd ? 1 : 0);
  }
}

HermitianPtr copy_rows(Mat mat, const Layout& layout) {
  Index row = layout.begin();
  std::vector<SourcedEntry> odd;
  const auto next = [&](std::vector<SourcedEntry>& batch) {
    if (!layout.comm().any(row < layout.end())) return false;
    batch.clear();
    collectively(layout.comm(), [&] {
      for (; row < layout.end() && batch.size() < exchange_batch; ++row) {
        const std::size_t start = batch.size();
        append_row(mat, static_cast<PetscInt>(row) * scalars_per_complex, batch);
        if (scalars_per_complex == 1) continue;
        odd.clear();
        append_row(mat, static_cast<PetscInt>(row) * scalars_per_complex + 1, odd);
        require_block_form(std::span(batch).subspan(start), odd);
      }
    });
    return true;
  };
  const Coverage coverage =
      has_type(mat, MATSEQDENSE, MATMPIDENSE) ? Coverage::every_entry : Coverage::listed;
  return assemble_hermitian(layout, next, coverage, Triangles::both, {});
}

HermitianPtr form_columns(const Hermitian& matrix) {
  const Layout& layout = matrix.layout();
  Index j = 0;
  const auto next = [&](std::vector<SourcedEntry>& batch) {
    if (j == layout.size()) return false;
    batch.clear();
    const Complexes column = column_of(
        layout, [&](auto x, auto y) { matrix.apply(x, y); }, j);
    for (std::size_t i = 0; i < column.size(); ++i)
      if (column[i] != Complex{}) batch.push_back({{layout.global(i), j, column[i]}});
    ++j;
    return true;
  };
  return assemble_hermitian(layout, next, Coverage::listed, Triangles::both, {});
}

}  // namespace

HermitianPtr adopt_hermitian(Mat mat, FormEntries form) {
  if (mat == nullptr) refuse("C is a null Mat");
  if (HermitianPtr ours = hermitian_behind(mat)) return ours;
  const Layout layout = layout_of(mat);
  if (has_type(mat, MATSEQSBAIJ, MATMPISBAIJ)) {
    Matrix whole;
    check(MatConvert(mat, MATAIJ, MAT_INITIAL_MATRIX, whole.put()));
    return copy_rows(whole.get(), layout);
  }
  PetscBool has_rows = PETSC_FALSE;
  check(MatHasOperation(mat, MATOP_GET_ROW, &has_rows));
  if (has_rows == PETSC_TRUE) return copy_rows(mat, layout);
  HermitianPtr matrix_free = matrix_free_hermitian(layout, as_apply(mat));
  return form == FormEntries::always || layout.size() <= largest_cheap_size ? form_columns(*matrix_free)
                                                                            : matrix_free;
}

}  // namespace syncproj
