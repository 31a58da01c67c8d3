#include "linalg/sparse_hermitian.hpp"

#include <cstdint>

#include "core/big_array.hpp"
#include "core/exchange.hpp"
#include "core/halo.hpp"
#include "linalg/disjoint_sets.hpp"

namespace syncproj {
namespace {

struct Cell {
  Index column;
  Complex value;
};

// Compressed rows with global columns.
struct Rows {
  std::vector<std::size_t> starts;
  std::vector<Index> columns;
  Complexes values;
};

Rows sort_into_rows(const Layout& layout, std::vector<std::vector<Entry>>& batches) {
  Rows rows;
  rows.starts.assign(layout.local() + 1, 0);
  for (const auto& batch : batches)
    for (const Entry& entry : batch) ++rows.starts[entry.row - layout.begin()];
  std::exclusive_scan(rows.starts.begin(), rows.starts.end(), rows.starts.begin(), std::size_t{0});
  rows.columns.resize(rows.starts.back());
  rows.values.resize(rows.starts.back());
  std::vector<std::size_t> next = rows.starts;
  for (auto& batch : batches) {
    for (const Entry& entry : batch) {
      const std::size_t k = next[entry.row - layout.begin()]++;
      rows.columns[k] = entry.column;
      rows.values[k] = entry.value;
    }
    batch = std::vector<Entry>();
  }
  return rows;
}

// Orders each row by column, adds repeated entries and drops zeros. The sort is stable, so the terms of C_ij
// and of C_ji add in one order and the sums are exact conjugates.
void merge_repeats(Rows& rows) {
  std::vector<Cell> cells;
  std::size_t kept = 0;
  for (std::size_t i = 0; i + 1 < rows.starts.size(); ++i) {
    cells.clear();
    for (std::size_t k = rows.starts[i]; k < rows.starts[i + 1]; ++k)
      cells.push_back({rows.columns[k], rows.values[k]});
    std::ranges::stable_sort(cells, {}, &Cell::column);
    rows.starts[i] = kept;
    for (std::size_t k = 0; k < cells.size();) {
      Cell sum = cells[k];
      while (++k < cells.size() && cells[k].column == sum.column) sum.value += cells[k].value;
      if (sum.value == Complex{}) continue;
      rows.columns[kept] = sum.column;
      rows.values[kept++] = sum.value;
    }
  }
  rows.starts.back() = kept;
  rows.columns.resize(kept);
  rows.values.resize(kept);
}

class SparseHermitian final : public Hermitian {
 public:
  SparseHermitian(const Layout& layout, Rows rows, Reals diagonal)
      : Hermitian(layout),
        starts_(std::move(rows.starts)),
        values_(std::move(rows.values)),
        ghosts_(foreign_columns(layout, rows.columns)),
        halo_(layout, ghosts_),
        columns_(rows.columns.size() + prefetch_distance),
        extended_(layout.local() + ghosts_.size()) {
    std::ranges::transform(rows.columns, columns_.begin(), [&](Index j) {
      return layout.owns(j) ? j - layout.begin()
                            : static_cast<Index>(layout.local()) +
                                  (std::ranges::lower_bound(ghosts_, j) - ghosts_.begin());
    });
    RowSummary summary{std::move(diagonal), Reals(layout.local()), Reals(layout.local())};
    for (std::size_t i = 0; i < layout.local(); ++i) {
      summary.terms[i] = static_cast<double>(starts_[i + 1] - starts_[i]);
      for (std::size_t k = starts_[i]; k < starts_[i + 1]; ++k) summary.weights[i] += modulus(values_[k]);
    }
    set_rows(std::move(summary));
  }

  [[nodiscard]] Storage storage() const override { return Storage::sparse; }

  [[nodiscard]] std::vector<Entry> lower_entries() const override {
    std::vector<Entry> entries;
    for (std::size_t i = 0; i < layout().local(); ++i)
      for (std::size_t k = starts_[i]; k < starts_[i + 1] && global(columns_[k]) < global(i); ++k)
        entries.push_back({global(i), global(columns_[k]), values_[k]});
    return entries;
  }

  [[nodiscard]] std::vector<Link> links() const override {
    DisjointSets sets(layout().local() + ghosts_.size());
    for (std::size_t i = 0; i < layout().local(); ++i)
      for (std::size_t k = starts_[i]; k < starts_[i + 1]; ++k)
        if (columns_[k] > i) sets.join(i, columns_[k]);
    return sets.links([&](std::size_t i) { return global(i); });
  }

 private:
  static std::vector<Index> foreign_columns(const Layout& layout, const std::vector<Index>& columns) {
    std::vector<Index> foreign;
    std::ranges::copy_if(columns, std::back_inserter(foreign), [&](Index j) { return !layout.owns(j); });
    std::ranges::sort(foreign);
    return {foreign.begin(), std::unique(foreign.begin(), foreign.end())};
  }

  [[nodiscard]] Index global(std::size_t column) const {
    return column < layout().local() ? layout().global(column) : ghosts_[column - layout().local()];
  }

  // Reads 20 bytes a nonzero, and x at random. Those reads are what costs on a large graph, so x is copied to
  // huge pages and prefetched.
  void multiply(std::span<const Complex> x, std::span<Complex> y, Precision /*precision*/) const override {
    Complex* const input = extended_.data();
    halo_.begin_gather(x.data(), input + x.size());
    std::ranges::copy(x, input);
    halo_.end_gather(x.data(), input + x.size());
    for (std::size_t i = 0; i < y.size(); ++i) {
      Complex sum = 0;
      for (std::size_t k = starts_[i]; k < starts_[i + 1]; ++k) {
        __builtin_prefetch(input + columns_[k + prefetch_distance]);
        sum += times(values_[k], input[columns_[k]]);
      }
      y[i] = sum;
    }
  }

  static constexpr std::size_t prefetch_distance = 48;

  std::vector<std::size_t> starts_;
  Complexes values_;
  std::vector<Index> ghosts_;  // the other ranks' columns that this rank uses
  Halo halo_;
  std::vector<std::uint32_t> columns_;  // this rank's own first, then the ghosts
  BigArray<Complex> extended_;          // x in that numbering
};

}  // namespace

void SparseBuilder::add(std::size_t count, const std::function<Entry(std::size_t)>& entry) {
  for (std::size_t done = 0; layout_.comm().any(done < count); done += exchange_batch) {
    std::vector<Entry> batch;
    batch.reserve(2 * std::min(exchange_batch, count - std::min(count, done)));
    for (std::size_t k = done; k < std::min(count, done + exchange_batch); ++k) {
      const Entry given = entry(k);
      batch.push_back(given);
      if (given.row != given.column) batch.push_back({given.column, given.row, std::conj(given.value)});
    }
    batch = send_to_owners(layout_.comm(), std::move(batch),
                           [&](const Entry& e) { return layout_.owner(e.row); });
    for (const Entry& e : batch)
      if (e.row == e.column) diagonal_[e.row - layout_.begin()] += e.value.real();
    std::erase_if(batch, [](const Entry& e) { return e.row == e.column; });
    batches_.push_back(std::move(batch));
  }
}

HermitianPtr SparseBuilder::finish() {
  Rows rows;
  collectively(layout_.comm(), [&] {
    rows = sort_into_rows(layout_, batches_);
    merge_repeats(rows);
  });
  return std::make_shared<SparseHermitian>(layout_, std::move(rows), std::move(diagonal_));
}

}  // namespace syncproj
