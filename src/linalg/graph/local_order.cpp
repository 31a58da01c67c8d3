#include "linalg/graph/local_order.hpp"

#include <numeric>

#include "core/parallel/working_copies.hpp"
#include "linalg/sparse/sparse_hermitian.hpp"

namespace syncproj {
namespace {

constexpr Index fewest_nodes_to_order = 4096;  // a rank; the vectors of fewer stay in the cache
constexpr double least_gain_in_distance = 4;

// The entries within this rank's own nodes, as lists of neighbours.
struct OwnGraph {
  OwnGraph(const Layout& nodes, const std::vector<Entry>& entries) : starts(nodes.local() + 2) {
    const auto for_each_arc = [&](const auto& visit) {
      for (const Entry& entry : entries) {
        if (!nodes.owns(entry.row) || !nodes.owns(entry.column)) continue;
        visit(entry.row - nodes.begin(), entry.column - nodes.begin());
        visit(entry.column - nodes.begin(), entry.row - nodes.begin());
      }
    };
    for_each_arc([&](Index from, Index /*to*/) { ++starts[from + 2]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    neighbours.resize(starts.back());
    for_each_arc([&](Index from, Index to) { neighbours[starts[from + 1]++] = static_cast<Cell>(to); });
    starts.pop_back();
  }

  [[nodiscard]] std::size_t size() const { return starts.size() - 1; }
  [[nodiscard]] std::span<const Cell> next_to(std::size_t node) const {
    return {neighbours.data() + starts[node], neighbours.data() + starts[node + 1]};
  }

  // Breadth first, from each of the roots in turn that isn't reached by then.
  [[nodiscard]] std::vector<Cell> search(const std::vector<Cell>& roots) const {
    std::vector<Cell> order;
    order.reserve(size());
    std::vector<char> is_reached(size());
    const auto reach = [&](Cell node) {
      if (std::exchange(is_reached[node], 1) != 0) return;
      order.push_back(node);
      __builtin_prefetch(&starts[node]);
    };
    std::size_t next = 0;
    for (const Cell root : roots) {
      for (reach(root); next < order.size(); ++next) {
        __builtin_prefetch(neighbours.data() + starts[order[std::min(next + 8, order.size() - 1)]]);
        std::ranges::for_each(next_to(order[next]), reach);
      }
    }
    return order;
  }

  // The sum over the arcs of the distance between their ends' numbers.
  [[nodiscard]] double span(const std::vector<Cell>& numbers) const {
    double sum = 0;
    for (std::size_t node = 0; node < size(); ++node)
      for (const Cell other : next_to(node))
        sum += std::abs(static_cast<double>(numbers[node]) - static_cast<double>(numbers[other]));
    return sum;
  }

  std::vector<std::size_t> starts;
  std::vector<Cell> neighbours;
};

}  // namespace

void order_for_locality(HermitianPtr& matrix, Placement& nodes) {
  const Layout layout = matrix->layout();
  const Comm comm = layout.comm();
  if (matrix->storage() != Storage::sparse || layout.size() < fewest_nodes_to_order * comm.size()) return;
  std::vector<Entry> entries = lower_triangle(*matrix);
  std::vector<Cell> numbers(layout.local());
  std::iota(numbers.begin(), numbers.end(), 0);
  std::vector<Cell> order;
  {
    // The second search begins at the far end of the first, which makes its levels narrower.
    const OwnGraph graph(layout, entries);
    order = graph.search(numbers);
    std::ranges::reverse(order);
    order = graph.search(order);
    const double given = comm.sum(graph.span(numbers));
    for (std::size_t k = 0; k < order.size(); ++k) numbers[order[k]] = static_cast<Cell>(k);
    if (given <= least_gain_in_distance * comm.sum(graph.span(numbers))) return;
  }
  matrix.reset();
  const Placement moved = Placement(layout).reordered(order);
  moved.renumber(entries, &Entry::row);
  moved.renumber(entries, &Entry::column);
  SparseBuilder builder(layout);
  builder.add(entries);
  entries = std::vector<Entry>();
  matrix = builder.finish();
  nodes = nodes.reordered(order);
}

}  // namespace syncproj
