#include "sync/staircase/rounding.hpp"

#include <array>
#include <numeric>

#include "core/numeric/blas.hpp"
#include "core/numeric/random.hpp"
#include "core/numeric/small_matrix.hpp"
#include "sync/local/lifted_model.hpp"

namespace syncproj {
namespace {

SmallSpectrum principal_axes(const QuadraticCost& cost, const LiftedPoint& lifted) {
  const Group& group = cost.group();
  const std::size_t rank = lifted.width / group.column();
  SmallMatrix gram(rank, rank);
  if (group.is_compact() && !group.is_complex()) {
    Reals lower(rank * rank);
    const PetscBLASInt side = blas_int(rank);
    const PetscBLASInt depth = blas_int(cost.local_rows());
    const double one = 1;
    dsyrk_("L", "N", &side, &depth, &one, lifted.x.data(), &side, &one, lower.data(), &side, 1, 1);
    cost.comm().sum_each(lower);
    std::ranges::copy(lower, gram.values.begin());
    return small_spectrum(std::move(gram));
  }
  Complexes entries(rank);
  for (std::size_t row = 0; row < cost.local_rows(); ++row) {
    if (!group.is_frame_row(row)) continue;
    for (std::size_t a = 0; a < rank; ++a) entries[a] = group.number(lifted.x.data(), row * rank + a);
    for (std::size_t b = 0; b < rank; ++b)
      for (std::size_t a = b; a < rank; ++a) gram(a, b) += conj_times(entries[a], entries[b]);
  }
  cost.comm().sum_each(gram.values);
  return small_spectrum(std::move(gram));
}

// By the matrix's last columns. Each part of a complex product is a real one with the row's parts.
LiftedPoint round_along(Workspace& work, const LiftedPoint& lifted, const SmallMatrix& axes) {
  const Group& group = work.cost.group();
  constexpr std::array real_and_imaginary{Complex(1, 0), Complex(0, 1)};
  std::vector<Reals> parts;
  for (std::size_t b = axes.columns - group.frame_rows; b < axes.columns; ++b) {
    for (const Complex part : std::span(real_and_imaginary).first(group.column())) {
      Complexes axis(axes.rows);
      for (std::size_t a = 0; a < axes.rows; ++a) axis[a] = conj_times(axes(a, b), part);
      parts.push_back(held_as_reals(axis, group.is_complex()));
    }
  }
  Reals X;
  X.reserve(work.cost.local_rows() * group.width());
  for (std::size_t first = 0; first < lifted.x.size(); first += lifted.width)
    for (const Reals& part : parts) X.push_back(short_dot(&lifted.x[first], part.data(), lifted.width));
  return round_to_group(work, std::move(X));
}

SmallMatrix random_axes(const Workspace& work, const LiftedPoint& lifted, Index draw) {
  const Group& group = work.cost.group();
  const Random random(work.seed, Stream::rounding);
  SmallMatrix axes(lifted.width / group.column(), group.frame_rows);
  for (std::size_t k = 0; k < axes.values.size(); ++k) {
    const Complex normal = random.complex_normal(static_cast<Index>(k), draw);
    axes.values[k] = group.field == Field::complex ? normal : normal.real();
  }
  return orthonormal_basis(std::move(axes));
}

}  // namespace

double excess_rank(const QuadraticCost& cost, const LiftedPoint& lifted) {
  const Reals values = principal_axes(cost, lifted).values;
  return std::accumulate(values.begin(), values.end() - static_cast<Index>(cost.group().frame_rows), 0.0) /
         cost.total_frame_rows();
}

LiftedPoint round_to_principal(Workspace& work, const LiftedPoint& lifted) {
  return round_along(work, lifted, principal_axes(work.cost, lifted).vectors);
}

LiftedPoint round_at_random(Workspace& work, const LiftedPoint& lifted, Index draw) {
  return round_along(work, lifted, random_axes(work, lifted, draw));
}

// One product weighs a batch of cuts.
Index best_hyperplane(const Workspace& work, const LiftedPoint& lifted, Index draws,
                      const Deadline& deadline) {
  constexpr std::size_t batch = 8;
  const QuadraticCost& cost = work.cost;
  Reals signs(cost.local_rows() * batch);
  Reals image(signs.size());
  Reals normals(lifted.width * batch);
  std::pair<double, Index> best(infinity, 0);
  for (Index first = 0; first < draws && (first == 0 || !deadline.passed(cost.comm())); first += batch) {
    for (std::size_t b = 0; b < batch; ++b) {
      const SmallMatrix axis = random_axes(work, lifted, first + static_cast<Index>(b));
      for (std::size_t a = 0; a < lifted.width; ++a) normals[a * batch + b] = axis(a, 0).real();
    }
    for (std::size_t row = 0; row < cost.local_rows(); ++row) {
      std::array<double, batch> heights{};
      for (std::size_t a = 0; a < lifted.width; ++a)
        for (std::size_t b = 0; b < batch; ++b)
          heights[b] += lifted.x[row * lifted.width + a] * normals[a * batch + b];
      for (std::size_t b = 0; b < batch; ++b) signs[row * batch + b] = std::copysign(1.0, heights[b]);
    }
    cost.apply(signs, image, batch);
    std::array<double, batch> costs{};
    for (std::size_t k = 0; k < signs.size(); k += batch)
      for (std::size_t b = 0; b < batch; ++b) costs[b] += signs[k + b] * image[k + b];
    cost.comm().sum_each(costs);
    for (Index draw = first; draw < std::min<Index>(first + batch, draws); ++draw)
      best = std::min(best, {costs[draw - first], draw});
  }
  return best.second;
}

LiftedPoint round_to_group(Workspace& work, Reals X) {
  const Group& group = work.cost.group();
  group.orient(work, X);
  group.project(X, group.width());
  work.gauge.align(X);
  return retracted_point(work, std::move(X), group.width());
}

}  // namespace syncproj
