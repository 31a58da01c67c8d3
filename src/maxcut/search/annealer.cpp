// A spin freezes at a temperature near the norm of its row, which is its field's rms among random neighbours.
// So the temperature falls from near the larger rows' norms to well below the smaller rows'.
#include "maxcut/search/annealer.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "sync/groups/flip_kernel.hpp"

namespace syncproj {
namespace {

constexpr double negligible_coupling = 0.002;  // of the norms of both its rows; the sweeps leave it out
constexpr std::size_t sweeps_to_quench = 3;
constexpr double work_between_looks = 1e6;  // at the clock

const auto& exponential_noise() {
  static const auto noise = [] {
    std::array<float, flip_kernel::noise_windows + flip_kernel::replicas> values{};
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] =
          static_cast<float>(-std::log(static_cast<double>(sweep_kernel::scrambled(k + 1)) * 0x1p-64));
    return values;
  }();
  return noise;
}

double quantile_of(std::vector<double>& values, double share) {
  const auto place = values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
  std::ranges::nth_element(values, place);
  return *place;
}

// The norm at that share of the way through the sum of their squares.
double weighted_quantile_of(std::vector<double>& norms, double share) {
  std::ranges::sort(norms);
  double left = share * std::inner_product(norms.begin(), norms.end(), norms.begin(), 0.0);
  for (const double norm : norms)
    if (left -= norm * norm; left <= 0) return norm;
  return norms.back();
}

// Among nearby nodes, rows go by colour, so that one seldom waits for the last, and then by length, which
// makes their loops predictable.
template <class Counts>
std::vector<std::int64_t> sweep_order(const SpinGlass& glass, const Counts& counts) {
  constexpr int last_colour = 3;  // for all that fit no other
  constexpr std::size_t nearby = 4096;
  std::vector<std::uint8_t> colours(glass.size(), last_colour);
  std::vector<std::int64_t> keys(glass.size());
  for (std::size_t i = 0; i < glass.size(); ++i) {
    unsigned taken = 0;
    std::size_t length = 0;
    for (const Bond& bond : glass.row(i)) {
      if (!counts(i, bond)) continue;
      taken |= 1U << colours[bond.node];
      ++length;
    }
    colours[i] = static_cast<std::uint8_t>(std::min(std::countr_one(taken), last_colour));
    const std::size_t group =
        (i / nearby * (last_colour + 1) + colours[i]) * 256 + std::min<std::size_t>(length, 255);
    keys[i] = static_cast<std::int64_t>(group << 32U | i);
  }
  std::ranges::sort(keys);
  for (std::int64_t& key : keys) key &= UINT32_MAX;
  return keys;
}

}  // namespace

Annealer::Annealer(const SpinGlass& glass) {
  double unit = 0;
  glass.for_each_edge([&](std::size_t /*i*/, std::size_t /*j*/, double coupling) {
    unit = std::max(unit, std::abs(coupling));
  });
  if (unit == 0) return;
  std::vector<double> norms(glass.size());
  for (std::size_t i = 0; i < glass.size(); ++i) {
    for (const Bond& bond : glass.row(i)) norms[i] += (bond.coupling / unit) * (bond.coupling / unit);
    norms[i] = std::sqrt(norms[i]);
  }
  const auto counts = [&](std::size_t i, const Bond& bond) {
    return std::abs(bond.coupling) >= negligible_coupling * unit * std::min(norms[i], norms[bond.node]);
  };

  nodes_ = sweep_order(glass, counts);
  std::vector<std::uint32_t> place(glass.size());
  for (std::uint32_t k = 0; k < glass.size(); ++k) place[nodes_[k]] = k;
  neighbours_.reserve(glass.bonds());
  couplings_.reserve(glass.bonds());
  for (const std::size_t i : nodes_) {
    for (const Bond& bond : glass.row(i)) {
      if (!counts(i, bond)) continue;
      neighbours_.push_back(place[bond.node]);
      couplings_.push_back(static_cast<float>(bond.coupling / unit));
    }
    starts_.push_back(neighbours_.size());
  }
  hub_norm_ = weighted_quantile_of(norms, 0.7);
  large_norm_ = quantile_of(norms, 0.7);
  small_norm_ = quantile_of(norms, 0.2);
}

Population Annealer::anneal(std::size_t sweeps, const Spins* start, std::uint64_t key,
                            const std::function<bool()>& is_late) const {
  using flip_kernel::replicas;
  const std::size_t warm = start == nullptr ? 0 : replicas / 2;
  std::vector<int> states(nodes_.size());
  for (std::size_t k = 0; k < states.size(); ++k) {
    states[k] = static_cast<int>(sweep_kernel::scrambled(key + k) % (1U << replicas) >> warm << warm);
    if (start != nullptr && (*start)[nodes_[k]] < 0) states[k] |= (1 << warm) - 1;
  }

  std::array<float, replicas> temperatures{};
  const auto sweep = [&] {
    key = sweep_kernel::scrambled(key + 1);
    flip_kernel::flip({starts_.data(), neighbours_.data(), couplings_.data(), 0, nodes_.size()},
                      {temperatures, exponential_noise(), nodes_.data(), key}, states.data());
  };
  // A brief annealing has no time to gain from great heat, and its replicas vary more without it.
  const double hot = std::min(0.1 + 0.1 * std::log1p(static_cast<double>(sweeps)), 0.7) * large_norm_;
  const double cold = 0.13 * small_norm_;
  // Hubs freeze above that heat, so the replicas that start at random first cool through it geometrically.
  const double excess = std::max(std::log(0.85 * hub_norm_ / large_norm_), 0.0);
  const double for_hubs = excess / (excess + 1.5);
  const auto stride = static_cast<std::size_t>(work_between_looks / sweep_work()) + 1;
  for (std::size_t step = 0; step < sweeps && (step % stride > 0 || !is_late()); ++step) {
    const double done = static_cast<double>(step) / static_cast<double>(sweeps);
    const double of_random = done < for_hubs ? hot * std::exp(excess * (1 - done / for_hubs))
                                             : std::lerp(hot, cold, (done - for_hubs) / (1 - for_hubs));
    for (std::size_t r = 0; r < replicas; ++r)
      temperatures[r] = static_cast<float>(r < warm ? std::lerp(0.7 * hot, cold, done) : of_random);
    sweep();
  }
  temperatures = {};
  for (std::size_t step = 0; step < sweeps_to_quench; ++step) sweep();

  Population population{std::vector<std::uint32_t>(states.size()), replicas};
  for (std::size_t k = 0; k < states.size(); ++k) population.bits[nodes_[k]] = states[k];
  return population;
}

}  // namespace syncproj
