#include "linalg/solvers/fronts.hpp"

#include <array>
#include <numeric>

namespace syncproj {
namespace {

std::vector<NodePair> pairs_on_root(const HermitianBlocks& A) {
  return send_to_owners(A.nodes.comm(), A.pairs, [](NodePair /*pair*/) { return 0; });
}

// Makes each rank's lists, on rank 0.
class FrontDealer {
 public:
  FrontDealer(const Supernodes& tree, const SupernodeSchedule& schedule, const std::vector<NodePair>& pairs)
      : tree_(tree),
        schedule_(schedule),
        depths_(tree.depths()),
        numbers_(tree.order.size(), Supernodes::none),
        places_in_list_(tree.count()),
        rows_in_front_(tree.order.size()) {
    sort_into_columns(pairs);
  }

  [[nodiscard]] int parent_rank(Cell s) const {
    return schedule_.ranks[tree_.parents[s] == Supernodes::none ? s : tree_.parents[s]];
  }

  void fill(int rank, const std::vector<Cell>& list, LocalFronts& local) {
    std::vector<Cell> numbered;
    const auto number = [&](Cell row) {
      if (numbers_[row] == Supernodes::none) {
        numbers_[row] = static_cast<Cell>(numbered.size());
        numbered.push_back(row);
      }
      return numbers_[row];
    };
    for (const Cell s : list)
      for (Cell c = 0; schedule_.ranks[s] == rank && c < tree_.width(s); ++c) number(tree_.columns[s] + c);
    for (const Cell s : list) {
      places_in_list_[s] = static_cast<Cell>(local.fronts.size());
      const std::size_t first_place = local.places.size();
      if (schedule_.ranks[s] == rank) add_places(s, local.places);
      local.fronts.push_back({schedule_.ranks[s], parent_rank(s), tree_.width(s),
                              static_cast<Cell>(tree_.rows_of(s).size()), Supernodes::none, Supernodes::none,
                              depths_[s] % 2 == 1, local.rows.size(), first_place, local.places.size()});
      for (const Cell row : tree_.rows_of(s)) local.rows.push_back(number(row));
    }
    for (const Cell s : list)
      if (tree_.parents[s] != Supernodes::none && parent_rank(s) == rank)
        local.fronts[places_in_list_[s]].next_sibling =
            std::exchange(local.fronts[places_in_list_[tree_.parents[s]]].first_child, places_in_list_[s]);
    for (const Cell row : numbered) {
      local.nodes.push_back(tree_.order[row]);
      numbers_[row] = Supernodes::none;
    }
  }

 private:
  void sort_into_columns(const std::vector<NodePair>& pairs) {
    std::vector<Cell> columns(tree_.order.size());
    for (Cell c = 0; c < columns.size(); ++c) columns[tree_.order[c]] = c;
    starts_.resize(columns.size() + 2);
    for (const auto [i, j] : pairs) ++starts_[std::min(columns[i], columns[j]) + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    by_column_.resize(pairs.size());
    for (Index k = 0; k < std::ssize(pairs); ++k) {
      const Cell i = columns[pairs[k].i];
      const Cell j = columns[pairs[k].j];
      by_column_[starts_[std::min(i, j) + 1]++] = {2 * k + (i < j ? 1 : 0), std::max(i, j), std::min(i, j)};
    }
  }

  void add_places(Cell s, std::vector<PanelPlace>& places) {
    const std::span<const Cell> rows = tree_.rows_of(s);
    for (Cell r = 0; r < rows.size(); ++r) rows_in_front_[rows[r]] = r;
    for (std::size_t k = starts_[tree_.columns[s]]; k < starts_[tree_.columns[s + 1]]; ++k)
      places.push_back(
          {by_column_[k].pair, rows_in_front_[by_column_[k].row], by_column_[k].column - tree_.columns[s]});
  }

  const Supernodes& tree_;
  const SupernodeSchedule& schedule_;
  std::vector<Cell> depths_;
  std::vector<std::size_t> starts_;
  std::vector<PanelPlace> by_column_;  // with the factor's own rows and columns
  std::vector<Cell> numbers_;          // these three are scratch
  std::vector<Cell> places_in_list_;
  std::vector<Cell> rows_in_front_;
};

// `of_ranks` is empty except on rank 0.
template <class T>
std::vector<T> scatter_member(Comm comm, std::vector<LocalFronts>& of_ranks,
                              std::vector<T> LocalFronts::*member) {
  if (comm.size() == 1) return std::move(of_ranks.front().*member);
  std::vector<T> all;
  std::vector<Index> counts(comm.size());
  for (std::size_t rank = 0; rank < of_ranks.size(); ++rank) {
    const std::vector<T> items = std::move(of_ranks[rank].*member);
    all.insert(all.end(), items.begin(), items.end());
    counts[rank] = std::ssize(items);
  }
  return exchange_sorted(comm, all, counts);
}

// A front's update and its children's are on two different stacks, so none has to be moved. An update that
// travels between ranks has a place of its own.
void lay_out_storage(int rank, LocalFronts& local) {
  const auto area_of = [](const Front& front) {
    return front.rank != front.parent_rank ? 2 : front.has_odd_depth ? 1 : 0;
  };
  const auto end_of = [](const Front& front) { return front.update + front.below() * front.below(); };
  std::array<std::vector<Cell>, 3> stacks;
  std::array<std::size_t, 4> sizes{};
  std::vector<bool> is_used_up(local.fronts.size());
  for (Cell k = 0; k < local.fronts.size(); ++k) {
    Front& front = local.fronts[k];
    std::vector<Cell>& stack = stacks[area_of(front)];
    while (area_of(front) < 2 && !stack.empty() && is_used_up[stack.back()]) stack.pop_back();
    front.update = stack.empty() ? 0 : end_of(local.fronts[stack.back()]);
    stack.push_back(k);
    sizes[area_of(front)] = std::max(sizes[area_of(front)], end_of(front));
    if (front.rank != rank) continue;
    is_used_up[k] = front.below() == 0;
    for (Cell child = front.first_child; child != Supernodes::none; child = local.fronts[child].next_sibling)
      is_used_up[child] = true;
    front.panel = local.factor_size;
    local.factor_size += std::size_t{front.width} * front.height;
    local.pivots += front.width;
  }
  std::exclusive_scan(sizes.begin(), sizes.end(), sizes.begin(), std::size_t{0});
  for (Front& front : local.fronts) front.update += sizes[area_of(front)];
  local.updates_size = sizes.back();
}

void connect_to_owners(const HermitianBlocks& A, LocalFronts& local) {
  const Layout pairs = Layout::from_local(A.nodes.comm(), std::ssize(A.pairs));
  std::vector<Index> others;
  for (PanelPlace& place : local.places) {
    const Index pair = place.pair / 2;
    const Index number = pairs.owns(pair) ? pair - pairs.begin() : std::ssize(A.pairs) + std::ssize(others);
    if (!pairs.owns(pair)) others.push_back(pair);
    place.pair = 2 * number + place.pair % 2;
  }
  local.other_pairs = others.size();
  local.pair_halo.emplace(pairs, others);
  local.node_halo.emplace(A.nodes, local.nodes);
}

}  // namespace

void LocalFronts::gather(std::span<const double> V, std::size_t size, Reals& local) const {
  local.resize(nodes.size() * size);
  if (node_halo) node_halo->gather_rows(V.data(), local.data(), size);
  for (std::size_t k = 0; !node_halo && k < nodes.size(); ++k)
    for (std::size_t t = 0; t < size; ++t) local[k * size + t] = V[nodes[k] * size + t];
  std::ranges::fill(std::span(local).subspan(pivots * size), 0);
}

void LocalFronts::sum_into(const Reals& local, std::size_t size, std::span<double> V) const {
  if (node_halo) {
    std::ranges::fill(V, 0);
    return node_halo->add_back_rows(local.data(), V.data(), size);
  }
  for (std::size_t k = 0; k < nodes.size(); ++k)
    for (std::size_t t = 0; t < size; ++t) V[nodes[k] * size + t] = local[k * size + t];
}

FrontTree::FrontTree(const HermitianBlocks& A) {
  const Comm comm = A.nodes.comm();
  const std::vector<NodePair> pairs = pairs_on_root(A);
  on_root(comm, [&] {
    tree_ = Supernodes(A.nodes.size(), pairs, A.side > 1);
    schedule_ = SupernodeSchedule(tree_, comm.size());
    Reals panels(comm.size());
    double largest_update = 0;
    for (Cell s = 0; s < tree_.count(); ++s) {
      const auto height = static_cast<double>(tree_.rows_of(s).size());
      panels[schedule_.ranks[s]] += height * tree_.width(s);
      largest_update = std::max(largest_update, squared(height - tree_.width(s)));
    }
    summary_ = {tree_.flops, std::ranges::max(panels) + 2 * largest_update,
                std::reduce(panels.begin(), panels.end()), schedule_.speed_up,
                std::ranges::max(tree_.depths())};
  });
  comm.broadcast(summary_);
}

const LocalFronts& FrontTree::local_fronts(const HermitianBlocks& A) {
  if (local_) return *local_;
  const Comm comm = A.nodes.comm();
  std::vector<NodePair> pairs = pairs_on_root(A);
  std::vector<LocalFronts> of_ranks;
  on_root(comm, [&] {
    FrontDealer dealer(tree_, schedule_, std::exchange(pairs, {}));
    std::vector<std::vector<Cell>> lists(comm.size());
    for (const Cell s : schedule_.sequence) {
      lists[schedule_.ranks[s]].push_back(s);
      if (dealer.parent_rank(s) != schedule_.ranks[s]) lists[dealer.parent_rank(s)].push_back(s);
    }
    for (int rank = 0; rank < comm.size(); ++rank) dealer.fill(rank, lists[rank], of_ranks.emplace_back());
  });
  LocalFronts local;
  local.fronts = scatter_member(comm, of_ranks, &LocalFronts::fronts);
  local.rows = scatter_member(comm, of_ranks, &LocalFronts::rows);
  local.places = scatter_member(comm, of_ranks, &LocalFronts::places);
  local.nodes = scatter_member(comm, of_ranks, &LocalFronts::nodes);
  lay_out_storage(comm.rank(), local);
  if (comm.size() > 1) connect_to_owners(A, local);
  tree_ = {};
  schedule_ = {};
  return local_.emplace(std::move(local));
}

}  // namespace syncproj
