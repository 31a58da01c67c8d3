// Communication for work that goes edge by edge. Each end of an edge is one of its rank's nodes, or
// else a ghost: a local copy of another rank's node.
#pragma once

#include "core/numeric/arrays.hpp"
#include "core/parallel/halo.hpp"
#include "linalg/graph/components.hpp"

namespace syncproj {

// Collective.
template <class Edge>
Components components_of(const Layout& nodes, const std::vector<Edge>& edges) {
  std::vector<Link> links(edges.size());
  std::ranges::transform(edges, links.begin(), [](const Edge& edge) { return Link{edge.i, edge.j}; });
  return {nodes, std::move(links)};
}

// Every member that isn't a plain accessor is collective.
class EdgeHalo {
 public:
  // Gives the edges' ends local numbers: this rank's nodes first, and then the ghosts.
  template <class Edge>
  EdgeHalo(Layout nodes, std::vector<Edge>& edges)
      : nodes_(std::move(nodes)),
        owned_(static_cast<Index>(nodes_.local())),
        ghosts_(number_locally(edges)),
        halo_(nodes_, ghosts_) {}

  // This rank's nodes and its ghosts.
  [[nodiscard]] std::size_t size() const { return nodes_.local() + ghosts_.size(); }
  [[nodiscard]] Index global(Index node) const {
    return node < owned_ ? nodes_.global(node) : ghosts_[node - owned_];
  }

  // An array with `reals` for each node, extended to the ghosts. It is valid until the next call.
  [[nodiscard]] const double* with_ghosts(std::span<const double> X, std::size_t reals) const {
    return halo_.with_copies(X, reals);
  }

  // The same in place.
  void extend(Reals& X, std::size_t reals) const {
    X.resize(size() * reals);
    if (nodes_.comm().size() > 1) halo_.gather_rows(X.data(), X.data() + owned_ * reals, reals);
  }
  // Adds the ghosts' part of such an array to their nodes, and cuts it off.
  void add_back(Reals& extended, std::size_t reals) const {
    if (nodes_.comm().size() > 1)
      halo_.add_back_rows(extended.data() + owned_ * reals, extended.data(), reals);
    extended.resize(owned_ * reals);
  }

  // Sums what add(array) adds to the nodes and the ghosts, `reals` for each, into this rank's nodes.
  template <class Add>
  void sum_over_edges(std::span<double> sums, std::size_t reals, const Add& add) const {
    if (nodes_.comm().size() == 1) {
      std::ranges::fill(sums, 0);
      return add(sums.data());
    }
    scattered_.assign(sums.size() + ghosts_.size() * reals, 0);
    add(scattered_.data());
    std::copy_n(scattered_.begin(), sums.size(), sums.begin());
    halo_.add_back_rows(scattered_.data() + sums.size(), sums.data(), reals);
  }

 private:
  template <class Edge>
  std::vector<Index> number_locally(std::vector<Edge>& edges) const {
    std::vector<Index> ghosts;
    for (const Edge& edge : edges)
      for (const Index end : {edge.i, edge.j})
        if (!nodes_.owns(end)) ghosts.push_back(end);
    std::ranges::sort(ghosts);
    ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
    for (Edge& edge : edges)
      for (Index* const end : {&edge.i, &edge.j})
        *end = nodes_.owns(*end) ? *end - nodes_.begin()
                                 : owned_ + (std::ranges::lower_bound(ghosts, *end) - ghosts.begin());
    return ghosts;
  }

  Layout nodes_;
  Index owned_;
  std::vector<Index> ghosts_;
  Halo halo_;
  mutable Reals scattered_;
};

}  // namespace syncproj
