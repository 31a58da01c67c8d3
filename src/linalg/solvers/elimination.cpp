#include "linalg/solvers/elimination.hpp"

#include <numeric>

namespace syncproj {
namespace {

// A node with more neighbours is kept for good, and has no list, so that a hub costs nothing.
constexpr std::size_t longest_list = 4 * Elimination::most_degree;

class EliminationGraph {
 public:
  EliminationGraph(const std::vector<bool>& is_kept, const std::vector<std::size_t>& degrees,
                   const std::vector<NodePair>& pairs)
      : lists_(is_kept.size()) {
    std::size_t size = 0;
    for (std::size_t node = 0; node < lists_.size(); ++node) {
      const bool is_closed = is_kept[node] || degrees[node] > longest_list;
      lists_[node] = {size, 0, static_cast<std::uint8_t>(is_closed ? 0 : degrees[node]), is_closed};
      size += lists_[node].room;
    }
    pool_.resize(size);
    for (const auto [i, j] : pairs) {
      if (List& list = lists_[i]; !list.is_closed) pool_[list.first + list.size++] = j;
      if (List& list = lists_[j]; !list.is_closed) pool_[list.first + list.size++] = i;
    }
  }

  // Sweeps with a growing limit on the degree. A node's neighbours are tried next, which keeps the columns
  // of a chain together in memory.
  void eliminate_into(Elimination& plan) {
    std::vector<Cell> waiting;
    for (std::size_t limit = 1; limit <= Elimination::most_degree; ++limit) {
      const auto is_ready = [&](Cell node) { return !lists_[node].is_closed && lists_[node].size <= limit; };
      for (Cell first = 0; first < lists_.size(); ++first) {
        if (is_ready(first)) waiting.push_back(first);
        while (!waiting.empty()) {
          const Cell node = waiting.back();
          waiting.pop_back();
          if (!is_ready(node)) continue;
          std::ranges::copy_if(eliminate(node, plan), std::back_inserter(waiting),
                               [&](Cell other) { return other < first; });
        }
      }
    }
  }

 private:
  // Of a node's neighbours, in the pool.
  struct List {
    std::size_t first;
    std::uint8_t size;
    std::uint8_t room;
    bool is_closed;  // kept for good, or eliminated
  };

  std::span<Cell> neighbours(const List& list) { return {pool_.data() + list.first, list.size}; }

  void add(List& list, Cell other) {
    if (list.is_closed || std::ranges::count(neighbours(list), other) > 0) return;
    if (list.size == list.room) {
      list.room = 2 * list.size + 2;
      const std::size_t moved = pool_.size();
      pool_.resize(moved + list.room);
      std::ranges::copy(neighbours(list), &pool_[moved]);
      list.first = moved;
    }
    pool_[list.first + list.size++] = other;
    list.is_closed = list.size > longest_list;
  }

  // Returns its column's rows.
  std::span<const Cell> eliminate(Cell node, Elimination& plan) {
    lists_[node].is_closed = true;
    for (const Cell row : neighbours(lists_[node])) plan.rows.push_back(row);
    const std::span<const Cell> column = std::span(plan.rows).subspan(plan.starts.back());
    plan.order.push_back(node);
    plan.starts.push_back(plan.rows.size());
    for (const Cell a : column) {
      List& list = lists_[a];
      if (list.is_closed) continue;
      *std::ranges::find(neighbours(list), node) = neighbours(list).back();
      --list.size;
      for (const Cell b : column)
        if (a != b) add(list, b);
    }
    return column;
  }

  std::vector<List> lists_;
  std::vector<Cell> pool_;
};

// The ghosts, and the nodes that are other ranks' ghosts.
std::vector<bool> shared_nodes(const EdgeHalo& halo, std::size_t own) {
  Reals copies(own);
  copies.resize(halo.size(), 1);
  halo.add_back(copies, 1);
  std::vector<bool> is_shared(copies.begin(), copies.end());
  is_shared.resize(halo.size(), true);
  return is_shared;
}

// A block between two kept nodes, whose slot is still to be written.
struct OpenSlot {
  Cell row;
  Cell column;
  std::size_t* slot;
};

// Numbers them by rows and then by columns, after a counting sort.
void number_kept_slots(Elimination& plan, const std::vector<OpenSlot>& open) {
  std::vector<std::size_t> ends(plan.halo.size() + 1);
  for (const OpenSlot& block : open) ++ends[block.row + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<OpenSlot> by_rows(open.size());
  for (const OpenSlot& block : open) by_rows[ends[block.row]++] = block;
  for (std::size_t row = 0, first = 0; row < plan.halo.size(); first = ends[row++])
    std::ranges::sort(by_rows.data() + first, by_rows.data() + ends[row], {}, &OpenSlot::column);
  for (const auto [row, column, slot] : by_rows) {
    if (plan.kept_ends.empty() || plan.kept_ends.back() != std::pair(row, column))
      plan.kept_ends.emplace_back(row, column);
    *slot = plan.rows.size() + plan.kept_ends.size() - 1;
  }
}

void number_slots(Elimination& plan, const Layout& nodes, const std::vector<NodePair>& pairs) {
  const std::size_t eliminated = plan.order.size();
  std::vector<std::size_t> position(plan.halo.size());
  std::iota(position.begin(), position.end(), eliminated);
  for (std::size_t k = 0; k < eliminated; ++k) position[plan.order[k]] = k;

  std::vector<OpenSlot> open;
  const auto find_slot = [&](Cell row, Cell column, std::size_t& slot) {
    const std::size_t k = position[column];
    if (k >= eliminated) return open.push_back({row, column, &slot});
    for (slot = plan.starts[k]; plan.rows[slot] != row;) ++slot;
  };
  std::size_t updates = 0;
  for (std::size_t k = 0; k < eliminated; ++k) {
    const std::span column(plan.rows.data() + plan.starts[k], plan.rows.data() + plan.starts[k + 1]);
    std::ranges::sort(column, {}, [&](Cell row) { return position[row]; });
    updates += column.size() * (column.size() - 1) / 2;
  }
  plan.updated.reserve(updates);
  for (std::size_t k = 0; k < eliminated; ++k)
    for (std::size_t a = plan.starts[k]; a < plan.starts[k + 1]; ++a)
      for (std::size_t b = plan.starts[k]; b < a; ++b)
        find_slot(plan.rows[a], plan.rows[b], plan.updated.emplace_back());
  std::vector<std::size_t> places(pairs.size());
  const auto is_turned = [&](std::size_t k) { return position[pairs[k].i] < position[pairs[k].j]; };
  for (std::size_t k = 0; k < pairs.size(); ++k)
    is_turned(k) ? find_slot(pairs[k].j, pairs[k].i, places[k])
                 : find_slot(pairs[k].i, pairs[k].j, places[k]);
  number_kept_slots(plan, open);
  plan.sources.assign(plan.rows.size() + plan.kept_ends.size(), Elimination::fill);
  for (std::size_t k = 0; k < pairs.size(); ++k) plan.sources[places[k]] = 2 * k + (is_turned(k) ? 1 : 0);

  for (Cell node = 0; node < nodes.local(); ++node)
    if (position[node] >= eliminated) plan.kept.push_back(node);
  plan.kept_nodes = Layout::from_local(nodes.comm(), std::ssize(plan.kept));
  Reals numbers(nodes.local());
  for (std::size_t k = 0; k < plan.kept.size(); ++k)
    numbers[plan.kept[k]] = static_cast<double>(plan.kept_nodes.global(k));
  const double* const number = plan.halo.with_ghosts(numbers, 1);
  for (const auto& [row, column] : plan.kept_ends)
    plan.kept_pairs.push_back({static_cast<Index>(number[row]), static_cast<Index>(number[column])});
}

}  // namespace

std::unique_ptr<Elimination> Elimination::plan(const Layout& nodes, std::vector<NodePair> pairs) {
  EdgeHalo halo(nodes, pairs);
  std::vector<std::size_t> degrees(halo.size());
  for (const auto [i, j] : pairs) {
    ++degrees[i];
    ++degrees[j];
  }
  const Index sparse = std::ranges::count_if(std::span(degrees).first(nodes.local()),
                                             [](std::size_t degree) { return degree < most_degree; });
  if (10 * nodes.comm().sum(sparse) < nodes.size()) return nullptr;
  EliminationGraph graph(shared_nodes(halo, nodes.local()), degrees, pairs);
  auto plan = std::make_unique<Elimination>(Elimination{.halo = std::move(halo), .kept_nodes = nodes});
  graph.eliminate_into(*plan);
  number_slots(*plan, nodes, pairs);
  return plan;
}

}  // namespace syncproj
