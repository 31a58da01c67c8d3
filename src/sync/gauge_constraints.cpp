#include "sync/gauge_constraints.hpp"

#include "core/errors.hpp"
#include "sync/gauge.hpp"

namespace syncproj {
namespace {

// Whether each node's key is the least in its component.
template <class Key>
std::vector<bool> least_in_components(const QuadraticCost& cost, const Key& key) {
  std::vector<Index> keys(cost.layout().local());
  for (std::size_t node = 0; node < keys.size(); ++node) keys[node] = key(node);
  const std::vector<Index> least = cost.components().least(keys);
  std::vector<bool> is_least(keys.size());
  for (std::size_t node = 0; node < keys.size(); ++node)
    is_least[node] = keys[node] == least[cost.components().slot_of(node)];
  return is_least;
}

// The node of each component whose pinning should leave the best conditioned matrix. The two ends of a very
// heavy edge move together at a cost below their own round-off, so one of them is taken. Otherwise it is the
// middle one in the user's order, which in a trajectory halves the longest distance from the pin.
std::vector<bool> best_nodes_to_pin(const QuadraticCost& cost) {
  constexpr Index heavy_exponents = 10;
  const Components& components = cost.components();
  std::vector<Index> lightness(cost.layout().local());
  for (std::size_t node = 0; node < lightness.size(); ++node)
    lightness[node] = cost.is_landmark(node) ? std::numeric_limits<int>::max()
                                             : -std::ilogb(cost.weight(node * cost.group().rows()));
  const std::vector<Index> heaviest = components.least(lightness);
  std::vector<Index> middles = components.sums([&](std::size_t node) { return cost.user_index(node); });
  const std::vector<Index> sizes = components.sums([](std::size_t /*node*/) { return Index{1}; });
  for (std::size_t slot = 0; slot < sizes.size(); ++slot) middles[slot] /= std::max<Index>(sizes[slot], 1);
  return least_in_components(cost, [&](std::size_t node) {
    const std::size_t slot = components.slot_of(node);
    if (lightness[node] > heaviest[slot] + heavy_exponents) return std::numeric_limits<Index>::max();
    const Index offset = cost.user_index(node) - middles[slot];
    return 2 * std::abs(offset) + (offset > 0 ? 1 : 0);
  });
}

}  // namespace

void GaugeConstraints::PlacedNodes::add(std::size_t node, std::span<const double> value) {
  contains[node] = true;
  nodes.push_back(node);
  values.insert(values.end(), value.begin(), value.end());
}

GaugeConstraints::GaugeConstraints(const QuadraticCost& cost, const std::optional<Reals>& anchors)
    : cost_(cost), pinned_{std::vector<bool>(cost.layout().local())}, output_(pinned_) {
  const Group& group = cost.group();
  const Components& components = cost.components();
  const std::size_t width = group.width();
  const auto is_given = [&](std::size_t node) { return anchors && !group.is_zero(*anchors, node); };
  const Reals counts = components.sums([&](std::size_t node) { return is_given(node) ? 1.0 : 0.0; });
  anchors_bind_ = largest(cost.comm(), counts) > 1;
  fixes_every_component_ = components.count() == 1 || !cost.comm().any(std::ranges::count(counts, 0.0) > 0);
  if (anchors_bind_)
    collectively(cost.comm(), [&] {
      for (std::size_t node = 0; node < cost.layout().local(); ++node)
        if (cost.is_landmark(node) && is_given(node) && counts[components.slot_of(node)] > 1)
          refuse(
              "a landmark can't be one of several anchors, or an anchor beside priors; give it a position "
              "fix of high weight instead");
    });

  const Reals identity = group.identity();
  const std::vector<bool> is_first = least_in_components(cost, [&](std::size_t node) {
    return cost.user_index(node) + (cost.is_landmark(node) ? cost.layout().size() : 0);
  });
  for (std::size_t node = 0; node < is_first.size(); ++node) {
    if (is_given(node)) output_.add(node, std::span(*anchors).subspan(node * group.reals(), group.reals()));
    if (is_first[node] && counts[components.slot_of(node)] == 0) output_.add(node, identity);
  }
  group.project(output_.values, width);

  const Reals anchored = anchors_bind_ ? centred_at_origin(cost, spread(output_), output_.contains) : Reals();
  const std::vector<bool> is_best = best_nodes_to_pin(cost);
  for (std::size_t node = 0; node < is_best.size(); ++node) {
    const bool by_anchors = anchors_bind_ && counts[components.slot_of(node)] > 0;
    if (by_anchors && is_given(node))
      pinned_.add(node, std::span(anchored).subspan(node * group.reals(), group.reals()));
    if (!by_anchors && is_best[node]) pinned_.add(node, identity);
  }
}

void GaugeConstraints::place(const PlacedNodes& placed, Reals& X, std::size_t width) const {
  const Group& group = cost_.group();
  for (std::size_t k = 0; k < placed.nodes.size(); ++k) {
    for (std::size_t r = 0; r < group.rows(); ++r) {
      double* const row = &X[(placed.nodes[k] * group.rows() + r) * width];
      std::fill(std::copy_n(&placed.values[(k * group.rows() + r) * group.width()], group.width(), row),
                row + width, 0.0);
    }
  }
}

Reals GaugeConstraints::spread(const PlacedNodes& placed) const {
  Reals X(cost_.layout().local() * cost_.group().reals());
  place(placed, X, cost_.group().width());
  return X;
}

void GaugeConstraints::align(Reals& X) const {
  align_components(cost_, pinned_values(), pinned_.contains, X);
}

void GaugeConstraints::impose(Reals& X, std::size_t width) const {
  if (anchors_bind_) place(pinned_, X, width);
}

Reals GaugeConstraints::in_output_gauge(Reals X) const {
  align_components(cost_, cost_.to_solver_frames(spread(output_)), output_.contains, X);
  X = cost_.to_user_frames(std::move(X));
  place(output_, X, cost_.group().width());
  return X;
}

}  // namespace syncproj
