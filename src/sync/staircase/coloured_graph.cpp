#include "sync/staircase/coloured_graph.hpp"

#include "core/parallel/exchange.hpp"
#include "linalg/sparse/sparse_rows.hpp"

namespace syncproj {
namespace {

// Within a colour and a tile, rows go by length, which makes their loops predictable.
constexpr std::size_t least_tile = 1024;
constexpr std::size_t longest_tile_sorted_together = 8192;

SparseRows both_triangles(const QuadraticCost& cost) {
  std::vector<Entry> entries = cost.blocks().lower_entries();
  for (std::size_t k = entries.size(); k-- > 0;)
    entries.push_back({entries[k].column, entries[k].row, entries[k].value});
  std::vector<std::vector<Entry>> batches;
  batches.push_back(send_to_owners(cost.comm(), std::move(entries),
                                   [&](const Entry& entry) { return cost.layout().owner(entry.row); }));
  return {cost.layout(), cost.layout(), std::move(batches)};
}

// Jones and Plassmann's rule: once a node has the highest priority among its uncoloured neighbours, it takes
// the first colour that they lack. The colours are by local column.
std::vector<Index> colour_nodes(const QuadraticCost& cost, const SparseRows& Q, const Halo& ghosts) {
  constexpr Index none = -1;
  const std::size_t own = cost.layout().local();
  std::vector<Index> priorities(Q.local_columns());
  for (std::size_t i = 0; i < own; ++i)
    priorities[i] = static_cast<Index>(sweep_kernel::scrambled(cost.user_index(i)));
  ghosts.gather(priorities.data(), priorities.data() + own);

  std::vector<Index> colours(priorities.size(), none);
  std::vector<char> is_taken;
  const auto take_colour = [&](std::size_t i) {
    bool must_wait = false;
    is_taken.assign(Q.length(i) + 1, 0);
    Q.for_each_in(i, [&](std::size_t j, Complex /*value*/) {
      must_wait = must_wait || (colours[j] == none && priorities[j] > priorities[i]);
      if (colours[j] != none && colours[j] < std::ssize(is_taken)) is_taken[colours[j]] = 1;
    });
    if (!must_wait) colours[i] = std::ranges::find(is_taken, 0) - is_taken.begin();
    return !must_wait;
  };
  std::vector<Index> waiting = every_index(static_cast<Index>(own));
  std::ranges::sort(waiting, std::greater(), [&](std::size_t i) { return priorities[i]; });
  while (cost.comm().any(!waiting.empty())) {
    std::erase_if(waiting, take_colour);
    ghosts.gather(colours.data(), colours.data() + own);
  }
  return colours;
}

// Divides this rank's nodes into tiles of consecutive ones, each with neighbours only in the tiles next to
// it.
std::vector<std::size_t> tiles_of_nodes(const SparseRows& Q, std::size_t own) {
  std::vector<std::size_t> tiles(own);
  std::size_t end = least_tile;
  std::size_t reach = 0;
  for (std::size_t i = 0, tile = 0; i < own; ++i) {
    if (i == end) {
      ++tile;
      end = std::max(i + least_tile, reach + 1);
    }
    tiles[i] = tile;
    Q.for_each_in(i, [&](std::size_t j, Complex /*value*/) { reach = std::max(reach, j < own ? j : 0); });
  }
  return tiles;
}

// Takes each colour one tile behind the colour before it. Every node then sees what it would if the colours
// went whole, but a sweep reads the array once, and not once a colour. `find` gives the first place of a
// colour's tile.
std::vector<std::pair<std::size_t, std::size_t>> wavefront(Index colours, Index tiles, const auto& find) {
  std::vector<std::pair<std::size_t, std::size_t>> runs;
  for (Index step = 0; step < tiles + colours; ++step)
    for (Index colour = std::max<Index>(step - tiles + 1, 0); colour < std::min(step + 1, colours); ++colour)
      if (const std::pair run(find(colour, step - colour), find(colour, step - colour + 1));
          run.first < run.second)
        runs.push_back(run);
  return runs;
}

}  // namespace

ColouredGraph::ColouredGraph(const QuadraticCost& cost, const GaugeConstraints& gauge) {
  const Layout& layout = cost.layout();
  const std::size_t own = layout.local();
  const SparseRows Q = both_triangles(cost);
  std::vector<Index> wanted;
  for (std::size_t j = own; j < Q.local_columns(); ++j) wanted.push_back(Q.global_column(j));
  const Halo ghosts(layout, wanted);
  const std::vector<Index> colours = colour_nodes(cost, Q, ghosts);
  const Index count = cost.comm().max(colours.empty() ? 0 : std::ranges::max(colours)) + 1;

  // The groups are the free nodes' colours, this rank's other nodes, and the ghosts' colours.
  struct Key {
    Index group;
    std::size_t tile;
    std::size_t window;
    std::size_t length;
    std::size_t column;
  };
  const std::vector<std::size_t> tiles = tiles_of_nodes(Q, own);
  std::vector<Key> keys;
  keys.reserve(colours.size());
  for (std::size_t j = 0; j < own; ++j)
    keys.push_back({gauge.is_anchored(j) || Q.length(j) == 0 ? count : colours[j], tiles[j],
                    j / longest_tile_sorted_together, Q.length(j), j});
  for (std::size_t j = own; j < colours.size(); ++j) keys.push_back({count + 1 + colours[j], 0, 0, 0, j});
  std::ranges::stable_sort(
      keys, {}, [](const Key& key) { return std::tie(key.group, key.tile, key.window, key.length); });
  const auto first_place = [&](Index group, std::size_t tile) -> std::size_t {
    return std::ranges::lower_bound(keys, std::pair(group, tile), {},
                                    [](const Key& key) { return std::pair(key.group, key.tile); }) -
           keys.begin();
  };
  for (Index group = 0; group <= 2 * count + 1; ++group)
    (group <= count ? colour_starts_ : ghost_starts_).push_back(first_place(group, 0));
  if (cost.comm().size() == 1 && own > 0)
    runs_ = wavefront(count, static_cast<Index>(tiles.back()) + 1, first_place);

  std::vector<Index> place_of(keys.size());
  for (std::size_t place = 0; place < keys.size(); ++place)
    place_of[keys[place].column] = static_cast<Index>(place);
  for (const Key& key : std::span(keys).first(own)) {
    nodes_.push_back(static_cast<std::uint32_t>(key.column));
    user_indices_.push_back(cost.user_index(key.column));
    if (key.group == count) continue;
    Q.for_each_in(key.column, [&](std::size_t j, Complex value) {
      neighbours_.push_back(static_cast<std::uint32_t>(place_of[j]));
      couplings_.push_back(value.real() / cost.summary().largest_weight);
    });
    starts_.push_back(neighbours_.size());
  }
  if (cost.comm().size() == 1) return;

  // A ghost's source is its place on its own rank.
  for (std::size_t j = 0; j < own; ++j) place_of[j] += layout.begin();
  ghosts.gather(place_of.data(), place_of.data() + own);
  for (Index colour = 0; colour < count; ++colour) {
    wanted.clear();
    for (std::size_t place = ghost_starts_[colour]; place < ghost_starts_[colour + 1]; ++place)
      wanted.push_back(place_of[keys[place].column]);
    halos_.emplace_back(layout, wanted);
    runs_.emplace_back(colour_starts_[colour], colour_starts_[colour + 1]);
  }
}

}  // namespace syncproj
