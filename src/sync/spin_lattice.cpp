#include "sync/spin_lattice.hpp"

#include "core/exchange.hpp"
#include "linalg/sparse_rows.hpp"

namespace syncproj {
namespace {

// SplitMix's finaliser, a bijection. Philox would take several times as long as the rest of a sweep.
std::uint64_t scrambled(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

SparseRows both_triangles(const Form& form) {
  std::vector<Entry> entries = form.entries().lower;
  for (std::size_t k = entries.size(); k-- > 0;)
    entries.push_back({entries[k].column, entries[k].row, entries[k].value});
  std::vector<std::vector<Entry>> batches;
  batches.push_back(send_to_owners(form.comm(), std::move(entries),
                                   [&](const Entry& entry) { return form.layout().owner(entry.row); }));
  return {form.layout(), form.layout(), std::move(batches)};
}

}  // namespace

SpinLattice::SpinLattice(const Form& form, const Pins& pins) : layout_(form.layout()) {
  const SparseRows rows = both_triangles(form);
  for (std::size_t i = 0; i < layout_.local(); ++i) {
    rows.for_each_in(i, [&](std::size_t j, Complex value) {
      neighbours_.push_back(static_cast<std::uint32_t>(j));
      couplings_.push_back(value.real());
    });
    starts_.push_back(neighbours_.size());
  }
  std::vector<Index> columns(rows.local_columns());
  for (std::size_t j = 0; j < columns.size(); ++j) columns[j] = rows.global_column(j);
  if (layout_.comm().size() > 1) halo_.emplace(layout_, std::span(columns).subspan(layout_.local()));
  spins_.resize(columns.size());
  const Index linked = layout_.size() - form.components().isolated();
  typical_field_ = norm(layout_.comm(), couplings_) / std::sqrt(linked);
  for (std::size_t i = 0; i < layout_.local(); ++i) origins_.push_back(form.origin(i));
  origins_.resize(columns.size());
  if (halo_) halo_->gather(origins_.data(), origins_.data() + layout_.local());
  colour(pins);
}

void SpinLattice::share(Reals& by_column) const {
  if (halo_) halo_->gather(by_column.data(), by_column.data() + layout_.local());
}

// Jones and Plassmann's rule: once a node has the highest priority among its uncoloured neighbours, it takes
// the first colour that they lack.
void SpinLattice::colour(const Pins& pins) {
  constexpr double none = -1;
  Reals colours(origins_.size(), none);
  const auto priority = [&](std::size_t j) { return scrambled(origins_[j]); };
  const auto neighbours_of = [&](std::size_t i) {
    return std::span(neighbours_).subspan(starts_[i], starts_[i + 1] - starts_[i]);
  };
  const auto take_colour = [&](std::size_t i) {
    if (std::ranges::any_of(neighbours_of(i),
                            [&](std::size_t j) { return colours[j] == none && priority(j) > priority(i); }))
      return false;
    std::vector<bool> is_taken(neighbours_of(i).size() + 1);
    for (const std::size_t j : neighbours_of(i))
      if (colours[j] != none && colours[j] < static_cast<double>(is_taken.size()))
        is_taken[static_cast<std::size_t>(colours[j])] = true;
    colours[i] = static_cast<double>(std::find(is_taken.begin(), is_taken.end(), false) - is_taken.begin());
    return true;
  };
  std::vector<std::uint32_t> waiting(layout_.local());
  std::iota(waiting.begin(), waiting.end(), 0);
  std::ranges::sort(waiting, std::greater(), priority);
  for (; layout_.comm().any(!waiting.empty()); share(colours)) std::erase_if(waiting, take_colour);

  for (std::uint32_t i = 0; i < layout_.local(); ++i)
    if (!pins.is_held(i) && !neighbours_of(i).empty()) order_.push_back(i);
  const auto colour_of = [&](std::size_t i) { return static_cast<std::size_t>(colours[i]); };
  std::ranges::stable_sort(order_, {}, colour_of);
  const auto count = static_cast<std::size_t>(largest(layout_.comm(), colours)) + 1;
  for (std::size_t c = 0; c < count; ++c)
    colour_ends_.push_back(std::ranges::upper_bound(order_, c, {}, colour_of) - order_.begin());
}

void SpinLattice::set(const Reals& x) {
  std::ranges::copy(x, spins_.begin());
  share(spins_);
}

void SpinLattice::sweep(double temperature, double key) {
  const std::uint64_t offset = scrambled(static_cast<std::uint64_t>(key * 0x1p53));
  std::size_t next = 0;
  for (const std::size_t end : colour_ends_) {
    for (; next < end; ++next) {
      const std::uint32_t i = order_[next];
      double field = 0;
      for (std::size_t k = starts_[i]; k < starts_[i + 1]; ++k)
        field += couplings_[k] * spins_[neighbours_[k]];
      const double rise = -2 * spins_[i] * field / temperature;
      const double chance =
          static_cast<double>(static_cast<Index>(scrambled(offset + origins_[i]) >> 11U)) * 0x1p-53;
      // The first terms of the exponential's series settle most cases.
      if (rise <= 0 || (chance * (1 + rise * (1 + rise * (0.5 + rise / 6))) < 1 && chance < std::exp(-rise)))
        spins_[i] = -spins_[i];
    }
    share(spins_);
  }
}

}  // namespace syncproj
