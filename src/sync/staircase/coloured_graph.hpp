// A real scalar cost, laid out for Gauss-Seidel sweeps. The nodes are coloured so that no two neighbours have
// one colour, and a sweep takes one colour at a time. All of a colour can then move at once, and no step
// depends on the rank count.
#pragma once

#include "core/parallel/halo.hpp"
#include "sync/gauge_constraints.hpp"
#include "sync/staircase/sweep_kernel.hpp"

namespace syncproj {

// A place is an index into the sweeps' arrays. They have first this rank's nodes that may move, by colour,
// then its anchored and isolated ones, and then the ghosts, by colour.
class ColouredGraph {
 public:
  // Collective.
  ColouredGraph(const QuadraticCost& cost, const GaugeConstraints& gauge);

  [[nodiscard]] std::size_t colours() const { return colour_starts_.size() - 1; }
  [[nodiscard]] std::size_t free_nodes() const { return colour_starts_.back(); }
  [[nodiscard]] std::size_t places() const { return ghost_starts_.back(); }
  // The local node at each of this rank's own places, and the caller's number for it.
  [[nodiscard]] const std::vector<std::uint32_t>& nodes() const { return nodes_; }
  [[nodiscard]] const std::vector<Index>& user_indices() const { return user_indices_; }

  // The free nodes' rows of Q, divided by the cost's largest weight.
  [[nodiscard]] sweep_kernel::Rows<double> rows(std::size_t begin, std::size_t end) const {
    return {starts_.data(), neighbours_.data(), couplings_.data(), begin, end};
  }
  [[nodiscard]] const Reals& couplings() const { return couplings_; }

  // Calls move(rows) for runs of rows of one colour, with the effect of taking one whole colour at a time,
  // and keeps the ghosts up to date, in an array of one integer or of `width` reals a place. Collective.
  template <class T, class Move>
  void sweep(T* array, std::size_t width, const Move& move) const {
    for (std::size_t k = 0; k < runs_.size(); ++k) {
      move(rows(runs_[k].first, runs_[k].second));
      if (halos_.empty()) continue;
      T* const ghosts = array + ghost_starts_[k] * width;
      if constexpr (std::is_floating_point_v<T>)  // two floats travel as one double
        halos_[k].gather_rows(reinterpret_cast<double*>(array), reinterpret_cast<double*>(ghosts),
                              width * sizeof(T) / sizeof(double));
      else
        halos_[k].gather(array, ghosts);
    }
  }
  // The same without a move.
  template <class T>
  void share(T* array, std::size_t width) const {
    sweep(array, width, [](const auto& /*rows*/) {});
  }

 private:
  std::vector<std::uint32_t> nodes_;
  std::vector<Index> user_indices_;
  std::vector<std::size_t> colour_starts_;
  std::vector<std::size_t> ghost_starts_;
  std::vector<std::pair<std::size_t, std::size_t>> runs_;  // of places; the colours, on several ranks
  std::vector<Halo> halos_;                                // by colour; none on one rank
  std::vector<std::size_t> starts_{0};
  std::vector<std::uint32_t> neighbours_;
  Reals couplings_;
};

}  // namespace syncproj
