// The nodes enter one by one. The front is those that have entered and still have a neighbour to come. A
// table has the least energy so far for each setting of the front's spins.
//
// Flipping all spins changes nothing, so the node with the most bonds is held at 1 and never enters. A hub,
// such as stands for an external field, then doesn't widen the front.
#include "maxcut/search/transfer_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace syncproj {
namespace {

constexpr std::size_t widest_front = 22;
constexpr std::size_t most_candidates = 2 * widest_front;  // to enter next
constexpr double work_a_state = 6;
constexpr double most_states = 1e9;  // a state's choice takes a bit

// A node's first step enters it, and its second takes it out of the front.
using FrontSteps = std::vector<std::uint32_t>;

// Next comes the node that frees the most of the front, and then the one with the most neighbours in it.
class FrontPlanner {
 public:
  FrontPlanner(const SpinGlass& glass, std::uint32_t held)
      : glass_(glass), to_come_(glass.size()), is_reached_(glass.size()), has_entered_(glass.size()) {
    for (std::size_t i = 0; i < glass.size(); ++i) to_come_[i] = glass.row(i).size();
    for (const Bond& bond : glass.row(held)) --to_come_[bond.node];
    to_come_[held] = 0;
    is_reached_[held] = has_entered_[held] = 1;
  }

  std::optional<FrontSteps> plan(double states_left) {
    for (std::uint32_t i = 0; i < glass_.size(); ++i) {
      if (has_entered_[i]) continue;
      candidates_ = {far_end(i)};
      while (!candidates_.empty()) {
        states_left -= std::ldexp(1, static_cast<int>(width_));
        for (const std::size_t j : candidates_) states_left -= static_cast<double>(glass_.row(j).size()) / 4;
        if (width_ >= widest_front || candidates_.size() > most_candidates || states_left < 0) return {};
        const auto next = std::ranges::max_element(candidates_, {}, [&](std::size_t j) { return merit(j); });
        const std::uint32_t node = *next;
        candidates_.erase(next);
        enter(node);
      }
    }
    return std::move(steps_);
  }

 private:
  // Of a component, by breadth-first search.
  std::uint32_t far_end(std::uint32_t from) {
    std::vector<std::uint32_t> reached{from};
    is_reached_[from] = 1;
    for (std::size_t k = 0; k < reached.size(); ++k)
      for (const Bond& bond : glass_.row(reached[k]))
        if (!std::exchange(is_reached_[bond.node], 1)) reached.push_back(bond.node);
    for (const std::size_t i : reached) is_reached_[i] = 0;
    is_reached_[reached.back()] = 1;
    return reached.back();
  }

  [[nodiscard]] std::pair<int, int> merit(std::size_t i) const {
    int freed = to_come_[i] == 0 ? 1 : 0;
    int in_front = 0;
    for (const Bond& bond : glass_.row(i)) {
      if (!has_entered_[bond.node] || to_come_[bond.node] == 0) continue;
      ++in_front;
      if (to_come_[bond.node] == 1) ++freed;
    }
    return {freed, in_front};
  }

  void enter(std::uint32_t i) {
    const auto leave = [&](std::uint32_t j) {
      steps_.push_back(j);
      --width_;
    };
    steps_.push_back(i);
    ++width_;
    has_entered_[i] = 1;
    for (const Bond& bond : glass_.row(i)) {
      if (to_come_[bond.node] == 0) continue;  // the held node
      if (--to_come_[bond.node] == 0 && has_entered_[bond.node]) leave(bond.node);
      if (!std::exchange(is_reached_[bond.node], 1)) candidates_.push_back(bond.node);
    }
    if (to_come_[i] == 0) leave(i);
  }

  const SpinGlass& glass_;
  std::vector<std::size_t> to_come_;  // neighbours that haven't entered
  std::vector<char> is_reached_;
  std::vector<char> has_entered_;
  std::vector<std::uint32_t> candidates_;
  std::size_t width_ = 0;
  FrontSteps steps_;
};

// Bit k of an index into the table is set where the front's node k has spin -1.
class FrontTable {
 public:
  FrontTable(const SpinGlass& glass, std::uint32_t held) : glass_(glass), held_(held) {}

  void take_step(std::uint32_t i) {
    const auto found = std::ranges::find(front_, i);
    const auto place = static_cast<std::size_t>(found - front_.begin());
    steps_.push_back({i, place, found == front_.end() ? entering : choices_.size()});
    if (found == front_.end()) {
      enter(i);
      front_.push_back(i);
    } else {
      leave(place);
      front_.erase(found);
    }
  }

  // Once the front is empty again.
  [[nodiscard]] Spins trace_back() const {
    Spins spins(glass_.size(), 1);
    std::size_t state = 0;
    for (std::size_t k = steps_.size(); k-- > 0;) {
      const auto [node, place, first_choice] = steps_[k];
      if (first_choice == entering) {
        state &= (std::size_t{1} << place) - 1;
        continue;
      }
      const std::size_t choice = choices_[first_choice + state / 64] >> state % 64 & 1;
      spins[node] = choice == 1 ? -1 : 1;
      state = with_zero_at(place, state) | choice << place;
    }
    return spins;
  }

 private:
  static constexpr std::size_t entering = SIZE_MAX;
  struct Step {
    std::uint32_t node;
    std::size_t place;
    std::size_t first_choice;
  };

  static std::size_t with_zero_at(std::size_t place, std::size_t state) {
    return state + (state >> place << place);
  }

  void enter(std::uint32_t i) {
    const std::size_t size = energies_.size();
    energies_.resize(2 * size);
    double* const fields = &energies_[size];
    const auto coupling_to = [&](std::uint32_t j) {
      const auto bond = std::ranges::find(glass_.row(i), j, &Bond::node);
      return bond == glass_.row(i).end() ? 0 : bond->coupling;
    };
    fields[0] = coupling_to(held_);
    for (std::size_t k = 0, half = 1; half < size; ++k, half *= 2) {
      const double coupling = coupling_to(front_[k]);
      for (std::size_t state = 0; state < half; ++state) {
        fields[half + state] = fields[state] - coupling;
        fields[state] += coupling;
      }
    }
    const double level = energies_[0];  // the energies stay small, and keep their digits
    for (std::size_t state = 0; state < size; ++state) {
      const double energy = energies_[state] - level;
      energies_[state] = energy + fields[state];
      fields[state] = energy - fields[state];
    }
  }

  void leave(std::size_t place) {
    const std::size_t size = energies_.size() / 2;
    for (std::size_t first = 0; first < size; first += 64) {
      std::uint64_t choices = 0;
      for (std::size_t state = first; state < std::min(first + 64, size); ++state) {
        const double up = energies_[with_zero_at(place, state)];
        const double down = energies_[with_zero_at(place, state) + (std::size_t{1} << place)];
        choices |= static_cast<std::uint64_t>(down < up) << state % 64;
        energies_[state] = std::min(up, down);
      }
      choices_.push_back(choices);
    }
    energies_.resize(size);
  }

  const SpinGlass& glass_;
  std::uint32_t held_;
  std::vector<std::uint32_t> front_;
  std::vector<double> energies_{0};
  std::vector<Step> steps_;
  std::vector<std::uint64_t> choices_;  // for each leaving node, its best spin in each state of the others
};

}  // namespace

std::optional<Spins> thin_ground_state(const SpinGlass& glass, double most_work) {
  if (glass.size() == 0) return Spins();
  std::uint32_t held = 0;
  for (std::uint32_t i = 0; i < glass.size(); ++i)
    if (glass.row(i).size() > glass.row(held).size()) held = i;
  if (glass.bonds() > 2 * widest_front * glass.size()) return {};
  const auto steps = FrontPlanner(glass, held).plan(std::min(most_work / work_a_state, most_states));
  if (!steps) return {};
  FrontTable table(glass, held);
  for (const std::uint32_t i : *steps) table.take_step(i);
  return table.trace_back();
}

}  // namespace syncproj
