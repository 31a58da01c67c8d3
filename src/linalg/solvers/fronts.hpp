// The symbolic part of a multifrontal factorization, divided among the ranks. A front is a supernode's dense
// matrix: its panel of the factor, and the update that it passes to its parent. Sizes are in nodes.
#pragma once

#include <optional>

#include "core/parallel/halo.hpp"
#include "linalg/solvers/supernodes.hpp"

namespace syncproj {

struct Front {
  [[nodiscard]] std::size_t below() const { return height - width; }

  int rank;
  int parent_rank;  // its own, for a root
  Cell width;
  Cell height;
  Cell first_child;  // these two are places in the rank's list, or Supernodes::none
  Cell next_sibling;
  bool has_odd_depth;
  std::size_t first_row;
  std::size_t first_place;
  std::size_t end_of_places;
  std::size_t panel = 0;  // offsets in the factor, and among the updates
  std::size_t update = 0;
};

// Where a panel has a block of the matrix.
struct PanelPlace {
  Index pair;  // twice its number, plus 1 if the panel holds its adjoint
  Cell row;
  Cell column;
};

// A rank's fronts, with those of their children that other ranks have, in the order of the schedule. The rank
// numbers their rows itself, with its own pivots first and in order.
struct LocalFronts {
  // Between the matrix's rows and these, with `size` reals a node. Only pivots get values. Collective.
  void gather(std::span<const double> V, std::size_t size, Reals& local) const;
  // V <- the sum of all ranks' arrays. Collective.
  void sum_into(const Reals& local, std::size_t size, std::span<double> V) const;

  std::vector<Front> fronts;
  std::vector<Cell> rows;
  std::vector<PanelPlace> places;  // the other ranks' pairs are numbered after this one's
  std::vector<Index> nodes;        // of the rows
  std::size_t pivots = 0;
  std::size_t other_pairs = 0;
  std::optional<Halo> node_halo;  // one rank has neither
  std::optional<Halo> pair_halo;
  std::size_t factor_size = 0;
  std::size_t updates_size = 0;
};

// Rank 0 analyses the pattern. The fronts are made only once a factor is wanted. Every member that takes a
// matrix is collective, and uses only its pattern.
class FrontTree {
 public:
  explicit FrontTree(const HermitianBlocks& A);

  struct Summary {
    double flops = 0;          // for real blocks of side 1
    double blocks = 0;         // that the busiest rank stores
    double factor_blocks = 0;  // on all ranks
    double speed_up = 1;
    Cell depth = 0;
  };
  [[nodiscard]] const Summary& summary() const { return summary_; }
  const LocalFronts& local_fronts(const HermitianBlocks& A);

 private:
  Supernodes tree_;  // these two are on rank 0, until there are fronts
  SupernodeSchedule schedule_;
  Summary summary_;
  std::optional<LocalFronts> local_;
};

}  // namespace syncproj
