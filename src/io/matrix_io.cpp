#include "io/matrix_io.hpp"

#include "linalg/sorted_entries.hpp"

namespace syncproj {
namespace {

Entry mirror_image(const Entry& entry, Symmetry symmetry) {
  const Complex value = symmetry == Symmetry::hermitian ? std::conj(entry.value)
                        : symmetry == Symmetry::skew    ? -entry.value
                                                        : entry.value;
  return {entry.column, entry.row, value};
}

// In a file, a pair is two numbers.
Layout layout_of_numbers(const Space& space) {
  return Layout::from_local(space.layout.comm(),
                            static_cast<Index>(space.layout.local()) * (space.form == Space::pairs ? 2 : 1));
}

// A matrix of one column is always divided by rows.
bool lines_are_columns(const MatrixFormat& format, const MatrixShape& shape) {
  return format.by_columns && shape.columns != 1;
}

Layout line_layout(Comm comm, const MatrixFormat& format, const MatrixShape& shape) {
  return Layout::even(comm, lines_are_columns(format, shape) ? shape.columns : shape.rows);
}

void write_dense(Output& output, const MatrixFormat& format, const DenseLines& matrix) {
  output.expect_bytes(static_cast<double>(matrix.shape.rows) * static_cast<double>(matrix.shape.columns));
  format.write_dense(output, matrix);
}

// Each rank gets the entries of its lines, in order, with repeats added. `place` gives (line, position in the
// line).
template <class Place>
std::vector<Entry> sort_into_lines(const Layout& layout, const EntryStream& next, const Place& place) {
  std::vector<Entry> entries = sorted_entries<Entry>(layout, next, place);
  std::size_t kept = 0;
  for (const Entry& entry : entries) {
    if (kept > 0 && place(entries[kept - 1]) == place(entry))
      entries[kept - 1].value += entry.value;
    else
      entries[kept++] = entry;
  }
  entries.resize(kept);
  return entries;
}

// The stored entries, all in the lower triangle where the file has a symmetry.
EntryStream lower_triangle(const MatrixFile& file) {
  return [&file](std::vector<SourcedEntry>& batch) {
    if (!file.next(batch)) return false;
    for (SourcedEntry& entry : batch)
      if (file.shape.symmetry != Symmetry::general && entry.row < entry.column)
        entry = {mirror_image(entry, file.shape.symmetry), entry.line};
    return true;
  };
}

}  // namespace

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
          file.blocks};
}

LinearMapPtr read_linear_map(const MatrixEntries& entries, const MatrixFile& file, bool on_pairs) {
  const Index columns = file.shape.columns;
  if (on_pairs && columns % 2 != 0)
    refuse("{}: the matrix has {} columns, but to act on pairs it needs an even number",
           file.origin.at(file.shape_line), columns);
  const MapShape shape{entries.rows,
                       on_pairs ? Layout::even(entries.rows.comm(), columns / 2) : entries.columns, on_pairs};
  if (file.blocks) return dense_map(shape, file.blocks, file.origin);
  return entries.coverage == Coverage::every_entry ? dense_map(shape, entries.next, file.origin)
                                                   : sparse_map(shape, entries.next, file.origin);
}

void require_right_side(const MatrixFile& matrix, const MatrixFile& vector) {
  if (std::minmax({vector.shape.rows, vector.shape.columns}) != std::minmax({Index{1}, matrix.shape.rows}))
    refuse("{} is {} x {}, so {} must be a vector of length {}, but it is {} x {}", matrix.origin.name,
           matrix.shape.rows, matrix.shape.columns, vector.origin.name, matrix.shape.rows, vector.shape.rows,
           vector.shape.columns);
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
        if (entry.value.real() < 0 || entry.value.imag() != 0)
          refuse("{}: the {} in entry {} is {}", file.origin.at(entry.line), what,
                 entry.row + entry.column + file.origin.first_index,
                 entry.value.imag() != 0 ? "complex" : fmt::format("negative: {}", entry.value.real()));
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

void write_vector(Output& output, const Space& space, const Complexes& values) {
  const Reals parts = to_reals(values);
  write_vector(output, layout_of_numbers(space),
               space.form == Space::pairs ? Complexes(parts.begin(), parts.end()) : values,
               space.form == Space::complex);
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

void write_vector(Output& output, const Layout& layout, std::span<const Complex> values, bool is_complex) {
  const auto get = [&](Index i, Complex* value) { *value = values[i - layout.begin()]; };
  write_dense(output, require_matrix_format(output), {{layout.size(), 1, is_complex, true}, layout, get});
}

void write_own_rows(Output& output, const Layout& rows, Index columns, bool is_complex,
                    const Complexes& values) {
  std::vector<SourcedEntry> entries(values.size());
  for (Index k = 0; k < std::ssize(values); ++k)
    entries[k] = {{rows.begin() + k / columns, k % columns, values[k]}};
  const EntryStream once = in_one_batch(std::move(entries));
  const Origin origin;
  convert_matrix({{rows.size(), columns, is_complex}, origin, 0, once}, output);
}

void write_row_residuals(Output& output, const Layout& rows, const Complexes& residuals) {
  output.write("row,real,imag,misfit\n");
  output.write_rows(residuals.size(), [&](std::size_t i, std::string& text) {
    append(text, "{},{},{},{}\n", rows.global(i) + 1, residuals[i].real(), residuals[i].imag(),
           squared(residuals[i]) / 2);
  });
}

void write_factors(Output& output, const Factors& factors, bool is_complex) {
  const Layout rows =
      Layout::even(output.comm(), static_cast<Index>(factors.left.columns + factors.right.columns));
  const auto rank = static_cast<Index>(factors.rank());
  write_own_rows(output, rows, rank, is_complex,
                 factors.stack(Layout::from_local(output.comm(), static_cast<Index>(rows.local()) * rank)));
}

void write_matrix(Output& output, const MatrixShape& shape, const BlockSource& source) {
  const MatrixFormat& format = require_matrix_format(output);
  const auto get = [&](Index line, Complex* values) {
    source(
        lines_are_columns(format, shape) ? Block{0, shape.rows, line, 1} : Block{line, 1, 0, shape.columns},
        values, 1);
  };
  write_dense(output, format, {shape, line_layout(output.comm(), format, shape), get});
}

void convert_matrix(const MatrixFile& file, Output& output) {
  const MatrixFormat& format = require_matrix_format(output);
  const MatrixShape& shape = file.shape;
  // Only Matrix Market's sparse form spends nothing on an empty row.
  if (shape.coverage != Coverage::listed || &format != &matrix_market_format) require_plausible_shape(file);
  const Layout layout = line_layout(output.comm(), format, shape);
  const bool by_columns = lines_are_columns(format, shape);
  const auto place = [by_columns](const Entry& e) {
    return by_columns ? std::pair(e.column, e.row) : std::pair(e.row, e.column);
  };
  if (shape.coverage == Coverage::listed && format.write_sparse != nullptr) {
    const EntryStream stored = format.has_symmetries ? lower_triangle(file) : with_mirror_images(file);
    return format.write_sparse(output, shape, sort_into_lines(layout, stored, place));
  }

  const std::vector<Entry> entries = sort_into_lines(layout, with_mirror_images(file), place);
  auto next = entries.begin();
  const auto get = [&](Index line, Complex* values) {
    std::fill_n(values, by_columns ? shape.rows : shape.columns, Complex{});
    for (; next != entries.end() && place(*next).first == line; ++next)
      values[place(*next).second] = next->value;
  };
  write_dense(output, format, {shape, layout, get});
}

}  // namespace syncproj
