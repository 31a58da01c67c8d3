#include "models/phase_models.hpp"

#include <numbers>

#include "core/errors.hpp"
#include "core/random.hpp"

namespace syncproj {
namespace {

Complexes phases_from(const Random& truth, Index first, Index count) {
  Complexes z(count);
  for (Index k = 0; k < count; ++k) z[k] = std::polar(1.0, truth.angle(first + k));
  return z;
}

Index below(Index limit, double uniform) {
  return std::min(limit - 1, static_cast<Index>(uniform * static_cast<double>(limit)));
}

}  // namespace

Complexes true_phases(const Layout& layout, std::uint64_t seed) {
  return phases_from(Random(seed, Stream::truth), layout.begin(), layout.end() - layout.begin());
}

BlockSource gaussian_model(Index n, double noise, std::uint64_t seed) {
  const double sigma = noise * std::sqrt(n);
  return [sigma, truth = Random(seed, Stream::truth), W = Random(seed, Stream::noise)](
             const Block& block, Complex* values, Index stride) {
    const Complexes left = phases_from(truth, block.row, block.rows);
    const Complexes right = phases_from(truth, block.column, block.columns);
    for (Index r = 0; r < block.rows; ++r) {
      for (Index c = 0; c < block.columns; ++c) {
        const Index i = block.row + r;
        const Index j = block.column + c;
        // One expression serves both triangles, so they are conjugate to the last bit.
        const Complex lower = conj_times(i > j ? right[c] : left[r], i > j ? left[r] : right[c]) +
                              sigma * W.complex_normal(std::max(i, j), std::min(i, j));
        values[r * stride + c] = i > j ? lower : i < j ? std::conj(lower) : 1;
      }
    }
  };
}

PhaseGraph graph_model(Comm comm, Index n, double degree, double noise, std::uint64_t seed) {
  const auto nodes = static_cast<double>(n);
  if (n < 2) refuse("the graph model needs at least 2 nodes, not {}", n);
  require_indexable(n, "the graph model");
  if (!(degree <= nodes - 1 && std::round(nodes * degree / 2) >= nodes - 1))
    refuse("a connected graph of {} nodes has a mean degree from {:.6g} to {}, not {}", n, 2 - 2 / nodes,
           n - 1, degree);
  const Layout edges = Layout::even(comm, std::llround(nodes * degree / 2));
  const Random truth(seed, Stream::truth);
  const Random topology(seed, Stream::topology);
  const Random errors(seed, Stream::noise);
  PhaseGraph graph{comm.get(), n, {}};
  collectively(comm, [&] { graph.edges.reserve(edges.local()); });
  for (Index k = edges.begin(); k < edges.end(); ++k) {
    const auto u = topology.uniforms(k);
    const bool in_tree = k < n - 1;
    const Index i = in_tree ? k + 1 : below(n, u[0]);
    const Index j = in_tree ? below(i, u[1]) : (i + 1 + below(n - 1, u[1])) % n;
    const double angle = truth.angle(i) - truth.angle(j) + noise * errors.normal(k);
    graph.edges.push_back({i, j, std::remainder(angle, 2 * std::numbers::pi), 1});
  }
  return graph;
}

}  // namespace syncproj
