// A dense rectangular A, divided by rows, in the panels of packed_kernel.hpp. The kernel multiplies by one
// panel while it applies the adjoint of the one before, which is still in cache, so A*(Ax) reads A once.
#include "core/memory.hpp"
#include "core/parallel/replicator.hpp"
#include "linalg/dense/dense_gram.hpp"
#include "linalg/dense/packed_piece.hpp"
#include "linalg/matrix_entries.hpp"

namespace syncproj {
namespace {

PackedPiece local_rows(const MapShape& shape) {
  PackedPiece piece;
  const Block block{shape.rows.begin(), shape.rows.end() - shape.rows.begin(), 0, shape.columns.size()};
  require_memory(shape.rows.comm(), 16 * static_cast<double>(block.rows) * static_cast<double>(block.columns),
                 "the matrix");
  collectively(shape.rows.comm(), [&] { piece = PackedPiece(block, PackedPiece::Part::whole); });
  return piece;
}

class DenseRectangular final : public RectangularMatrix {
 public:
  DenseRectangular(const MapShape& shape, PackedPiece piece, const Origin& origin)
      : RectangularMatrix(shape),
        piece_(std::move(piece)),
        everywhere_(shape.columns),
        x_(shape.columns.size()),
        y_(x_) {
    const Reals& squares = piece_.weights();
    collectively(comm(), [&] {
      for (std::size_t r = 0; r < shape.rows.local(); ++r)
        if (!std::isfinite(squares[r])) name_bad_entry(shape.rows.global(r), origin);
    });
    Reals own(shape.columns.local());
    Reals by_column(&squares[shape.rows.local()], &squares[shape.rows.local()] + shape.columns.size());
    Replicator<double>(shape.columns).add_back(by_column.data(), own.data());
    set_columns(std::move(own), static_cast<double>(shape.rows.size() + shape.columns.size()), origin.name);
  }

  [[nodiscard]] double gram_cost() const override { return dense_gram_cost(shape()); }
  [[nodiscard]] HermitianPtr form_gram() const override {
    return dense_gram(shape(), blocks_of([this](Index i, Index j) { return piece_.at(i, j); }));
  }

 private:
  void name_bad_entry(Index i, const Origin& origin) const {
    for (Index j = 0; j < shape().columns.size(); ++j) {
      const Complex value = piece_.at(i, j);
      const Index column = shape().on_pairs ? 2 * j + (std::isfinite(value.real()) ? 1 : 0) : j;
      if (!is_finite(value)) origin.refuse_entry(i, column);
    }
  }

  void pass(std::span<const Complex> x, const RowFunction& f, std::span<Complex> y, Needed /*needed*/,
            Precision precision) const override {
    everywhere_.gather(x.data(), x_.data());
    piece_.apply_then_adjoint(x_, f, y_, precision);
    everywhere_.add_back(y_.data(), y.data());
  }

  PackedPiece piece_;
  Replicator<Complex> everywhere_;
  mutable Complexes x_;
  mutable Complexes y_;
};

}  // namespace

RectangularPtr dense_rectangular(const MapShape& shape, const BlockSource& source, const Origin& origin) {
  PackedPiece piece = local_rows(shape);
  collectively(shape.rows.comm(), [&] {
    const Index n = shape.columns.size();
    const Index width = shape.on_pairs ? 2 * n : n;
    const Index stride = std::max(width, panel::chunks_for(n) * panel::chunk_columns);
    Complexes values(panel::rows * stride);
    for (Index first = shape.rows.begin(); first < shape.rows.end(); first += panel::rows) {
      const Index rows = std::min(panel::rows, shape.rows.end() - first);
      source({first, rows, 0, width}, values.data(), stride);
      for (Index r = 0; r < panel::rows; ++r) {
        Complex* const row = values.data() + r * stride;
        const auto part = [&](Index j) { return as_stored(shape, {{first + r, j, row[j]}}, origin).value; };
        for (Index j = 0; shape.on_pairs && r < rows && j < n; ++j) row[j] = part(2 * j) + part(2 * j + 1);
        std::fill(row + (r < rows ? n : 0), row + stride, Complex{});
      }
      piece.pack(first, 0, {values.data(), stride, panel::chunks_for(n)});
    }
  });
  return std::make_shared<DenseRectangular>(shape, std::move(piece), origin);
}

RectangularPtr dense_rectangular(const MapShape& shape, const EntryStream& next, const Origin& origin) {
  PackedPiece piece = local_rows(shape);
  for (std::vector<SourcedEntry> batch; next(batch);)
    for (const Entry& entry : to_row_owners(shape, batch, origin))
      piece.set(entry.row, entry.column, piece.get(entry.row, entry.column) + entry.value);
  piece.seal();
  return std::make_shared<DenseRectangular>(shape, std::move(piece), origin);
}

}  // namespace syncproj
