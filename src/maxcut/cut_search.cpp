#include "maxcut/cut_search.hpp"

#include <algorithm>
#include <utility>

#include "core/parallel/exchange.hpp"
#include "maxcut/search/ground_state.hpp"
#include "sync/staircase/rounding.hpp"

namespace syncproj {
namespace {

constexpr double most_replicated_nonzeros = 1e6;
constexpr double most_dense_nonzeros = 3e7;  // to copy, on one rank

GroundStateSearch::Effort effort_of(const Workspace& work, double multiple, Index draw, int stream,
                                    const Deadline& deadline) {
  const Deadline own(deadline.seconds_left(work.cost.comm()));
  return {multiple,
          static_cast<std::uint64_t>(Random(work.seed, Stream::annealing).uniform(draw, 2 + stream) * 0x1p53),
          [own] { return own.passed(Comm(MPI_COMM_SELF)); }};
}

void keep_if_no_worse(Workspace& work, Reals sides, LiftedPoint& cut) {
  LiftedPoint found = round_to_group(work, std::move(sides));
  if (found.cost <= cut.cost) cut = std::move(found);
}

bool is_small_enough_to_replicate(const QuadraticCost& cost) {
  return std::max(cost.summary().nonzeros, static_cast<double>(cost.layout().size())) <=
         most_replicated_nonzeros;
}

// Every rank holds the whole graph. After each call the best rank's cut is everyone's.
class ReplicatedSearch final : public CutSearch {
 public:
  ReplicatedSearch(Workspace& work, std::optional<Index> sweeps)
      : work_(work), comm_(work.cost.comm()), names_(number_nodes()), search_(whole_glass(), sweeps) {}

  void improve(LiftedPoint& cut, double effort, Index draw, const Deadline& deadline) override {
    const Reals all = concatenate(comm_, cut.x);
    Spins spins(all.size());
    for (std::size_t i = 0; i < all.size(); ++i) spins[names_[i]] = all[i] < 0 ? -1 : 1;
    spins = search_.improve(spins, effort_of(work_, effort, draw, effort > 1 ? comm_.rank() : 0, deadline));
    if (comm_.size() > 1) {
      const Reals energies = comm_.gather_everywhere(search_.energy());
      std::vector<char> message(spins.begin(), spins.end());
      comm_.broadcast(message, static_cast<int>(std::ranges::min_element(energies) - energies.begin()));
      spins.assign(message.begin(), message.end());
    }
    Reals sides(cut.x.size());
    for (std::size_t i = 0; i < sides.size(); ++i) sides[i] = spins[names_[work_.cost.layout().global(i)]];
    keep_if_no_worse(work_, std::move(sides), cut);
    is_exact_ = comm_.any(search_.is_exact());
  }

  [[nodiscard]] bool can_gain() const override { return !is_exact_; }
  [[nodiscard]] std::string_view name() const override {
    return is_exact_ ? "dynamic programming" : "annealing";
  }

 private:
  // A small graph keeps the caller's numbers, so that the rank count changes nothing. A large one is on one
  // rank, and keeps the cost's, which suit the cache.
  [[nodiscard]] std::vector<std::uint32_t> number_nodes() const {
    std::vector<std::uint32_t> own(work_.cost.layout().local());
    const bool is_small = is_small_enough_to_replicate(work_.cost);
    for (std::size_t i = 0; i < own.size(); ++i)
      own[i] = static_cast<std::uint32_t>(is_small ? work_.cost.user_index(i) : static_cast<Index>(i));
    return concatenate(comm_, std::move(own));
  }

  [[nodiscard]] SpinGlass whole_glass() const {
    std::vector<SpinGlass::Edge> edges;
    for (const Entry& entry : work_.cost.blocks().lower_entries()) {
      const auto [j, i] = std::minmax(names_[entry.row], names_[entry.column]);
      edges.push_back({i, j, entry.value.real()});
    }
    edges = concatenate(comm_, std::move(edges));
    const auto ends = [](const SpinGlass::Edge& edge) { return std::pair(edge.i, edge.j); };
    if (!std::ranges::is_sorted(edges, {}, ends)) std::ranges::sort(edges, {}, ends);
    return {names_.size(), edges};
  }

  Workspace& work_;
  Comm comm_;
  std::vector<std::uint32_t> names_;  // the glass's number for each of the cost's nodes
  GroundStateSearch search_;
  bool is_exact_ = false;
};

// The graph stays distributed. All ranks anneal it together, and then each searches its own part while the
// rest is held. Of an edge between two ranks only one end may move: first the lower rank's, and then the
// higher's.
class DistributedSearch final : public CutSearch {
 public:
  DistributedSearch(Workspace& work, std::optional<Index> sweeps) : work_(work), sweeps_(sweeps) {}

  void improve(LiftedPoint& cut, double effort, Index draw, const Deadline& deadline) override {
    std::optional<Index> sweeps = sweeps_;
    if (!sweeps && effort > 1) sweeps = static_cast<Index>(100 * effort);
    work_.cost.group().local_search(work_, cut, sweeps, deadline);
    if (effort == 0 || !can_gain()) return;
    for (const int direction : {-1, 1})
      if (!deadline.passed(work_.cost.comm()))
        search_parts(
            cut, direction,
            effort_of(work_, effort / 2, draw, 2 * work_.cost.comm().rank() + (direction + 1) / 2, deadline));
    work_.cost.group().local_search(work_, cut, 0, deadline);
  }

  [[nodiscard]] bool can_gain() const override {
    const CostSummary& summary = work_.cost.summary();
    return sweeps_ != 0 && summary.nonzeros > 0 &&
           (summary.storage == Storage::sparse ||
            summary.nonzeros <= most_dense_nonzeros * work_.cost.comm().size());
  }
  [[nodiscard]] std::string_view name() const override { return can_gain() ? "annealing" : "single flips"; }

 private:
  // The part's spins are 1 where a node stays as it is. All the nodes that are held are its last one.
  void search_parts(LiftedPoint& cut, int direction, GroundStateSearch::Effort effort) {
    const ColouredGraph& graph = work_.coloured_graph();
    const auto held = static_cast<std::uint32_t>(graph.free_nodes());
    const auto Q = graph.rows(0, held);
    const int rank = work_.cost.comm().rank();
    std::vector<int> sides(graph.places());
    for (std::size_t place = 0; place < cut.x.size(); ++place)
      sides[place] = cut.x[graph.nodes()[place]] < 0 ? -1 : 1;
    graph.share(sides.data(), 1);
    std::vector<int> owners(graph.places(), rank);
    graph.share(owners.data(), 1);

    std::vector<std::uint32_t> spin_at(graph.places(), held);
    for (std::uint32_t place = 0; place < held; ++place)
      if (std::all_of(Q.neighbours + Q.starts[place], Q.neighbours + Q.starts[place + 1],
                      [&](std::size_t other) { return direction * owners[other] <= direction * rank; }))
        spin_at[place] = place;
    std::vector<SpinGlass::Edge> edges;
    for (std::size_t place = 0; place < held; ++place)
      for (std::size_t k = Q.starts[place]; k < Q.starts[place + 1]; ++k)
        if (const std::size_t other = Q.neighbours[k]; spin_at[place] < spin_at[other])
          edges.push_back({spin_at[place], spin_at[other],
                           static_cast<double>(Q.couplings[k]) * sides[place] * sides[other]});

    GroundStateSearch search(SpinGlass(held + 1, std::exchange(edges, {})), sweeps_);
    const Spins spins = search.improve(Spins(held + 1, 1), std::move(effort));
    Reals found = cut.x;
    for (std::size_t place = 0; place < held; ++place)
      found[graph.nodes()[place]] *= spins[spin_at[place]] * spins[held];
    keep_if_no_worse(work_, std::move(found), cut);
  }

  Workspace& work_;
  std::optional<Index> sweeps_;
};

}  // namespace

std::unique_ptr<CutSearch> make_cut_search(Workspace& work, std::optional<Index> sweeps) {
  auto distributed = std::make_unique<DistributedSearch>(work, sweeps);
  if (distributed->can_gain() && (work.cost.comm().size() == 1 || is_small_enough_to_replicate(work.cost)))
    return std::make_unique<ReplicatedSearch>(work, sweeps);
  return distributed;
}

}  // namespace syncproj
