#include "io/matrix/matrix_io.hpp"

#include "io/matrix/matrix_lines.hpp"
#include "io/matrix/row_ids.hpp"
#include "linalg/dense/rows_in_place.hpp"

namespace syncproj {

EntryStream with_mirror_images(const MatrixFile& file) {
  if (file.shape.symmetry == Symmetry::general) return std::cref(file.next);
  return [&file](std::vector<SourcedEntry>& batch) {
    if (!file.next(batch)) return false;
    for (std::size_t k = 0, stored = batch.size(); k < stored; ++k)
      if (batch[k].row != batch[k].column)
        batch.push_back({mirror_image(batch[k], file.shape.symmetry), batch[k].line});
    return true;
  };
}

HermitianPtr read_hermitian(Comm comm, const MatrixFile& file) {
  const MatrixShape& shape = file.shape;
  const std::string place = file.origin.at(file.shape_line);
  if (shape.rows != shape.columns)
    refuse("{}: the matrix is {} x {}; it must be square", place, shape.rows, shape.columns);
  if (shape.rows == 0) refuse("{}: the matrix is empty", place);
  require_usable_shape(file);
  const Layout layout = Layout::even(comm, shape.rows);
  if (file.regions.read) return assemble_hermitian(layout, file.regions, file.origin);
  if (file.blocks) return assemble_hermitian(layout, file.blocks, file.origin);
  if (shape.symmetry == Symmetry::hermitian || (shape.symmetry == Symmetry::symmetric && !shape.is_complex))
    return assemble_hermitian(layout, file.next, shape.coverage, Triangles::one, file.origin);
  return assemble_hermitian(layout, with_mirror_images(file), shape.coverage, Triangles::both, file.origin);
}

MatrixEntries entries_of(Comm comm, const MatrixFile& file) {
  const MatrixShape& shape = file.shape;
  const std::string place = file.origin.at(file.shape_line);
  if (shape.rows == 0 || shape.columns == 0)
    refuse("{}: the matrix is {} x {}, and so empty", place, shape.rows, shape.columns);
  require_usable_shape(file);
  return {Layout::even(comm, shape.rows),
          Layout::even(comm, shape.columns),
          shape.is_complex,
          shape.coverage,
          file.origin,
          with_mirror_images(file),
          file.own_row_blocks.value_or(file.blocks)};
}

RectangularPtr read_linear_map(const MatrixEntries& entries, const MatrixFile& file, bool on_pairs) {
  const Index columns = file.shape.columns;
  if (on_pairs && columns % 2 != 0)
    refuse("{}: the matrix has {} columns, but to act on pairs it needs an even number",
           file.origin.at(file.shape_line), columns);
  const MapShape shape{entries.rows,
                       on_pairs ? Layout::even(entries.rows.comm(), columns / 2) : entries.columns, on_pairs};
  if (entries.blocks && file.map_rows)
    if (RectangularPtr A = rectangular_in_place(
            shape, [&] { return file.map_rows(shape.rows); }, file.origin))
      return A;
  if (entries.blocks) return dense_rectangular(shape, entries.blocks, file.origin);
  return entries.coverage == Coverage::every_entry ? dense_rectangular(shape, entries.next, file.origin)
                                                   : sparse_rectangular(shape, entries.next, file.origin);
}

void require_right_side(const MatrixFile& matrix, const MatrixFile& vector) {
  if (std::minmax({vector.shape.rows, vector.shape.columns}) != std::minmax({Index{1}, matrix.shape.rows}))
    refuse("{} is {} x {}, so {} must be a vector of length {}, but it is {} x {}", matrix.origin.name,
           matrix.shape.rows, matrix.shape.columns, vector.origin.name, matrix.shape.rows, vector.shape.rows,
           vector.shape.columns);
}

MatrixFile open_right_side(Input& input, const MatrixFile& matrix) {
  MatrixFile vector = open_matrix(input);
  require_right_side(matrix, vector);
  match_rows(input.comm(), matrix.row_ids.get(), vector);
  if (matrix.row_ids ? !vector.row_ids && vector.has_own_index : vector.row_ids && matrix.has_own_index)
    input.warn(
        "its rows are matched to the matrix's by position, since one file has ids and the other an index "
        "without a name; name that id");
  return vector;
}

Complexes read_own_rows(const Layout& rows, Index columns, bool may_be_complex, const MatrixFile& file) {
  const MatrixShape& shape = file.shape;
  if (shape.rows != rows.size() || shape.columns != columns)
    refuse("{}: it is {} x {}, but must be {} x {}", file.origin.at(file.shape_line), shape.rows,
           shape.columns, rows.size(), columns);
  if (shape.is_complex && !may_be_complex) refuse("{}: it is complex, but must be real", file.origin.name);
  Complexes values(rows.local() * columns);
  const auto place = [](const Entry& entry) { return std::pair(entry.row, entry.column); };
  for (const Entry& entry : sort_into_lines(rows, with_mirror_images(file), place))
    values[(entry.row - rows.begin()) * columns + entry.column] = entry.value;
  return values;
}

Complexes read_lengths(const Layout& layout, const MatrixFile& file, std::string_view what) {
  MatrixFile checked = file;
  checked.next = [&](std::vector<SourcedEntry>& batch) {
    if (!file.next(batch)) return false;
    collectively(layout.comm(), [&] {
      for (const SourcedEntry& entry : batch)
        if (entry.value.real() < 0 || entry.value.imag() != 0 || !is_finite(entry.value))
          refuse("{}: the {} in entry {} is {}", file.origin.at(entry.line), what,
                 entry.row + entry.column + file.origin.first_index,
                 !is_finite(entry.value)   ? "not finite"
                 : entry.value.imag() != 0 ? "complex"
                                           : fmt::format("negative: {}", entry.value.real()));
    });
    return true;
  };
  return read_vector(layout, checked);
}

Complexes read_vector(const Space& space, const MatrixFile& file) {
  if (space.form == Space::complex) return read_vector(space.layout, file);
  const Complexes numbers = read_vector(layout_of_numbers(space), file);
  if (space.layout.comm().any(std::ranges::any_of(numbers, [](Complex z) { return z.imag() != 0; })))
    refuse("{}: it has a complex entry, but must be real", file.origin.name);
  return space.form == Space::pairs ? to_complexes(real_parts(numbers)) : numbers;
}

Complexes read_vector(const Layout& layout, const MatrixFile& file) {
  const MatrixShape& shape = file.shape;
  if (std::min(shape.rows, shape.columns) != 1 || std::max(shape.rows, shape.columns) != layout.size())
    refuse("{}: it is {} x {}, but must be a vector of length {}", file.origin.at(file.shape_line),
           shape.rows, shape.columns, layout.size());
  Complexes values(layout.local());
  const auto place = [](const Entry& entry) { return std::pair(entry.row + entry.column, 0); };
  for (const Entry& entry : sort_into_lines(layout, file.next, place))
    values[place(entry).first - layout.begin()] = entry.value;
  return values;
}

}  // namespace syncproj
