// The storage of a multigrid level's matrices.
#pragma once

#include <array>
#include <numeric>

#include "core/numeric/arrays.hpp"
#include "core/parallel/halo.hpp"
#include "core/parallel/index_set.hpp"
#include "core/parallel/working_copies.hpp"

namespace syncproj {

template <std::size_t width>
using RowOfColumns = std::array<double, width>;

// Real rows, with local columns.
struct LevelRows {
  void add(Index column, double value) {
    columns.push_back(static_cast<Cell>(column));
    values.push_back(value);
  }
  void end_row() { starts.push_back(static_cast<Cell>(values.size())); }

  // From entries in any order, which for_each(visit) gives to visit(row, column, value).
  template <class ForEach>
  static LevelRows of_entries(std::size_t count, const ForEach& for_each) {
    LevelRows rows{std::vector<Cell>(count + 2), {}, {}};
    for_each([&](Index row, Index /*column*/, double /*value*/) { ++rows.starts[row + 2]; });
    std::partial_sum(rows.starts.begin(), rows.starts.end(), rows.starts.begin());
    rows.columns.resize(rows.starts.back());
    rows.values.resize(rows.starts.back());
    for_each([&](Index row, Index column, double value) {
      const Cell k = rows.starts[row + 1]++;
      rows.columns[k] = static_cast<Cell>(column);
      rows.values[k] = value;
    });
    return rows;
  }

  // sum += sign (this row) X
  template <int sign, std::size_t width>
  void accumulate(std::size_t row, const double* X, RowOfColumns<width>& sum) const {
    for (Cell k = starts[row]; k < starts[row + 1]; ++k)
      for (std::size_t c = 0; c < width; ++c) sum[c] += sign * values[k] * X[columns[k] * width + c];
  }

  std::vector<Cell> starts{0};
  std::vector<Cell> columns;
  Reals values;
};

// The other ranks' columns that a matrix uses, which come after this rank's own.
class GhostColumns {
 public:
  explicit GhostColumns(Layout columns) : layout_(std::move(columns)) {}

  [[nodiscard]] const Layout& layout() const { return layout_; }
  // A number that finish() corrects, if the column is a ghost.
  Index number(Index column) {
    if (layout_.owns(column)) return column - layout_.begin();
    used_.push_back(column);
    return static_cast<Index>(layout_.local() + used_.size() - 1);
  }
  void finish(LevelRows& rows) {
    std::vector<Index> ghosts = used_;
    sort_and_deduplicate(ghosts);
    const std::size_t own = layout_.local();
    for (Cell& column : rows.columns)
      if (column >= own)
        column =
            static_cast<Cell>(own + (std::ranges::lower_bound(ghosts, used_[column - own]) - ghosts.begin()));
    size_ = own + ghosts.size();
    used_ = {};
    if (layout_.comm().size() > 1) halo_ = std::make_unique<Halo>(layout_, ghosts);
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  // For an array with room for the ghosts.
  void gather(Reals& X, std::size_t width) const {
    if (halo_) halo_->gather_rows(X.data(), X.data() + layout_.local() * width, width);
  }
  void add_back(Reals& X, std::size_t width) const {
    if (halo_) halo_->add_back_rows(X.data() + layout_.local() * width, X.data(), width);
  }

 private:
  Layout layout_;
  std::vector<Index> used_;
  std::size_t size_ = 0;
  std::unique_ptr<Halo> halo_;
};

}  // namespace syncproj
