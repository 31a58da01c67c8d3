// There are two rules. A bond that outweighs all the others of its node is met in some ground state, so the
// node merges with that neighbour; every node with one or two bonds has such a bond. Any other node with
// three bonds becomes a triangle of its neighbours (the star-triangle transformation).
#include "maxcut/search/reduction.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <optional>

namespace syncproj {
namespace {

struct Heaviest {
  Bond bond{0, 0};
  bool outweighs_the_rest = false;
};

Heaviest heaviest_of(std::span<const Bond> row) {
  Heaviest heaviest;
  double rest = 0;
  for (const Bond& bond : row) {
    rest += std::min(std::abs(bond.coupling), std::abs(heaviest.bond.coupling));
    if (std::abs(bond.coupling) > std::abs(heaviest.bond.coupling)) heaviest.bond = bond;
  }
  heaviest.outweighs_the_rest = std::abs(heaviest.bond.coupling) >= rest;
  return heaviest;
}

// A row may hold repeated bonds, and bonds to eliminated nodes, until it is next visited. That waits until an
// eighth of it has changed, so that a hub costs no more than other nodes.
class ShrinkingGlass {
 public:
  explicit ShrinkingGlass(const SpinGlass& glass)
      : glass_(glass), nodes_(glass.size()), sums_(glass.size()), moves_left_(8 * glass.bonds()) {
    for (std::uint32_t i = 0; i < glass.size(); ++i) waiting_.push_back(i);
  }

  std::vector<SpinReduction::Elimination> eliminate_all() {
    std::vector<SpinReduction::Elimination> eliminations;
    for (; !waiting_.empty(); waiting_.pop_front())
      if (const auto elimination = visit(waiting_.front())) eliminations.push_back(*elimination);
    return eliminations;
  }

  [[nodiscard]] bool is_gone(std::size_t i) const { return nodes_[i].is_gone; }
  [[nodiscard]] std::span<const Bond> row(std::size_t i) const {
    return nodes_[i].has_own_row ? nodes_[i].row : glass_.row(i);
  }

 private:
  struct Node {
    std::vector<Bond> row;
    std::uint32_t changes = 0;
    bool has_own_row = false;
    bool is_waiting = true;
    bool is_gone = false;
  };

  std::optional<SpinReduction::Elimination> visit(std::uint32_t i) {
    Node& node = nodes_[i];
    node.is_waiting = false;
    if (node.changes > 0) tidy(node);
    const std::span<const Bond> bonds = row(i);
    const Heaviest heaviest = heaviest_of(bonds);
    if (bonds.size() > 3 && (!heaviest.outweighs_the_rest || bonds.size() > moves_left_)) return {};

    node.is_gone = true;
    for (const Bond& bond : bonds) note_change(bond.node);
    if (!heaviest.outweighs_the_rest) {
      make_triangle(bonds);
      return {{i, {bonds[0], bonds[1], bonds[2]}}};
    }
    if (bonds.size() > 3) moves_left_ -= bonds.size();
    for (const Bond& bond : bonds)
      if (bond.node != heaviest.bond.node)
        add(heaviest.bond.node, bond.node, heaviest.bond.coupling > 0 ? -bond.coupling : bond.coupling);
    return {{i, {heaviest.bond, {}, {}}}};
  }

  void make_triangle(std::span<const Bond> star) {
    for (std::size_t k = 0; k < 3; ++k) {
      const Bond& a = star[k];
      const Bond& b = star[(k + 1) % 3];
      const double size =
          (std::abs(a.coupling) + std::abs(b.coupling) - std::abs(star[(k + 2) % 3].coupling)) / 2;
      add(a.node, b.node, (a.coupling > 0) == (b.coupling > 0) ? -size : size);
    }
  }

  void add(std::uint32_t i, std::uint32_t j, double coupling) {
    nodes_[i].row.push_back({j, coupling});
    nodes_[j].row.push_back({i, coupling});
  }

  void note_change(std::uint32_t i) {
    Node& node = nodes_[i];
    if (!node.has_own_row) {
      node.row.reserve(2 * glass_.row(i).size());
      node.row.assign(glass_.row(i).begin(), glass_.row(i).end());
      node.has_own_row = true;
    }
    if (++node.changes < node.row.size() / 8 || node.is_waiting) return;
    node.is_waiting = true;
    waiting_.push_back(i);
  }

  void tidy(Node& node) {
    node.changes = 0;
    for (const Bond& bond : node.row) sums_[bond.node] += bond.coupling;
    std::size_t kept = 0;
    for (const Bond bond : node.row) {
      if (sums_[bond.node] != 0 && !is_gone(bond.node)) node.row[kept++] = {bond.node, sums_[bond.node]};
      sums_[bond.node] = 0;
    }
    node.row.resize(kept);
  }

  const SpinGlass& glass_;
  std::vector<Node> nodes_;
  std::deque<std::uint32_t> waiting_;
  std::vector<double> sums_;  // 0 between calls of tidy()
  std::size_t moves_left_;    // of bonds, by merging; it keeps the work linear
};

}  // namespace

SpinReduction::SpinReduction(const SpinGlass& glass) {
  ShrinkingGlass shrinking(glass);
  eliminations_ = shrinking.eliminate_all();
  std::vector<std::uint32_t> place(glass.size());
  std::vector<SpinGlass::Edge> edges;
  edges.reserve(glass.bonds() / 2);
  for (std::uint32_t i = 0; i < glass.size(); ++i) {
    if (shrinking.is_gone(i)) continue;
    place[i] = static_cast<std::uint32_t>(kept_.size());
    kept_.push_back(i);
    for (const Bond& bond : shrinking.row(i))
      if (bond.node < i && !shrinking.is_gone(bond.node))
        edges.push_back({place[i], place[bond.node], bond.coupling});
  }
  core_ = SpinGlass(kept_.size(), edges);
}

Spins SpinReduction::restrict_to_core(const Spins& spins) const {
  Spins of_core;
  for (const std::size_t i : kept_) of_core.push_back(spins[i]);
  return of_core;
}

Spins SpinReduction::extend(const Spins& of_core) const {
  Spins spins(kept_.size() + eliminations_.size());
  for (std::size_t k = 0; k < kept_.size(); ++k) spins[kept_[k]] = of_core[k];
  for (std::size_t k = eliminations_.size(); k-- > 0;) {
    double field = 0;
    for (const Bond& bond : eliminations_[k].bonds) field += bond.coupling * spins[bond.node];
    spins[eliminations_[k].node] = field > 0 ? -1 : 1;
  }
  return spins;
}

}  // namespace syncproj
