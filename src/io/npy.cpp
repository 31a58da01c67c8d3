// NumPy's .npy: vectors and matrices of any numeric type, order and byte order.
#include <fcntl.h>
#include <unistd.h>

#include "core/exchange.hpp"
#include "io/matrix_file.hpp"
#include "io/npy_header.hpp"

namespace syncproj {
namespace {

// Reads blocks of an uncompressed file on any rank.
class BlockReader {
 public:
  BlockReader(const Input& input, NpyHeader header, const MatrixShape& shape)
      : input_(input),
        header_(std::move(header)),
        shape_(shape),
        descriptor_(::open(input.path().c_str(), O_RDONLY | O_CLOEXEC)) {}
  BlockReader(const BlockReader&) = delete;
  BlockReader& operator=(const BlockReader&) = delete;
  ~BlockReader() {
    if (descriptor_ >= 0) close(descriptor_);
  }

  // False on a node that doesn't share rank 0's file system.
  [[nodiscard]] bool sees_the_file() const {
    return descriptor_ >= 0 && static_cast<double>(lseek(descriptor_, 0, SEEK_END)) == input_.most_bytes();
  }

  void read(const Block& block, Complex* values, Index stride) const {
    if (header_.fortran_order) {
      for (Index c = 0; c < block.columns; ++c)
        read_run((block.column + c) * shape_.rows + block.row, block.rows, values + c, stride);
    } else {
      // Short rows that are adjacent, in the file and in memory, are read together.
      const bool are_adjacent = block.columns == shape_.columns && stride == block.columns;
      const Index rows = are_adjacent ? std::max<Index>(8192 / (block.columns + 1), 1) : 1;
      for (Index r = 0; r < block.rows; r += rows)
        read_run((block.row + r) * shape_.columns + block.column,
                 std::min(rows, block.rows - r) * block.columns, values + r * stride, 1);
    }
  }

 private:
  void read_run(Index first, Index count, Complex* values, Index step) const {
    const auto item = static_cast<Index>(header_.type.bytes);
    const bool direct = step == 1 && header_.type.is_native_complex();
    std::string bytes(direct ? 0 : count * item, '\0');
    if (pread(descriptor_, direct ? static_cast<void*>(values) : bytes.data(), count * item,
              header_.data_offset + first * item) != count * item)
      input_.fail(0, "reading failed, or the file changed while it was read");
    header_.type.read_many(bytes, values, step);
  }

  const Input& input_;
  NpyHeader header_;
  MatrixShape shape_;
  int descriptor_;
};

EntryStream stream_entries(Input& input, const NpyHeader& header, const MatrixShape& shape) {
  return [&input, header, shape, done = Index{0}](std::vector<SourcedEntry>& batch) mutable {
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
        if (!is_finite(batch.back().value))
          input.fail(0, "entry ({}, {}) is NaN or infinite, and so not finite", i, j);
      }
    });
    done += static_cast<Index>(count);
    return count > 0;
  };
}

MatrixFile open_array(Input& input, bool may_be_stack) {
  const NpyHeader header = read_npy_header(input);
  const std::vector<Index>& sizes = header.shape;
  const bool is_stack = may_be_stack && sizes.size() == 3;
  if (is_stack && (sizes[1] != sizes[2] || sizes[0] == 0 || sizes[1] == 0 || sizes[1] > Index{1} << 30))
    input.fail(0,
               "the array is {}, but a stack must be K x n x n, with a square matrix for each of K problems",
               fmt::join(sizes, " x "));
  if (!is_stack && (sizes.empty() || sizes.size() > 2))
    input.fail(0, "the array has {} dimensions ({}), but must be a vector or a matrix", sizes.size(),
               fmt::join(sizes, " x "));
  const MatrixShape shape{sizes[0],
                          is_stack            ? sizes[1] * sizes[2]
                          : sizes.size() == 2 ? sizes[1]
                                              : 1,
                          header.type.is_complex, sizes.size() == 1};
  const double needed = static_cast<double>(header.data_offset) + static_cast<double>(shape.rows) *
                                                                      static_cast<double>(shape.columns) *
                                                                      static_cast<double>(header.type.bytes);
  if (needed > std::min(input.most_bytes(), 0x1p60))
    input.fail(0, "the file is truncated: an array of {} needs {:.0f} bytes", fmt::join(sizes, " x "),
               needed);

  MatrixFile file{shape, {input.path(), 0, header.type.is_single}, 0, stream_entries(input, header, shape)};
  if (is_stack) file.slices = {sizes[1], header.fortran_order};
  if (input.is_plain()) {
    const auto reader = std::make_shared<BlockReader>(input, header, shape);
    if (!input.comm().any(!reader->sees_the_file()))
      file.blocks = [reader](const Block& block, Complex* values, Index stride) {
        reader->read(block, values, stride);
      };
  }
  return file;
}

MatrixFile open_npy(Input& input) { return open_array(input, false); }

void write_npy(Output& output, const DenseLines& matrix) {
  const MatrixShape& shape = matrix.shape;
  const std::size_t item = shape.is_complex ? sizeof(Complex) : sizeof(double);
  output.write(npy_header_text(
      shape.is_complex, shape.is_vector ? std::vector{shape.rows} : std::vector{shape.rows, shape.columns}));
  Complexes values(shape.columns);
  output.write_rows(matrix.layout.local(), [&](std::size_t k, std::string& bytes) {
    matrix.get(matrix.layout.global(k), values.data());
    for (const Complex& value : values) bytes.append(reinterpret_cast<const char*>(&value), item);
  });
}

}  // namespace

MatrixFile open_npy_or_stack(Input& input) { return open_array(input, true); }

const MatrixFormat npy_format{".npy",   false,     [](Input& input) { return input.starts_with(npy_magic); },
                              open_npy, write_npy, nullptr};

}  // namespace syncproj
