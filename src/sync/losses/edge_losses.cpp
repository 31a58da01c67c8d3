#include "sync/losses/edge_losses.hpp"

namespace syncproj {

double EdgeLosses::cost_of(Value value, std::size_t edge, double misfit) const {
  if (is_trusted[edge] && loss->has_scale) return misfit;
  if (const double typical = squared(scale / loss->relative_scale); is_trusted[edge] && misfit > typical)
    return value(typical, scale) * (1 + misfit / typical) / 2;
  return value(misfit, scale);
}

double EdgeLosses::sum_of(Value value, const Reals& misfits) const {
  AccurateSum total;
  for (std::size_t k = 0; k < misfits.size(); ++k) total += cost_of(value, k, misfits[k]);
  return comm.sum(total.value());
}

Reals EdgeLosses::slopes(const Reals& misfits) const {
  const double most_if_trusted = loss->has_scale ? 0 : squared(scale / loss->relative_scale);
  Reals factors(misfits.size());
  for (std::size_t k = 0; k < factors.size(); ++k)
    factors[k] = loss->weight(is_trusted[k] ? std::min(misfits[k], most_if_trusted) : misfits[k], scale);
  return factors;
}

Reals EdgeLosses::secants(const Reals& misfits, const Reals& weights) const {
  Reals factors(misfits.size());
  for (std::size_t k = 0; k < factors.size(); ++k) {
    const double other = std::max(4 * weights[k] - misfits[k], 0.0);
    const double rise = cost_of(loss->value, k, other) - cost_of(loss->value, k, misfits[k]);
    factors[k] = other == misfits[k] ? 0 : rise / (other - misfits[k]);
  }
  const double most = largest(comm, factors);
  for (double& factor : factors) factor /= most > 0 ? most : 1;
  return factors;
}

}  // namespace syncproj
