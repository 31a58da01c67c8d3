#include "linalg/solvers/hermitian_blocks.hpp"

#include <numeric>

#include "core/parallel/exchange.hpp"
#include "linalg/graph/edge_halo.hpp"

namespace syncproj {
namespace {

void turn_to_lower_triangle(HermitianBlocks& A) {
  with_block_type(A.field, A.side, [&]<class Scalar>(Scalar /*zero*/, auto n) {
    for (std::size_t k = 0; k < A.pairs.size(); ++k) {
      if (A.pairs[k].i > A.pairs[k].j) continue;
      std::swap(A.pairs[k].i, A.pairs[k].j);
      Scalar* const block = reinterpret_cast<Scalar*>(A.values.data()) + k * n * n;
      for (std::size_t r = 0; r < n; ++r)
        for (std::size_t c = 0; c <= r; ++c)
          block[r * n + c] = conjugate(std::exchange(block[c * n + r], conjugate(block[r * n + c])));
    }
  });
}

// Appends the pairs that other ranks have for this one. Those that it sends stay in place too.
void receive_own_pairs(HermitianBlocks& A) {
  const Comm comm = A.nodes.comm();
  std::vector<std::size_t> leaving;
  for (std::size_t k = 0; k < A.pairs.size(); ++k)
    if (!A.nodes.owns(A.pairs[k].i)) leaving.push_back(k);
  if (!comm.any(!leaving.empty())) return;
  std::ranges::stable_sort(leaving, {}, [&](std::size_t k) { return A.pairs[k].i; });
  std::vector<NodePair> pairs;
  Reals values;
  std::vector<Index> counts(comm.size());
  std::vector<Index> reals(comm.size());
  for (const std::size_t k : leaving) {
    const int owner = A.nodes.owner(pairs.emplace_back(A.pairs[k]).i);
    std::copy_n(&A.values[k * A.reals()], A.reals(), std::back_inserter(values));
    ++counts[owner];
    reals[owner] += static_cast<Index>(A.reals());
  }
  std::ranges::copy(exchange_sorted(comm, pairs, counts), std::back_inserter(A.pairs));
  std::ranges::copy(exchange_sorted(comm, values, reals), std::back_inserter(A.values));
}

}  // namespace

Reals HermitianBlocks::diagonal_entries() const {
  Reals entries(nodes.local() * side);
  for (std::size_t node = 0; node < nodes.local(); ++node)
    for (std::size_t r = 0; r < side; ++r)
      entries[node * side + r] = diagonal[node * reals() + r * (side + 1) * parts()];
  return entries;
}

void HermitianBlocks::set_diagonal_entries(Reals& blocks, std::span<const double> entries) const {
  for (std::size_t node = 0; node < nodes.local(); ++node)
    for (std::size_t r = 0; r < side; ++r)
      blocks[node * reals() + r * (side + 1) * parts()] = entries[node * side + r];
}

Reals HermitianBlocks::pair_weights() const {
  Reals weights(pairs.size());
  for (std::size_t k = 0; k < weights.size(); ++k)
    weights[k] =
        std::sqrt(short_dot(&values[k * reals()], &values[k * reals()], reals()) / static_cast<double>(side));
  return weights;
}

std::vector<Entry> HermitianBlocks::lower_entries() const {
  const auto n = static_cast<Index>(side);
  std::vector<Entry> lower;
  lower.reserve(pairs.size() * side * side + nodes.local() * side * (side - 1) / 2);
  for (const auto [i, j] : pairs)
    for (Index r = 0; r < n; ++r)
      for (Index c = 0; c < n; ++c) lower.push_back({i * n + r, j * n + c, number(values, lower.size())});
  for (Index row = nodes.begin() * n; row < nodes.end() * n; ++row)
    for (Index c = 0; c < row % n; ++c)
      lower.push_back({row, row - row % n + c, number(diagonal, (row - nodes.begin() * n) * n + c)});
  return lower;
}

// A counting sort by rows. Repeats add in the order in which they came.
void HermitianBlocks::assemble() {
  turn_to_lower_triangle(*this);
  receive_own_pairs(*this);
  const auto is_out_of_order = [](NodePair a, NodePair b) {
    return std::pair(a.i, a.j) >= std::pair(b.i, b.j);
  };
  if (pairs.empty() || (nodes.owns(pairs.front().i) && nodes.owns(pairs.back().i) &&
                        std::ranges::adjacent_find(pairs, is_out_of_order) == pairs.end()))
    return;
  std::vector<std::size_t> ends(nodes.local() + 1);
  for (const NodePair& pair : pairs)
    if (nodes.owns(pair.i)) ++ends[pair.i - nodes.begin()];
  std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), std::size_t{0});
  std::vector<std::pair<Index, std::size_t>> sorted(ends.back());
  for (std::size_t k = 0; k < pairs.size(); ++k)
    if (nodes.owns(pairs[k].i)) sorted[ends[pairs[k].i - nodes.begin()]++] = {pairs[k].j, k};
  const std::size_t size = reals();
  const Reals given = std::exchange(values, {});
  pairs.clear();
  for (std::size_t node = 0, first = 0; node < nodes.local(); first = ends[node++]) {
    std::sort(sorted.data() + first, sorted.data() + ends[node]);
    for (std::size_t k = first; k < ends[node]; ++k) {
      const double* const block = &given[sorted[k].second * size];
      if (k > first && sorted[k].first == sorted[k - 1].first) {
        for (std::size_t t = 0; t < size; ++t) values[values.size() - size + t] += block[t];
      } else {
        pairs.push_back({nodes.global(node), sorted[k].first});
        values.insert(values.end(), block, block + size);
      }
    }
  }
}

void HermitianBlocks::scale(const Reals& factors) {
  std::vector<NodePair> local = pairs;
  const EdgeHalo halo(nodes, local);
  const double* const f = halo.with_ghosts(factors, side);
  with_block_type(field, side, [&]<class Scalar>(Scalar /*zero*/, auto n) {
    const auto scale_block = [&](double* block, std::size_t i, std::size_t j) {
      for (std::size_t r = 0; r < n; ++r)
        for (std::size_t c = 0; c < n; ++c)
          reinterpret_cast<Scalar*>(block)[r * n + c] *= f[i * n + r] * f[j * n + c];
    };
    for (std::size_t k = 0; k < local.size(); ++k) scale_block(&values[k * reals()], local[k].i, local[k].j);
    for (std::size_t i = 0; i < nodes.local(); ++i) scale_block(&diagonal[i * reals()], i, i);
  });
}

HermitianBlocks scalar_blocks(const Layout& rows, Field field, const std::vector<Entry>& lower,
                              const Reals& diagonal) {
  HermitianBlocks A{rows, field};
  A.pairs.reserve(lower.size());
  A.values.reserve(lower.size() * A.parts());
  for (const Entry& entry : lower) {
    A.pairs.push_back({entry.row, entry.column});
    A.values.push_back(entry.value.real());
    if (field == Field::complex) A.values.push_back(entry.value.imag());
  }
  A.diagonal.resize(diagonal.size() * A.parts());
  for (std::size_t i = 0; i < diagonal.size(); ++i) A.diagonal[i * A.parts()] = diagonal[i];
  A.assemble();
  return A;
}

Reals real_form(const Reals& rows, std::size_t columns) {
  Reals doubled;
  doubled.reserve(2 * rows.size());
  for (std::span<const Complex> rest = const_complex_view(rows); !rest.empty();
       rest = rest.subspan(columns)) {
    for (const Complex z : rest.first(columns)) doubled.insert(doubled.end(), {z.real(), -z.imag()});
    for (const Complex z : rest.first(columns)) doubled.insert(doubled.end(), {z.imag(), z.real()});
  }
  return doubled;
}

HermitianBlocks real_form(HermitianBlocks A) {
  if (A.field == Field::real) return A;
  A.values = real_form(A.values, A.side);
  A.diagonal = real_form(A.diagonal, A.side);
  A.field = Field::real;
  A.side *= 2;
  return A;
}

}  // namespace syncproj
