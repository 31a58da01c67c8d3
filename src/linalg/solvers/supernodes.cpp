#include "linalg/solvers/supernodes.hpp"

#include <cholmod.h>

#include <numeric>
#include <queue>

#include "core/errors.hpp"

namespace syncproj {
namespace {

using Long = SuiteSparse_long;

class CholmodAnalysis {
 public:
  explicit CholmodAnalysis(bool has_blocks) {
    cholmod_l_start(&common_);
    common_.print = 0;
    common_.supernodal = CHOLMOD_SUPERNODAL;
    // METIS would replace the process's signal handlers while it runs.
    common_.nmethods = 1;
    common_.method[0].ordering = CHOLMOD_AMD;
    if (!has_blocks) return;
    std::ranges::copy(std::array{1, 4, 12}, common_.nrelax);
    common_.zrelax[0] = 0.3;
  }
  CholmodAnalysis(const CholmodAnalysis&) = delete;
  CholmodAnalysis& operator=(const CholmodAnalysis&) = delete;
  ~CholmodAnalysis() {
    cholmod_l_free_factor(&L_, &common_);
    cholmod_l_finish(&common_);
  }

  // The lower triangle by rows, as the pairs come, is the upper by columns, which CHOLMOD prefers.
  const cholmod_factor& run(std::size_t nodes, const std::vector<NodePair>& pairs) {
    std::vector<Long> starts(nodes + 1);
    std::vector<Long> rows(pairs.size() + 1);
    for (std::size_t k = 0; k < pairs.size(); ++k) {
      ++starts[pairs[k].i + 1];
      rows[k] = pairs[k].j;
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    cholmod_sparse A{};
    A.nrow = A.ncol = nodes;
    A.nzmax = rows.size();
    A.p = starts.data();
    A.i = rows.data();
    A.stype = A.sorted = A.packed = 1;
    A.itype = CHOLMOD_LONG;
    A.xtype = CHOLMOD_PATTERN;
    A.dtype = CHOLMOD_DOUBLE;
    L_ = cholmod_l_analyze(&A, &common_);
    if (common_.status == CHOLMOD_OUT_OF_MEMORY || common_.status == CHOLMOD_TOO_LARGE)
      throw SystemError("out of memory in the Cholesky factorization; the krylov certificate needs none");
    if (common_.status < CHOLMOD_OK || L_ == nullptr || L_->is_super == 0)
      throw SystemError(fmt::format("CHOLMOD failed with status {}", common_.status));
    return *L_;
  }

  [[nodiscard]] double flops() const { return common_.fl; }

 private:
  cholmod_common common_{};
  cholmod_factor* L_ = nullptr;
};

template <class T>
std::vector<T> copy_of_longs(const void* array, std::size_t size) {
  return {static_cast<const Long*>(array), static_cast<const Long*>(array) + size};
}

// The arithmetic, the sums into the parent, and the calls.
double work_of(const Supernodes& tree, Cell s) {
  const auto height = static_cast<double>(tree.rows_of(s).size());
  const auto width = static_cast<double>(tree.width(s));
  return (width + 3) * height * height - width * width * (height - width / 3) + 150;
}

// The heaviest first, each to the rank that has least so far. Returns what each rank has.
Reals deal_out(std::vector<Cell> roots, const Reals& work, int rank_count, std::vector<int>& ranks) {
  std::ranges::stable_sort(roots, std::greater(), [&](Cell s) { return work[s]; });
  Reals loads(rank_count);
  using Load = std::pair<double, int>;
  std::priority_queue<Load, std::vector<Load>, std::greater<>> lightest;
  for (int rank = 0; rank < rank_count; ++rank) lightest.emplace(0, rank);
  for (const Cell root : roots) {
    const int rank = ranks[root] = lightest.top().second;
    lightest.pop();
    lightest.emplace(loads[rank] += work[root], rank);
  }
  return loads;
}

// Gives each of `top` the child's rank that is free first, and advances that rank's time.
void schedule_top(const Supernodes& tree, const std::vector<Cell>& roots, const std::vector<Cell>& top,
                  const Reals& own_work, Reals& times, std::vector<int>& ranks) {
  Reals ready(tree.count());
  const auto offer_to_parent = [&](Cell s) {
    const Cell parent = tree.parents[s];
    if (parent == Supernodes::none) return;
    ready[parent] = std::max(ready[parent], times[ranks[s]]);
    if (ranks[parent] < 0 || times[ranks[s]] < times[ranks[parent]]) ranks[parent] = ranks[s];
  };
  for (const Cell root : roots) offer_to_parent(root);
  for (const Cell s : top) {
    if (ranks[s] < 0) ranks[s] = static_cast<int>(std::ranges::min_element(times) - times.begin());
    times[ranks[s]] = std::max(times[ranks[s]], ready[s]) + own_work[s];
    offer_to_parent(s);
  }
}

}  // namespace

Supernodes::Supernodes(Index nodes, const std::vector<NodePair>& pairs, bool has_blocks) {
  require_countable<int>(nodes, "nodes of a Cholesky factorization");
  CholmodAnalysis analysis(has_blocks);
  const cholmod_factor& L = analysis.run(nodes, pairs);
  flops = analysis.flops();
  order = copy_of_longs<Cell>(L.Perm, L.n);
  columns = copy_of_longs<Cell>(L.super, L.nsuper + 1);
  starts = copy_of_longs<std::size_t>(L.pi, L.nsuper + 1);
  rows = copy_of_longs<Cell>(L.s, starts.back());
  parents.assign(L.nsuper, none);
  for (Cell s = 0; s < count(); ++s)
    if (rows_of(s).size() > width(s))
      parents[s] =
          static_cast<Cell>(std::ranges::upper_bound(columns, rows_of(s)[width(s)]) - columns.begin() - 1);
}

std::vector<Cell> Supernodes::depths() const {
  std::vector<Cell> found(count(), 1);
  for (Cell s = count(); s-- > 0;)
    if (parents[s] != none) found[s] = found[parents[s]] + 1;
  return found;
}

// A subtree that is too small to be worth a message stays with its parent.
SupernodeSchedule::SupernodeSchedule(const Supernodes& tree, int rank_count) : ranks(tree.count(), -1) {
  Reals own_work(tree.count());
  Reals below(tree.count());
  double total = 0;
  for (Cell s = 0; s < tree.count(); ++s) {
    below[s] += own_work[s] = work_of(tree, s);
    (tree.parents[s] != Supernodes::none ? below[tree.parents[s]] : total) += below[s];
  }
  const double largest_subtree = rank_count > 1 ? total / (4 * rank_count) : infinity;
  std::vector<Cell> roots;
  std::vector<Cell> top;
  for (Cell s = 0; s < tree.count(); ++s) {
    const Cell parent = tree.parents[s];
    const bool is_under_top = parent != Supernodes::none && below[parent] > largest_subtree;
    if (below[s] > largest_subtree) {
      top.push_back(s);
    } else if (parent == Supernodes::none || (is_under_top && below[s] > largest_subtree / 100)) {
      roots.push_back(s);
    } else {
      sequence.push_back(s);
      if (is_under_top) own_work[parent] += below[s];
    }
  }
  Reals times = deal_out(roots, below, rank_count, ranks);
  schedule_top(tree, roots, top, own_work, times, ranks);
  for (std::size_t k = sequence.size(); k-- > 0;) ranks[sequence[k]] = ranks[tree.parents[sequence[k]]];
  sequence.insert(sequence.end(), roots.begin(), roots.end());
  sequence.insert(sequence.end(), top.begin(), top.end());
  speed_up = total / std::ranges::max(times);
}

}  // namespace syncproj
