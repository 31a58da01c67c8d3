#include "linalg/sparse_rows.hpp"

#include "linalg/block_kernel.hpp"

#include <bit>
#include <numeric>

namespace syncproj {

SparseRows::SparseRows(const Layout& rows, const Layout& columns, std::vector<std::vector<Entry>> batches)
    : column_layout_(columns) {
  collectively(rows.comm(), [&] {
    std::vector<Index> global_columns = sort_into_rows(rows, batches);
    merge_repeats(global_columns);
    number_locally(global_columns);
    gathered_ = BigArray<Complex>(local_columns());
  });
  halo_ = std::make_unique<Halo>(columns, ghosts_);
}

std::vector<Index> SparseRows::sort_into_rows(const Layout& rows, std::vector<std::vector<Entry>>& batches) {
  starts_.assign(rows.local() + 1, 0);
  for (const auto& batch : batches)
    for (const Entry& entry : batch) ++starts_[entry.row - rows.begin()];
  std::exclusive_scan(starts_.begin(), starts_.end(), starts_.begin(), std::size_t{0});
  std::vector<Index> columns;
  resize_on_huge_pages(columns, starts_.back());
  resize_on_huge_pages(values_, starts_.back());
  std::vector<std::size_t> next = starts_;
  for (auto& batch : batches) {
    for (const Entry& entry : batch) {
      const std::size_t k = next[entry.row - rows.begin()]++;
      columns[k] = entry.column;
      values_[k] = entry.value;
    }
    batch = std::vector<Entry>();
  }
  return columns;
}

// Repeats add in the order of their arrival, so that in a Hermitian matrix the sums C_ij and C_ji are exact
// conjugates.
void SparseRows::merge_repeats(std::vector<Index>& columns) {
  std::vector<std::pair<Index, std::size_t>> order;
  Complexes row;
  std::size_t kept = 0;
  for (std::size_t i = 0; i + 1 < starts_.size(); ++i) {
    row.assign(values_.data() + starts_[i], values_.data() + starts_[i + 1]);
    order.clear();
    for (std::size_t k = 0; k < row.size(); ++k) order.emplace_back(columns[starts_[i] + k], k);
    std::ranges::sort(order);
    starts_[i] = kept;
    for (std::size_t k = 0; k < order.size();) {
      const Index column = order[k].first;
      Complex sum = 0;
      for (; k < order.size() && order[k].first == column; ++k) sum += row[order[k].second];
      if (sum == Complex{}) continue;
      columns[kept] = column;
      values_[kept++] = sum;
    }
  }
  starts_.back() = kept;
  columns.resize(kept);
  values_.resize(kept);
}

void SparseRows::number_locally(const std::vector<Index>& columns) {
  // Ghosts are numbered as they are first met, through an open-addressed table that is at most half full.
  constexpr auto vacant = ~std::uint32_t{0};
  const auto foreign = std::min<std::size_t>(columns.size(), column_layout_.size() - column_layout_.local());
  std::vector table(std::bit_ceil(2 * foreign + 1), vacant);
  const auto ghost_number = [&](Index column) {
    std::size_t slot = static_cast<std::uint64_t>(column) * 0x9e3779b97f4a7c15U >> 24U;
    while (table[slot &= table.size() - 1] != vacant && ghosts_[table[slot]] != column) ++slot;
    if (table[slot] == vacant) {
      table[slot] = static_cast<std::uint32_t>(ghosts_.size());
      ghosts_.push_back(column);
    }
    return table[slot];
  };
  resize_on_huge_pages(columns_, columns.size() + prefetch_distance);
  for (std::size_t k = 0; k < columns.size(); ++k)
    columns_[k] = column_layout_.owns(columns[k]) ? columns[k] - column_layout_.begin()
                                                  : column_layout_.local() + ghost_number(columns[k]);

  // In ascending order, the messages are packed and unpacked in streams.
  std::vector<std::pair<Index, std::uint32_t>> order(ghosts_.size());
  for (std::uint32_t k = 0; k < order.size(); ++k) order[k] = {ghosts_[k], k};
  std::ranges::sort(order);
  const auto own = static_cast<std::uint32_t>(column_layout_.local());
  for (std::uint32_t k = 0; k < order.size(); ++k) {
    ghosts_[k] = order[k].first;
    table[order[k].second] = own + k;
  }
  for (std::size_t k = 0; k < columns.size(); ++k)
    if (columns_[k] >= own) columns_[k] = table[columns_[k] - own];
}

const Complex* SparseRows::gather(std::span<const Complex> x) const {
  halo_->begin_gather(x.data(), &gathered_[x.size()]);
  std::ranges::copy(x, gathered_.data());
  halo_->end_gather(x.data(), &gathered_[x.size()]);
  return gathered_.data();
}

void SparseRows::multiply_rows(std::span<const double> X, std::span<double> Y, std::size_t width,
                               Field field) const {
  if (column_layout_.comm().size() > 1) {
    gathered_rows_.resize(local_columns() * width);
    std::ranges::copy(X, gathered_rows_.begin());
    halo_->gather_rows(X.data(), gathered_rows_.data() + X.size(), width);
    X = gathered_rows_;
  }
  block_kernel::multiply({starts_, columns_.data(), values_.data()}, field, X.data(), Y.data(), width);
}

}  // namespace syncproj
