#include "sync/local/starts.hpp"

#include <utility>

#include "sync/gauge.hpp"
#include "sync/local/local_solve.hpp"
#include "sync/staircase/rounding.hpp"

namespace syncproj {
namespace {

std::optional<Reals> chordal_frames(Workspace& work) {
  LinearSolver* const laplacian = work.systems.laplacian();
  if (laplacian == nullptr) return {};
  const QuadraticCost& cost = work.cost;
  const Group& group = cost.group();
  Reals X = work.gauge.pinned_values();
  Reals solution(X.size());
  cost.apply(X, solution, group.width());
  scale(solution, -1.0);

  // With noise the solution decays away from the pins, and far along a graph it underflows. The nodes that it
  // has reached are then the sources of another solve.
  const auto size_of = [&](const Reals& Y, std::size_t first) {
    double size = 0;
    for (std::size_t k = first; k < first + group.reals(); ++k) size = std::max(size, std::abs(Y[k]));
    return size;
  };
  for (Index missing = cost.layout().size();;) {
    laplacian->apply(solution, group.width());
    Index left = 0;
    for (std::size_t first = 0; first < X.size(); first += group.reals()) {
      if (size_of(X, first) > 0) continue;
      const double size = size_of(solution, first);
      left += size > 1e-200 ? 0 : 1;
      for (std::size_t k = first; size > 1e-200 && k < first + group.reals(); ++k) X[k] = solution[k] / size;
    }
    left = cost.comm().sum(left);
    if (left == 0 || left == std::exchange(missing, left)) return X;
    for (std::size_t k = 0; k < X.size(); ++k) solution[k] = X[k] * cost.weight(k / group.width());
  }
}

// With another number of reals for each node: the last ones are dropped, or zeros are added.
Reals resized_nodes(const Reals& X, std::size_t from, std::size_t to) {
  Reals resized(X.size() / from * to);
  for (std::size_t node = 0; node < X.size() / from; ++node)
    std::copy_n(&X[node * from], std::min(from, to), &resized[node * to]);
  return resized;
}

// Position fixes and shared landmarks join pieces of the graph between which no rotation is measured, so
// each piece's frames X are known only up to a turn. At the best positions the cost is linear in one piece's
// turn, and its coefficient is the gradient where that piece's frames are zero. Pieces are turned outwards
// from the pinned ones, those first on which the others pull hardest.
Reals with_pieces_turned(Workspace& work, const Workspace& reduced, Reals X) {
  constexpr int most_rounds = 8;
  const QuadraticCost& frames = reduced.cost;
  const Components& pieces = frames.components();
  if (pieces.count() == work.cost.components().count()) return X;
  const std::size_t nodes = frames.layout().local();
  const std::size_t with = work.cost.group().reals();
  const std::size_t without = frames.group().reals();
  frames.group().project(X, frames.group().width());
  X = reduced.gauge.in_output_gauge(std::move(X));
  Reals is_placed = pieces.sums([&](std::size_t node) { return work.gauge.is_pinned(node) ? 1.0 : 0.0; });
  for (int round = 1; frames.comm().any(std::ranges::count(is_placed, 0.0) > 0); ++round) {
    LiftedPoint point{.width = frames.group().width(), .x = Reals(nodes * with)};
    for (std::size_t node = 0; node < nodes; ++node)
      if (is_placed[pieces.slot_of(node)] > 0)
        std::copy_n(&X[node * without], without, &point.x[node * with]);
    work.gauge.impose(point.x, point.width);
    work.preconditioner.minimise_and_evaluate(point, /*is_start=*/true);
    Reals pull = resized_nodes(point.qx, with, without);
    scale(pull, -1.0);
    Reals turned = X;
    align_components(frames, pull, std::vector(nodes, true), turned);
    const Reals gains = pieces.sums([&](std::size_t node) {
      const std::size_t first = node * without;
      return is_placed[pieces.slot_of(node)] > 0 ? 0 : short_dot(&turned[first], &pull[first], without);
    });
    const double most = largest(frames.comm(), gains);
    const double enough = round < most_rounds && most > 0 ? most / 10 : -infinity;
    for (std::size_t node = 0; node < nodes; ++node)
      if (const double gain = gains[pieces.slot_of(node)]; gain > 0 && gain >= enough)
        std::copy_n(&turned[node * without], without, &X[node * without]);
    for (std::size_t slot = 0; slot < gains.size(); ++slot)
      if (gains[slot] >= enough) is_placed[slot] = 1;
  }
  return X;
}

}  // namespace

// The terms with free rows are left out: they would shrink the solution towards zero, and bias its
// directions.
std::optional<Reals> global_start(Workspace& work, const Deadline& deadline) {
  const bool is_chordal = work.systems.type() == LinearSolverType::cholesky;
  const std::unique_ptr<QuadraticCost> frames = work.cost.compact_part();
  if (!frames)
    return is_chordal ? chordal_frames(work) : round_to_group(work, work.systems.take_multilevel_start()).x;
  const std::size_t with = work.cost.group().reals();
  const std::size_t without = frames->group().reals();
  Workspace reduced(
      *frames, resized_nodes(work.gauge.pinned_values(), with, without), work.seed,
      std::make_shared<SharedSolvers>(work.systems.type(), work.solvers->prefix, work.solvers->elimination));
  if (is_chordal) {
    std::optional<Reals> X = chordal_frames(reduced);
    if (!X) return {};
    return resized_nodes(with_pieces_turned(work, reduced, std::move(*X)), without, with);
  }
  reduced.preconditioner.use_solver();
  Progress brief(frames->comm(),
                 {.rtol = 1e-4, .max_iterations = 6, .max_seconds = deadline.seconds_left(frames->comm())});
  Reals X = refine(reduced, round_to_group(reduced, work.systems.take_multilevel_start()), brief).x;
  reduced.gauge.align(X);
  return resized_nodes(with_pieces_turned(work, reduced, std::move(X)), without, with);
}

const char* global_start_name(Workspace& work) {
  return work.systems.type() == LinearSolverType::cholesky ? "chordal start" : "multilevel start";
}

Reals random_rows(const QuadraticCost& cost, std::size_t width, std::uint64_t seed) {
  const Random random(seed, Stream::lift);

  Reals X(cost.local_rows() * width);
  for (std::size_t row = 0; row < cost.local_rows(); ++row) {
    for (std::size_t c = 0; cost.group().is_frame_row(row) && c < width; c += 2) {
      const Complex pair = random.complex_normal(cost.user_row(row), static_cast<Index>(width * width + c));
      X[row * width + c] = pair.real();
      if (c + 1 < width) X[row * width + c + 1] = pair.imag();
    }
  }
  return X;
}

}  // namespace syncproj
