#include "linalg/dense/packed_hermitian.hpp"

#include "core/iteration/recovery.hpp"
#include "core/memory.hpp"
#include "core/parallel/exchange.hpp"
#include "core/parallel/halo.hpp"
#include "linalg/dense/quantised_piece.hpp"
#include "linalg/graph/disjoint_sets.hpp"

namespace syncproj {
namespace {

// fill() asks for tiles of this side, a few MiB each. The odd stride keeps a column out of a single cache
// set.
constexpr Index tile_side = 512;
constexpr Index tile_stride = tile_side + 4;

// A smaller matrix's products are too quick for a 16-bit copy to matter.
constexpr Index least_quantised_size = 512;
// A copy that is further from the matrix would leave too many certificates to the full products.
constexpr double most_quantised_error = 0x1p-11;

// A panel's worth of a tile's columns, as rows.
void transpose_strip(const Complex* columns, Index length, Complex* rows) {
  for (Index c = 0; c < length; ++c) {
    __builtin_prefetch(columns + c * tile_stride + panel::rows, 0, 2);
    for (Index r = 0; r < panel::rows; ++r) rows[r * tile_stride + c] = columns[c * tile_stride + r];
  }
}

Block transposed(const Block& block) { return {block.column, block.columns, block.row, block.rows}; }

// Covers the part of a block that is on or below the diagonal with tiles of at most that side.
template <class Visit>
void for_each_lower_tile(const Block& block, Index side, const Visit& visit) {
  const Index bottom = block.row + block.rows;
  for (Index row = block.row; row < bottom; row += side) {
    const Index rows = std::min(side, bottom - row);
    const Index right = std::min(block.column + block.columns, row + rows);
    for (Index column = block.column; column < right; column += side)
      visit(Block{row, rows, column, std::min(side, right - column)});
  }
}

class PackedHermitian final : public Hermitian {
 public:
  PackedHermitian(const Layout& layout, PackedPiece piece, const Reals& diagonal)
      : Hermitian(layout),
        piece_(std::move(piece)),
        halo_(layout, piece_.rows_then_columns()),
        x_(diagonal.size()),
        y_(diagonal.size()) {
    RowSummary summary{Reals(layout.local()), Reals(layout.local()), Reals(layout.local())};
    halo_.add_back(diagonal.data(), summary.diagonal.data());
    halo_.add_back(piece_.weights().data(), summary.weights.data());
    halo_.add_back(piece_.terms().data(), summary.terms.data());
    set_rows(std::move(summary));
  }

  [[nodiscard]] Storage storage() const override { return Storage::packed; }
  [[nodiscard]] double quantised_error() const override { return quantised_error_; }

  [[nodiscard]] std::vector<Entry> lower_entries() const override {
    std::vector<Entry> entries;
    collectively(comm(),
                 [&] { piece_.for_each_nonzero([&](const Entry& entry) { entries.push_back(entry); }); });
    return entries;
  }

  void for_each_pair(std::span<const Complex> x, const PairVisitor& visit) const override {
    halo_.gather(x.data(), x_.data());
    const Block& block = piece_.block();
    piece_.for_each_nonzero([&](const Entry& entry) {
      visit(entry.value, x_[entry.row - block.row], x_[block.rows + entry.column - block.column]);
    });
  }

  [[nodiscard]] std::vector<Link> links() const override {
    DisjointSets sets(piece_.block().row + piece_.block().rows);
    piece_.for_each_nonzero([&](const Entry& entry) { sets.join(entry.row, entry.column); });
    return sets.links([](std::size_t i) { return static_cast<Index>(i); });
  }

 private:
  void multiply(std::span<const Complex> x, std::span<Complex> y, Precision precision) const override {
    if (precision == Precision::rough && !std::exchange(has_tried_quantising_, true)) try_quantising();
    halo_.gather(x.data(), x_.data());
    if (quantised_ && precision == Precision::rough)
      quantised_->multiply<float>(x_, y_);
    else if (quantised_ && precision == Precision::quantised)
      quantised_->multiply<double>(x_, y_);
    else
      piece_.multiply(x_, y_, precision == Precision::full ? Precision::full : Precision::coarse);
    std::ranges::fill(y, Complex{});
    halo_.add_back(y_.data(), y.data());
  }

  void try_quantising() const {
    if (layout().size() < least_quantised_size || nonzeros() == 0) return;
    Reals weights(x_.size());
    halo_.gather(rows().weights.data(), weights.data());
    std::optional<QuantisedPiece> copy;
    const auto make_copy = [&] {
      // It must leave as much again for the rest of the run.
      require_memory(comm(), 2 * QuantisedPiece::bytes_for(piece_), "a 16-bit copy");
      collectively(comm(), [&] { copy.emplace(piece_, weights, largest_weight()); });
    };
    if (failure_of(comm(), make_copy)) return;

    // A zero is exact, and so is a row of them.
    Reals shares(layout().local());
    halo_.add_back(copy->errors().data(), shares.data());
    for (std::size_t i = 0; i < shares.size(); ++i)
      shares[i] = rows().terms[i] > 0 ? shares[i] / rows().weights[i] : 0;
    const double error = largest(comm(), shares) + panel::coarse_rounding;
    if (!(error <= most_quantised_error)) return;
    quantised_ = std::move(copy);
    quantised_error_ = error;
  }

  PackedPiece piece_;
  mutable std::optional<QuantisedPiece> quantised_;
  mutable bool has_tried_quantising_ = false;
  mutable double quantised_error_ = panel::coarse_rounding;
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
  collectively(layout_.comm(), [&] { fill_region(piece_.block(), source, source); });
  is_packed_ = true;
}

void PackedBuilder::fill(const RegionSource& source) {
  collectively(layout_.comm(), [&] {
    for_each_lower_tile(piece_.block(), source.side, [&](const Block& region) {
      const BlockSource lower = source.read(region);
      const bool is_own_mirror = region.row == region.column && region.rows == region.columns;
      fill_region(region, lower,
                  is_own_mirror || triangles_ == Triangles::one ? lower : source.read(transposed(region)));
    });
  });
  is_packed_ = true;
}

void PackedBuilder::fill_region(const Block& region, const BlockSource& lower, const BlockSource& upper) {
  const Index tile_size = (std::min(tile_side, layout_.size()) + panel::rows) * tile_stride;
  const BigArray<Complex> tiles(2 * tile_size + panel::rows * tile_stride);
  Complex* const mirror_tile = &tiles[tile_size];
  Complex* const mirrors = triangles_ == Triangles::both ? &tiles[2 * tile_size] : nullptr;
  for_each_lower_tile(region, tile_side, [&](const Block& tile) {
    lower(tile, tiles.data(), tile_stride);
    if (mirrors != nullptr) upper(transposed(tile), mirror_tile, tile_stride);
    for (Index r = 0; r < tile.rows; r += panel::rows) {
      if (mirrors != nullptr) transpose_strip(mirror_tile + r, tile.columns, mirrors);
      fill_strip({tile.row + r, std::min(panel::rows, tile.rows - r), tile.column, tile.columns},
                 &tiles[r * tile_stride], mirrors);
    }
  });
}

void PackedBuilder::fill_strip(const Block& strip, Complex* values, Complex* mirrors) {
  const Index chunks = panel::chunks_for(strip.columns);
  const auto below_diagonal = [&](Index r) {
    return r < strip.rows ? std::clamp<Index>(strip.row + r - strip.column, 0, strip.columns) : 0;
  };
  for (Index r = 0; r < panel::rows; ++r) {
    const Index i = strip.row + r;
    const Index end = r * tile_stride + below_diagonal(r);
    if (r < strip.rows && i >= strip.column && i < strip.column + strip.columns)
      set_diagonal({{i, i, values[end]}});
    for (Complex* const entries : {values, mirrors})
      if (entries != nullptr)
        std::fill_n(entries + end, chunks * panel::chunk_columns - below_diagonal(r), Complex{});
  }
  const panel::Agreement agreement =
      piece_.pack(strip.row, strip.column, {values, tile_stride, chunks, mirrors});
  if (agreement.is_close || mirrors == nullptr) return check_.admit(agreement.largest);
  for (Index r = 0; r < strip.rows; ++r)
    for (Index c = 0; c < below_diagonal(r); ++c)
      check_.reconcile({{strip.row + r, strip.column + c, values[r * tile_stride + c]}},
                       mirrors[r * tile_stride + c]);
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
  has_arrived_ = std::vector<bool>();
  if (!is_packed_) piece_.seal();
  return std::make_shared<PackedHermitian>(layout_, std::move(piece_), diagonal_);
}

}  // namespace syncproj
