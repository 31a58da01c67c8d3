#include "sync/losses/trust.hpp"

#include "core/parallel/index_set.hpp"
#include "linalg/graph/edge_halo.hpp"

namespace syncproj {
namespace {

// Without stated noise, only a graph this sparse is taken for a trajectory.
constexpr Index most_edges_a_pose = 5;

std::vector<bool> listed_edges(const SyncProblem& problem, const SyncOptions& options) {
  const Comm comm = problem.cost->comm();
  const auto key_of = [](NodePair pair) {
    return std::pair(std::min(pair.i, pair.j), std::max(pair.i, pair.j));
  };
  std::vector<NodePair> own;
  for (const auto& [i, j] : options.trusted_pairs) own.push_back({i, j});
  std::vector<std::pair<Index, Index>> keys;
  for (const NodePair pair : concatenate(comm, own)) keys.push_back(key_of(pair));
  sort_and_deduplicate(keys);
  if (keys.empty()) refuse("-trust must be odometry, none, or a list of pairs that isn't empty");
  std::vector<int> has_edge(keys.size());
  std::vector<bool> is_listed;
  for (const NodePair ends : problem.measurements.ends) {
    const auto found = std::ranges::lower_bound(keys, key_of(ends));
    is_listed.push_back(found != keys.end() && *found == key_of(ends));
    if (is_listed.back()) has_edge[found - keys.begin()] = 1;
  }
  comm.reduce_each(has_edge, MPI_MAX);
  if (const Index missing = std::ranges::count(has_edge, 0); missing > 0)
    refuse("{} of the {} pairs to trust have no edge between them", missing, keys.size());
  return is_listed;
}

}  // namespace

std::optional<std::vector<bool>> odometry_edges(const SyncProblem& problem, const SyncOptions& options,
                                                bool always) {
  const Measurements& measurements = problem.measurements;
  const Layout& nodes = problem.cost->placement().given();
  const Comm comm = nodes.comm();
  std::vector<NodePair> ends = measurements.ends;
  const EdgeHalo halo(nodes, ends);
  Reals places(halo.size());
  for (std::size_t k = 0; k < ends.size(); ++k)
    if (measurements.weights[k] > 0) places[ends[k].i] = places[ends[k].j] = 1;
  halo.add_back(places, 1);
  const Index poses = std::ranges::count_if(places, [](double edges) { return edges > 0; });
  auto next = static_cast<double>(comm.sum_before(poses));
  for (double& place : places) place = place > 0 ? next++ : -1;
  halo.extend(places, 1);
  // Priors are edges from an anchor that comes after the last pose.
  const Index world = options.anchors != nullptr ? nodes.size() - 1 : -1;
  std::vector<bool> is_step(ends.size());
  for (std::size_t k = 0; k < ends.size(); ++k)
    is_step[k] = measurements.weights[k] > 0 && measurements.ends[k].i != world &&
                 std::abs(places[ends[k].i] - places[ends[k].j]) == 1;
  const auto steps = comm.sum<Index>(std::count(is_step.begin(), is_step.end(), true));
  return 10 * steps >= 9 * (comm.sum(poses) - 1) || always ? std::optional(is_step) : std::nullopt;
}

std::vector<bool> trusted_edges(const SyncProblem& problem, const SyncOptions& options) {
  if (options.trust == Trust::listed) return listed_edges(problem, options);
  std::vector<bool> none(problem.measurements.ends.size());
  const auto edges = problem.cost->comm().sum<Index>(std::ssize(none));
  const bool may_be_trajectory =
      options.trust == Trust::automatic && problem.noise && problem.noise->is_stated() &&
      (problem.noise->is_calibrated() || edges <= most_edges_a_pose * problem.cost->layout().size());
  if (options.trust != Trust::odometry && !may_be_trajectory) return none;
  return odometry_edges(problem, options, options.trust == Trust::odometry).value_or(none);
}

}  // namespace syncproj
