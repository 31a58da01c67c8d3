#include "linalg/adopt.hpp"

#include "core/errors.hpp"
#include "core/vecs.hpp"
#include "linalg/assembly.hpp"
#include "linalg/mat_rows.hpp"
#include "linalg/matrix_free.hpp"
#include "linalg/shell_mat.hpp"

namespace syncproj {
namespace {

// Up to this size, forming a matrix-free Mat takes no more products than solving with it.
constexpr Index largest_cheap_size = 64;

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
  if (has_rows(mat))
    return assemble_hermitian(layout, stream_rows(mat, layout, Reading::complex, "C"), coverage_of(mat),
                              Triangles::both, {});
  HermitianPtr matrix_free = matrix_free_hermitian(layout, as_apply(mat));
  return form == FormEntries::always || layout.size() <= largest_cheap_size ? form_columns(*matrix_free)
                                                                            : matrix_free;
}

}  // namespace syncproj
