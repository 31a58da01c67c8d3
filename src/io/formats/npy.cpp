// NumPy's .npy: vectors, matrices and stacks of any numeric type, order and byte order.
#include "core/parallel/exchange.hpp"
#include "io/formats/npy_header.hpp"
#include "io/matrix/column_major_file.hpp"
#include "io/matrix/dense_file.hpp"
#include "linalg/dense/rows_in_place.hpp"

namespace syncproj {
namespace {

MatrixFile stored_npy_items(const std::shared_ptr<const SeekableFile>& file, const NpyHeader& header,
                            const MatrixShape& shape, const Origin& origin) {
  const auto item = static_cast<Index>(header.type.bytes);
  // A single row or column is the same in either order.
  if (header.fortran_order && std::min(shape.rows, shape.columns) > 1)
    return column_major_file(
        {file, shape, header.data_offset, item, std::bind_front(&NpyType::read_many, header.type)}, origin);
  const auto read_run = [file, header, item](Index first, Index count, Complex* values) {
    const Index offset = header.data_offset + first * item;
    if (header.type.is_native_complex())
      file->read(offset, values, count * item);
    else
      header.type.read_many(file->read(offset, count * item), values, 1);
  };
  MatrixFile matrix = dense_file(*file, shape, origin, blocks_from_runs(shape.columns, read_run));
  if (!file->is_shared() || !header.type.is_native_complex() || header.data_offset % alignof(Complex) != 0)
    return matrix;
  matrix.map_rows = [file, start = header.data_offset, row = shape.columns * item](const Layout& rows) {
    const Index offset = start + rows.begin() * row;
    const std::size_t bytes = rows.local() * row;
    return RowsInPlace{std::static_pointer_cast<const Complex>(file->map(offset, bytes)),
                       [file] { return file->has_changed(); },
                       [=](Complex* entries) { file->read(offset, entries, bytes); }};
  };
  return matrix;
}

EntryStream stream_entries(Input& input, const NpyHeader& header, const MatrixShape& shape,
                           const Origin& origin) {
  return [&input, header, shape, origin, done = Index{0}](std::vector<SourcedEntry>& batch) mutable {
    const Index items = shape.rows * shape.columns;
    const std::size_t count = std::min<Index>(exchange_batch, items - done);
    // Asking past the end makes zlib verify the checksum.
    const std::string bytes = input.read_bytes(std::max<std::size_t>(count * header.type.bytes, 1));
    batch.clear();
    on_root(input.comm(), [&] {
      if (bytes.size() < count * header.type.bytes)
        input.fail(0, "the file is truncated: it ends after {} of its {} entries",
                   done + bytes.size() / header.type.bytes, items);
      for (std::size_t k = 0; k < count; ++k) {
        const Index position = done + static_cast<Index>(k);
        const Index i = header.fortran_order ? position % shape.rows : position / shape.columns;
        const Index j = header.fortran_order ? position / shape.rows : position % shape.columns;
        batch.push_back({{i, j, header.type.read(&bytes[k * header.type.bytes])}});
        require_finite_entry(origin, batch.back());
      }
    });
    done += static_cast<Index>(count);
    return count > 0;
  };
}

// In Fortran's order a stack's matrices are stored by columns, and so are an image's pixels.
MatrixFile with_npy_axes(MatrixFile file, const ArrayShape& shape, const NpyHeader& header) {
  file.slices = {shape.side, shape.side > 0 && header.fortran_order};
  const Index width = file.shape.image_columns;
  if (!header.fortran_order || width == 0) return file;
  file.blocks = nullptr;
  file.own_row_blocks.reset();
  file.regions = {};
  file.next = [width, height = file.shape.rows / width,
               next = std::move(file.next)](std::vector<SourcedEntry>& batch) {
    if (!next(batch)) return false;
    for (SourcedEntry& entry : batch) entry.row = entry.row % height * width + entry.row / height;
    return true;
  };
  return file;
}

MatrixFile open_npy(Input& input) {
  const NpyHeader header =
      read_npy_header(input, [&](std::size_t count) { return input.read_everywhere(count); });
  require_npy_items(input, header, input.most_bytes());
  if (input.is_plain()) return seekable_npy(input, input.seekable(), header);
  const ArrayShape shape = array_shape(input, header.shape, header.type.is_complex(), "array");
  const Origin origin = origin_of(input, 0, header.type.is_single(), shape.side > 0);
  return with_npy_axes({shape.matrix, origin, 0, stream_entries(input, header, shape.matrix, origin)}, shape,
                       header);
}

bool is_npy(Input& input) { return input.starts_with(npy_magic); }

void write_npy(Output& output, const DenseLines& matrix) {
  output.write(npy_header_text(matrix.shape.is_complex, matrix.shape.axes()));
  write_native_rows(output, matrix);
}

}  // namespace

MatrixFile seekable_npy(const Input& input, const std::shared_ptr<const SeekableFile>& file,
                        const NpyHeader& header) {
  const ArrayShape shape = array_shape(input, header.shape, header.type.is_complex(), "array");
  const Origin origin = origin_of(input, 0, header.type.is_single(), shape.side > 0);
  return with_npy_axes(stored_npy_items(file, header, shape.matrix, origin), shape, header);
}

extern const MatrixFormat npy_format{".npy", is_npy, open_npy, write_npy};

}  // namespace syncproj
