// Where a solver keeps the items that its caller numbers: as they are, or moved to other ranks and numbered
// again there.
#pragma once

#include <memory>

#include "core/parallel/exchange.hpp"
#include "core/parallel/halo.hpp"

namespace syncproj {

// Copies are cheap. Every member that isn't a plain accessor is collective.
class Placement {
 public:
  // Nothing moves. Not collective.
  explicit Placement(const Layout& given) : given_(given), layout_(given) {}
  // This rank's item k goes to ranks[k]. A rank keeps its items in the given order.
  Placement(const Layout& given, std::span<const int> ranks);
  // The same ranks, with the item that is order[k]-th here as the k-th.
  [[nodiscard]] Placement reordered(std::span<const std::uint32_t> order) const;

  [[nodiscard]] bool moves() const { return numbers_ != nullptr; }
  [[nodiscard]] const Layout& given() const { return given_; }
  [[nodiscard]] const Layout& layout() const { return layout_; }
  // The caller's number for one of the items that are placed on this rank.
  [[nodiscard]] Index origin(std::size_t local) const {
    return moves() ? numbers_->origins[local] : layout_.global(local);
  }

  // From the caller's order to the solver's, and back, for arrays with `width` reals an item.
  [[nodiscard]] std::vector<double> place(std::vector<double> values, std::size_t width) const;
  [[nodiscard]] std::vector<double> restore(std::vector<double> values, std::size_t width) const;
  // The same for a Vec with any number of scalars an item. A null one stays null.
  [[nodiscard]] Vector place(Vec vec) const;
  [[nodiscard]] Vector restore(Vec vec) const;

  // Replaces the caller's number in that member of each record by the solver's.
  template <class Record, class Member>
  void renumber(std::vector<Record>& records, Member number) const {
    for (std::size_t done = 0; moves() && given_.comm().any(done < records.size()); done += exchange_batch) {
      std::vector<Index> batch;
      for (std::size_t k = done; k < std::min(records.size(), done + exchange_batch); ++k)
        batch.push_back(records[k].*number);
      batch = fetch(given_, numbers_->places, batch);
      for (std::size_t k = 0; k < batch.size(); ++k) records[done + k].*number = batch[k];
    }
  }
  template <class Edge>
  [[nodiscard]] std::vector<Edge> renumbered(std::vector<Edge> edges) const {
    renumber(edges, &Edge::i);
    renumber(edges, &Edge::j);
    return edges;
  }

 private:
  struct Numbers {
    std::vector<Index> places;   // of this rank's given items
    std::vector<Index> origins;  // of the items placed here
  };

  void set_origins(std::vector<Index> origins);

  Layout given_;
  Layout layout_;
  std::shared_ptr<const Numbers> numbers_;
};

}  // namespace syncproj
