// Lanczos on the direct sum of two copies of a real sparse S, so that a product takes four real columns.
//
// That is as fast as one complex column, since both wait for the same random reads. And every eigenvalue now
// has an eigenspace of two dimensions, to which a random start is far less likely to be nearly orthogonal:
// for a unit v in C^N, P(|projection of v|² < s / N) <= s² / 2. The proof takes about 0.6 times the steps.
#include "core/numeric/random.hpp"
#include "linalg/eigen/lanczos_bound.hpp"
#include "sync/certificate/spectrum_bounds.hpp"

namespace syncproj {

bool suits_block_krylov(const EigenvalueProblem& problem) {
  const Group& group = problem.cost.group();
  return problem.is_lifted() && !problem.is_pinned && group.is_scalar() && !group.is_complex() &&
         problem.cost.summary().storage == Storage::sparse;
}

// The vectors are by place, and the matrix is S over the largest weight. An isolated node's row is 0.
SpectrumBounds bounds_by_block_krylov(const EigenvalueProblem& problem, const ColouredGraph& graph,
                                      const KrylovSettings& settings) {
  constexpr std::size_t width = sweep_kernel::narrow_width;
  static_assert(width == 4);
  const QuadraticCost& cost = problem.cost;
  const double unit = cost.summary().largest_weight;
  Reals multipliers(graph.free_nodes());
  for (std::size_t place = 0; place < multipliers.size(); ++place)
    multipliers[place] = problem.point.multipliers[graph.nodes()[place]] / unit;
  const bool has_ghosts = cost.comm().size() > 1;
  Reals extended(has_ghosts ? graph.places() * width : 0);

  LanczosProblem lanczos;
  lanczos.B = [&](std::span<const Complex> x, std::span<Complex> y) {
    const std::span<const double> V = as_const_reals(x);
    if (has_ghosts) {
      std::ranges::copy(V, extended.begin());
      graph.share(extended.data(), width);
    }
    sweep_kernel::multiply_narrow(graph.rows(0, graph.free_nodes()), multipliers.data(),
                                  has_ghosts ? extended.data() : V.data(), as_reals(y).data());
    std::ranges::fill(y.subspan(2 * graph.free_nodes()), 0);
    cost.count_sweep(width);
  };
  const Random random(settings.seed, Stream::certificate);
  for (const Index node : graph.user_indices())
    for (const Index copy : {0, 1})
      lanczos.start.push_back(random.complex_normal(2 * node + copy, settings.draw));
  // The division by the unit adds to the rounding in the entries.
  const double error = problem.error + 4 * epsilon;
  lanczos.product_error = error;
  lanczos.failure_probability = std::sqrt(2 * settings.failure_probability / 3);

  const double goal = -problem.allowed / unit * (1 - 8 * epsilon) + error;
  const EigenvalueBracket least = bound_least_eigenvalue(cost.row_layout().times(2), lanczos,
                                                         {.wanted = goal,
                                                          .enough = goal,
                                                          .sharpen = problem.sharpen,
                                                          .max_steps = settings.max_steps,
                                                          .deadline = problem.deadline});
  SpectrumBounds bounds{.least = (std::min(least.lower, 0.0) - error) * unit * (1 + 4 * epsilon)};
  // Unless a Ritz value has refuted it, a factorization might still certify.
  bounds.cut_short = bounds.least < -problem.allowed && (least.upper + error) * unit >= -problem.allowed;
  return bounds;
}

}  // namespace syncproj
