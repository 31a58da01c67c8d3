// A grid is numbered by recursive bisection, so that every rank's nodes are a few boxes, however many ranks
// there are. It ends where the nodes do, so its last corner may be missing.
//
// A trajectory drives at random through a square town, with no U-turn, and takes ten unit steps along each
// street. The town has about as many streets as the drive. A loop is closed at each junction that was passed
// before, and at every third step of a street that was. In space the town is hilly.
#include "models/geometric_graphs.hpp"

#include "core/errors.hpp"
#include "core/numeric/random.hpp"

namespace syncproj {
namespace {

constexpr Index steps_a_street = 10;

using GridPoint = std::array<Index, 3>;

// Halves the box along its longest side until one node is left, and returns that node's number and place.
// is_in_first_half(axis, the first place after it, the first number after it) chooses.
template <class Choice>
std::pair<Index, GridPoint> bisect(GridPoint sides, const Choice& is_in_first_half) {
  GridPoint corner{};
  for (Index first = 0;;) {
    const std::size_t axis = sides.rend() - std::max_element(sides.rbegin(), sides.rend()) - 1;
    if (sides[axis] == 1) return {first, corner};
    const Index half = sides[axis] / 2;
    const Index after = first + half * sides[(axis + 1) % 3] * sides[(axis + 2) % 3];
    if (is_in_first_half(axis, corner[axis] + half, after)) {
      sides[axis] = half;
    } else {
      first = after;
      corner[axis] += half;
      sides[axis] -= half;
    }
  }
}

GridPoint place_in(const GridPoint& box, Index node) {
  return bisect(box, [&](std::size_t /*axis*/, Index /*place*/, Index after) { return node < after; }).second;
}

Index number_in(const GridPoint& box, const GridPoint& point) {
  return bisect(box, [&](std::size_t axis, Index after, Index /*number*/) { return point[axis] < after; })
      .first;
}

}  // namespace

GeometricGraph::GeometricGraph(const GraphSizes& sizes) : sizes_(sizes) {
  if (sizes.dimension != 2 && sizes.dimension != 3)
    refuse("the model's dimension is {}; it must be 2 or 3", sizes.dimension);
  if (sizes.topology == Topology::trajectory) drive();
  while (sizes.topology == Topology::grid &&
         std::pow(side_, sizes.dimension) < static_cast<double>(sizes.nodes))
    ++side_;
  const Index layer = sizes.dimension == 2 ? side_ : side_ * side_;
  box_ = {side_, side_, 1};
  box_[sizes.dimension - 1] = std::max<Index>((sizes.nodes + layer - 1) / layer, 1);
}

void GeometricGraph::drive() {
  const Index count = sizes_.nodes / steps_a_street + 2;
  side_ = 2 + std::llround(std::sqrt(count / 2));
  std::vector<Index> at_junction(side_ * side_, -1);
  std::vector<Index> on_street(2 * side_ * side_, -1);
  const Random random(sizes_.seed, Stream::topology);
  for (Index leg = 0, here = side_ / 2 * (side_ + 1), before = -1; leg < count; ++leg) {
    std::vector<Index> ways;
    const Index x = here % side_;
    for (const Index next :
         {x > 0 ? here - 1 : -1, x + 1 < side_ ? here + 1 : -1, here - side_, here + side_})
      if (next >= 0 && next < side_ * side_ && next != before) ways.push_back(next);
    const Index next =
        ways[static_cast<std::size_t>(random.uniform(leg, 1) * static_cast<double>(ways.size()))];
    const Index street = 2 * std::min(here, next) + (std::abs(next - here) == 1 ? 0 : 1);
    legs_.push_back({here, std::exchange(at_junction[here], leg), std::exchange(on_street[street], leg)});
    before = std::exchange(here, next);
  }
}

std::array<double, 3> GeometricGraph::position(Index node) const {
  const auto real = [](Index number) { return static_cast<double>(number); };
  if (sizes_.topology == Topology::grid) {
    const auto [x, y, z] = place_in(box_, node);
    return {real(x), real(y), real(z)};
  }
  const Index from = legs_[node / steps_a_street].junction;
  const Index to = legs_[node / steps_a_street + 1].junction;
  const Index step = node % steps_a_street;
  const double x = real(from % side_ * (steps_a_street - step) + to % side_ * step);
  const double y = real(from / side_ * (steps_a_street - step) + to / side_ * step);
  return {x, y, sizes_.dimension == 3 ? 3 * std::sin(x / 17) * std::cos(y / 23) : 0};
}

std::vector<Index> GeometricGraph::earlier_neighbours(Index node) const {
  std::vector<Index> found;
  if (sizes_.topology == Topology::grid) {
    GridPoint point = place_in(box_, node);
    for (Index& coordinate : point) {
      if (--coordinate >= 0) found.push_back(number_in(box_, point));
      ++coordinate;
    }
    return found;
  }
  if (node > 0) found.push_back(node - 1);
  const Leg& leg = legs_[node / steps_a_street];
  const Index step = node % steps_a_street;
  if (step == 0 && leg.last_at_junction >= 0) found.push_back(leg.last_at_junction * steps_a_street);
  if (step % 3 == 2 && leg.last_on_street >= 0)
    found.push_back(leg.last_on_street * steps_a_street +
                    (legs_[leg.last_on_street].junction == leg.junction ? step : steps_a_street - step));
  return found;
}

}  // namespace syncproj
