#include "sync/losses/graduation.hpp"

namespace syncproj {
namespace {

constexpr double least_factor = 1e-12;
// The first weights are about the square of the scale over the worst residual, and must stay above the floor.
constexpr double widest_range = 1e4;

// Returns the edges that end within the scale.
std::vector<bool> graduate_to(ReweightedPoint& point, const LossFunction& loss, double scale, double worst,
                              const GraduatedEdges& edges, const Deadline& deadline) {
  const Comm comm = point.work().cost.comm();
  Reals factors(edges.passes.begin(), edges.passes.end());
  for (double mu = 1 / (2 * worst / squared(scale) - 1); mu < 1e3 && !deadline.passed(comm); mu *= 2) {
    double distance = 0;
    for (std::size_t k = 0; k < factors.size(); ++k) {
      if (!edges.passes[k] || edges.is_held[k]) continue;
      factors[k] = loss.graduated_weight(point.misfits()[k], scale, mu);
      distance = std::max(distance, std::abs(factors[k] - loss.weight(point.misfits()[k], scale)));
    }
    distance = comm.max(distance);
    point.solve_again(with_floor(factors, edges.passes));
    if (distance < 0.1 && (mu > 1 || distance == 0)) break;
  }
  std::vector<bool> is_near(factors.size());
  for (std::size_t k = 0; k < factors.size(); ++k) is_near[k] = point.misfits()[k] <= squared(scale);
  return is_near;
}

}  // namespace

// A gross outlier, such as a position fix of zeros, is first removed at a larger scale.
double graduate(ReweightedPoint& point, const LossFunction& loss, double scale, const GraduatedEdges& edges,
                const Deadline& deadline) {
  const auto worst_of = [&](const std::vector<bool>& counts) {
    double worst = 0;
    for (std::size_t k = 0; k < counts.size(); ++k)
      if (counts[k] && edges.passes[k] && !edges.is_held[k]) worst = std::max(worst, point.misfits()[k]);
    return point.work().cost.comm().max(worst);
  };
  const double at_first = worst_of(edges.passes);
  for (double worst = at_first; worst > squared(scale) && std::isfinite(worst);) {
    const double next = std::max(scale, std::sqrt(worst) / widest_range);
    const std::vector<bool> is_near = graduate_to(point, loss, next, worst, edges, deadline);
    worst = next > scale ? worst_of(is_near) : 0;
  }
  return at_first;
}

Reals with_floor(Reals factors, const std::vector<bool>& passes) {
  for (std::size_t k = 0; k < factors.size(); ++k)
    if (passes[k]) factors[k] = std::max(factors[k], least_factor);
  return factors;
}

}  // namespace syncproj
