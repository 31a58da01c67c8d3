#include "sync/noise/pose_fit.hpp"

#include "linalg/solvers/conjugate_gradients.hpp"
#include "linalg/solvers/trust_region.hpp"

namespace syncproj {
namespace {

constexpr int steps_on_trial = 4;
constexpr int most_halvings = 30;

}  // namespace

template <std::size_t d>
PoseFit<d>::PoseFit(Workspace& work, LinearSolverType type, std::vector<Error> edges, Reals X)
    : work_(work),
      type_(type),
      edges_(work.cost.placement().renumbered(std::move(edges))),
      halo_(work.cost.layout(), edges_),
      X_(std::move(X)),
      solver_(work.solvers->prefix, work.solvers->elimination) {
  halo_.extend(X_, Error::reals);
}

template <std::size_t d>
double PoseFit<d>::cost(const Reals& factors) const {
  AccurateSum sum;
  for (std::size_t k = 0; k < edges_.size(); ++k)
    if (factors[k] > 0) sum += factors[k] * misfit(edges_[k]);
  return work_.cost.comm().sum(sum.value());
}

template <std::size_t d>
HermitianBlocks PoseFit<d>::normal_equations(const Reals& factors, Reals& descent) const {
  constexpr std::size_t size = freedoms * freedoms;
  HermitianBlocks H{work_.cost.layout(), Field::real, freedoms, {}, {}, Reals(halo_.size() * size)};
  descent.assign(halo_.size() * freedoms, 0);
  for (std::size_t k = 0; k < edges_.size(); ++k) {
    const Error& edge = edges_[k];
    if (factors[k] == 0 || edge.i == edge.j) continue;
    const auto [error, by_from, by_to] = linearized(edge);
    for (const auto& [end, J] : {std::pair(edge.i, &by_from), std::pair(edge.j, &by_to)}) {
      const auto within = square_product<true, freedoms>(*J, *J);
      for (std::size_t t = 0; t < size; ++t) H.diagonal[end * size + t] += factors[k] * within[t];
      for (std::size_t r = 0; r < freedoms; ++r)
        for (std::size_t c = 0; c < freedoms; ++c)
          descent[end * freedoms + c] -= factors[k] * (*J)[r * freedoms + c] * error[r];
    }
    H.pairs.push_back({halo_.global(edge.j), halo_.global(edge.i)});
    for (const double entry : square_product<true, freedoms>(by_to, by_from))
      H.values.push_back(factors[k] * entry);
  }
  halo_.add_back(H.diagonal, size);
  halo_.add_back(descent, freedoms);
  H.assemble();
  return H;
}

// A landmark's rotation has rows of zeros, which are left out like the pinned ones.
template <std::size_t d>
bool PoseFit<d>::set_up(HermitianBlocks H, double most_flops) {
  Reals scales = equilibrating_factors(H);
  for (std::size_t row = 0; row < scales.size(); ++row)
    if (work_.gauge.is_pinned(row / freedoms)) scales[row] = 0;
  NearNullSpace motions{{}, type_ == LinearSolverType::multigrid ? freedoms : 0};
  for (std::size_t k = 0; motions.width > 0 && k < nodes(); ++k)
    std::ranges::copy(Error::rigid_motions(&X_[(k + 1) * Error::reals - d]),
                      std::back_inserter(motions.vectors));
  if (type_ == LinearSolverType::cholesky) solver_.cholesky().analyse(H);
  return solver_.cholesky().cost().flops <= most_flops &&
         solver_.set_up(type_, std::move(H), std::move(scales), motions);
}

template <std::size_t d>
Reals PoseFit<d>::solve(const Reals& factors, Reals descent, const Deadline& deadline) {
  if (type_ == LinearSolverType::cholesky) {
    solver_.apply(descent, 1);
    return descent;
  }
  const auto multiply = [&](const Reals& given, Reals& image) {
    const double* const v = halo_.with_ghosts(given, freedoms);
    image.assign(halo_.size() * freedoms, 0);
    for (std::size_t k = 0; k < edges_.size(); ++k) {
      const auto [error, by_from, by_to] = linearized(edges_[k]);
      const std::size_t i = edges_[k].i * freedoms;
      const std::size_t j = edges_[k].j * freedoms;
      for (std::size_t r = 0; r < freedoms * freedoms; r += freedoms) {
        const double change =
            factors[k] * (short_dot(&by_from[r], v + i, freedoms) + short_dot(&by_to[r], v + j, freedoms));
        for (std::size_t c = 0; c < freedoms; ++c) {
          image[i + c] += change * by_from[r + c];
          image[j + c] += change * by_to[r + c];
        }
      }
    }
    halo_.add_back(image, freedoms);
  };
  const Comm comm = work_.cost.comm();
  ConjugateGradients cg(comm, multiply, std::move(descent),
                        [&](const Reals& r, Reals& z) { solver_.precondition(z = r, 1); });
  while (cg.relative_residual() > 1e-3 && cg.steps() < usual_inner_steps && cg.step() &&
         !deadline.passed_at_last_look(comm)) {
  }
  return cg.solution();
}

template <std::size_t d>
void PoseFit<d>::move(const Reals& from, const Reals& step, double length) {
  X_ = from;
  for (std::size_t k = 0; k < nodes(); ++k) Error::move(&X_[k * Error::reals], &step[k * freedoms], length);
  halo_.extend(X_, Error::reals);
}

// A step that bends a long graph strains its stiff measurements, which the next step undoes. So a few whole
// steps are taken on trial, before the one from the best point is shortened (the watchdog technique).
template <std::size_t d>
Refinement PoseFit<d>::minimise(const Reals& factors, const Goal& goal, const Deadline& deadline) {
  const Comm comm = work_.cost.comm();
  Reals best = X_;
  Reals best_step;
  double least = cost(factors);
  const auto is_better = [&] {
    const double value = cost(factors);
    if (!(value < least)) return false;
    least = value;
    best = X_;
    return true;
  };
  Refinement found{Status::iteration_limit};
  const auto end_with = [&](Status status) {
    X_ = best;
    return Refinement{status, found.steps};
  };
  for (int trials = 0;; ++found.steps) {
    Reals descent;
    HermitianBlocks H = normal_equations(factors, descent);
    const bool keeps_hierarchy = type_ == LinearSolverType::multigrid && found.steps > 0;
    if (!keeps_hierarchy && !set_up(std::move(H), goal.most_flops)) return end_with(Status::stalled);
    const Reals step = solve(factors, descent, deadline);
    const double gain = dot(comm, step, descent);
    if (trials == 0 && gain <= std::max(goal.enough, goal.rtol * least)) return end_with(Status::converged);
    if (found.steps >= goal.most_steps) return end_with(Status::iteration_limit);
    if (deadline.passed(comm)) return end_with(Status::time_limit);
    if (trials == 0) best_step = step;
    move(X_, step, 1);
    trials = is_better() ? 0 : trials + 1;
    for (int halving = 1; trials >= steps_on_trial; ++halving) {
      if (halving > most_halvings) return end_with(Status::stalled);
      move(best, best_step, std::ldexp(1, -halving));
      if (is_better()) trials = 0;
    }
  }
}

template class PoseFit<2>;
template class PoseFit<3>;

}  // namespace syncproj
