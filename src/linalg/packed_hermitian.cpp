#include "linalg/packed_hermitian.hpp"

#include "core/exchange.hpp"
#include "core/halo.hpp"
#include "core/memory.hpp"
#include "linalg/disjoint_sets.hpp"

namespace syncproj {
namespace {

// fill() asks for tiles of this side, a few MiB each. The odd stride keeps a column out of a single cache
// set.
constexpr Index tile_side = 512;
constexpr Index tile_stride = tile_side + 4;

class PackedHermitian final : public Hermitian {
 public:
  PackedHermitian(const Layout& layout, PackedPiece piece, const Reals& diagonal)
      : Hermitian(layout),
        piece_(std::move(piece)),
        halo_(layout, piece_.rows_then_columns()),
        x_(diagonal.size()),
        y_(diagonal.size()) {
    Reals weights;
    Reals terms;
    piece_.seal(panel::Weight::modulus, weights, terms);
    RowSummary summary{Reals(layout.local()), Reals(layout.local()), Reals(layout.local())};
    halo_.add_back(diagonal.data(), summary.diagonal.data());
    halo_.add_back(weights.data(), summary.weights.data());
    halo_.add_back(terms.data(), summary.terms.data());
    set_rows(std::move(summary));
  }

  [[nodiscard]] Storage storage() const override { return Storage::packed; }
  [[nodiscard]] double coarse_error() const override { return panel::coarse_rounding * largest_weight(); }

  [[nodiscard]] std::vector<Entry> lower_entries() const override {
    std::vector<Entry> entries;
    collectively(comm(),
                 [&] { piece_.for_each_nonzero([&](const Entry& entry) { entries.push_back(entry); }); });
    return entries;
  }

  [[nodiscard]] std::vector<Link> links() const override {
    DisjointSets sets(piece_.block().row + piece_.block().rows);
    piece_.for_each_nonzero([&](const Entry& entry) { sets.join(entry.row, entry.column); });
    return sets.links([](std::size_t i) { return static_cast<Index>(i); });
  }

 private:
  void multiply(std::span<const Complex> x, std::span<Complex> y, Precision precision) const override {
    halo_.gather(x.data(), x_.data());
    piece_.multiply(x_, y_, precision);
    std::ranges::fill(y, Complex{});
    halo_.add_back(y_.data(), y.data());
  }

  PackedPiece piece_;
  Halo halo_;
  mutable Complexes x_;
  mutable Complexes y_;
};

}  // namespace

PackedBuilder::PackedBuilder(Layout layout, Triangles triangles, Origin origin)
    : layout_(std::move(layout)),
      triangles_(triangles),
      tiling_(layout_.size(), layout_.comm().size(), panel::chunk_columns),
      check_(std::move(origin)) {
  require_memory(layout_.comm(), 8 * std::pow(static_cast<double>(layout_.size()), 2) / layout_.comm().size(),
                 "the matrix");
  collectively(layout_.comm(), [&] {
    const Block& block = tiling_.piece(layout_.comm().rank());
    piece_ = PackedPiece(block, PackedPiece::Part::below_diagonal);
    diagonal_.resize(block.rows + block.columns);
  });
}

void PackedBuilder::set_diagonal(const SourcedEntry& entry) {
  diagonal_[entry.row - piece_.block().row] = check_.reconcile(entry, entry.value).real();
}

void PackedBuilder::fill(const BlockSource& source) {
  collectively(layout_.comm(), [&] {
    const Block& block = piece_.block();
    const Index bottom = block.row + block.rows;
    const Index tile_size = std::min(tile_side, layout_.size()) * tile_stride;
    const BigArray<Complex> tiles(2 * tile_size);
    for (Index row = block.row; row < bottom; row += tile_side) {
      const Index rows = std::min(tile_side, bottom - row);
      const Index right = std::min(block.column + block.columns, row + rows);
      for (Index column = block.column; column < right; column += tile_side)
        fill_tile(source, {row, rows, column, std::min(tile_side, right - column)}, &tiles[0],
                  &tiles[tile_size]);
    }
  });
}

void PackedBuilder::fill_tile(const BlockSource& source, const Block& tile, Complex* lower, Complex* upper) {
  source(tile, lower, tile_stride);
  if (triangles_ == Triangles::both)
    source({tile.column, tile.columns, tile.row, tile.rows}, upper, tile_stride);
  for (Index r = 0; r < tile.rows; ++r) {
    const Index i = tile.row + r;
    const Complex* const values = lower + r * tile_stride;
    const Index below = std::min(tile.columns, i - tile.column);
    if (triangles_ == Triangles::both) {
      for (Index c = 0; c < below; ++c)
        piece_.set(i, tile.column + c,
                   check_.reconcile({{i, tile.column + c, values[c]}}, upper[c * tile_stride + r]));
    } else {
      for (Index c = 0; c < below; ++c) piece_.set(i, tile.column + c, values[c]);
    }
    if (below >= 0 && below < tile.columns) set_diagonal({{i, i, values[below]}});
  }
}

void PackedBuilder::add(std::vector<SourcedEntry> entries) {
  const Block& block = piece_.block();
  if (triangles_ == Triangles::both) has_arrived_.resize(block.rows * block.columns);
  const auto owner = [&](const Entry& e) {
    return tiling_.owner(std::max(e.row, e.column), std::min(e.row, e.column));
  };
  for (const SourcedEntry& entry : send_to_owners(layout_.comm(), std::move(entries), owner)) {
    if (entry.row == entry.column) {
      set_diagonal(entry);
      continue;
    }
    Entry lower = in_lower_triangle(entry);
    if (triangles_ == Triangles::both) {
      const Index pair = (lower.row - block.row) * block.columns + lower.column - block.column;
      if (has_arrived_[pair]) {
        const Complex earlier = piece_.get(lower.row, lower.column);
        const Complex mirror = entry.row > entry.column ? std::conj(earlier) : earlier;
        lower = in_lower_triangle({entry.row, entry.column, check_.reconcile(entry, mirror)});
      }
      has_arrived_[pair] = true;
    }
    piece_.set(lower.row, lower.column, lower.value);
  }
}

HermitianPtr PackedBuilder::finish() {
  check_.conclude(layout_.comm());
  return std::make_shared<PackedHermitian>(layout_, std::move(piece_), diagonal_);
}

}  // namespace syncproj
