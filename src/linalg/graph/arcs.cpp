#include "linalg/graph/arcs.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <tuple>
#include <utility>

#include "core/parallel/exchange.hpp"

namespace syncproj {
namespace {

constexpr double arc_symmetry_rtol = 1e-13;

std::pair<Index, Index> unordered_ends(const Arc& arc) { return std::minmax(arc.from, arc.to); }

std::tuple<Index, Index, Index> place_in_list(const Arc& arc) { return {arc.line, arc.from, arc.to}; }

ArcPair pair_of_arcs(std::span<const Arc> arcs) {
  ArcPair pair{std::ranges::min(arcs, {}, place_in_list)};
  pair.arc.weight = 0;
  for (const Arc& arc : arcs) {
    const bool is_reverse = arc.from != pair.arc.from;
    (is_reverse ? pair.reverse_weight : pair.arc.weight) += arc.weight;
    pair.has_reverse = pair.has_reverse || is_reverse;
  }
  return pair;
}

void keep_earlier_pair(std::optional<ArcPair>& earliest, const ArcPair& pair) {
  if (!earliest || place_in_list(pair.arc) < place_in_list(earliest->arc)) earliest = pair;
}

std::optional<ArcPair> earliest_pair(Comm comm, std::optional<ArcPair> own) {
  std::vector<ArcPair> pairs;
  if (own) pairs.push_back(*own);
  for (const ArcPair& pair : concatenate(comm, std::move(pairs))) keep_earlier_pair(own, pair);
  return own;
}

}  // namespace

ArcSymmetry symmetry_of(Comm comm, std::vector<Arc> arcs) {
  std::erase_if(arcs, [](const Arc& arc) { return arc.from == arc.to; });
  arcs = send_to_owners(comm, std::move(arcs), [&](const Arc& arc) {
    return static_cast<int>((arc.from / 2 + arc.to / 2) % comm.size());  // a grid's sums are all odd
  });
  std::ranges::sort(arcs, {}, unordered_ends);
  ArcSymmetry own;
  for (auto first = arcs.begin(); first != arcs.end();) {
    const auto last = std::find_if(
        first, arcs.end(), [&](const Arc& arc) { return unordered_ends(arc) != unordered_ends(*first); });
    const ArcPair pair = pair_of_arcs({first, last});
    if (pair.has_reverse) keep_earlier_pair(own.two_way, pair);
    if (std::abs(pair.arc.weight - pair.reverse_weight) > arc_symmetry_rtol * std::abs(pair.arc.weight))
      keep_earlier_pair(own.asymmetric, pair);
    first = last;
  }
  return {earliest_pair(comm, own.two_way), earliest_pair(comm, own.asymmetric)};
}

}  // namespace syncproj
