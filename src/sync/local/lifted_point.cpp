#include "sync/local/lifted_point.hpp"

#include <array>

namespace syncproj {
namespace {

template <std::size_t size>
using FixedSize = std::integral_constant<std::size_t, size>;

// Calls kernel(frame rows, width), with the commonest sizes as constants, so that its loops are unrolled.
template <class Kernel>
void with_block_size(std::size_t d, std::size_t width, const Kernel& kernel) {
  if (d == 1 && width == 2) return kernel(FixedSize<1>(), FixedSize<2>());
  if (d == 1) return kernel(FixedSize<1>(), width);
  if (d == 3 && width == 3) return kernel(FixedSize<3>(), FixedSize<3>());
  if (d == 3) return kernel(FixedSize<3>(), width);
  kernel(d, width);
}

// These two work on one node's frame. M = sym(V X').
inline void symmetric_product(auto d, auto width, const double* V, const double* X, double* __restrict M) {
  for (std::size_t a = 0; a < d; ++a) {
    M[a * d + a] = short_dot(V + a * width, X + a * width, width);
    for (std::size_t b = 0; b < a; ++b)
      M[a * d + b] = M[b * d + a] =
          (short_dot(V + a * width, X + b * width, width) + short_dot(V + b * width, X + a * width, width)) /
          2;
  }
}

// image -= M U
inline void subtract_product(auto d, auto width, const double* M, const double* __restrict U,
                             double* __restrict image) {
  for (std::size_t a = 0; a < d; ++a) {
    for (std::size_t b = 0; b < d; ++b) {
      const double factor = M[a * d + b];
      for (std::size_t c = 0; c < width; ++c) image[a * width + c] -= factor * U[b * width + c];
    }
  }
}

// Subtracts the normal part M X from each node of V. Node i's M is left at M + i * step.
void remove_normal_part(const Group& group, const GaugeConstraints& gauge, const LiftedPoint& point, Reals& V,
                        double* M, std::size_t step) {
  const std::size_t stride = group.rows() * point.width;
  with_block_size(group.frame_rows, point.width, [&](auto d, auto width) {
    for (std::size_t node = 0, first = 0; first < V.size(); ++node, first += stride, M += step) {
      if (gauge.is_anchored(node)) {
        std::fill_n(&V[first], stride, 0.0);
        std::fill_n(M, d * d, 0.0);
      } else {
        symmetric_product(d, width, &V[first], &point.x[first], M);
        subtract_product(d, width, M, &point.x[first], &V[first]);
      }
    }
  });
}

// This rank's share. A free row is in units of length, which the ratio of its weight to the frame's takes
// out.
double squared_residual(const QuadraticCost& cost, const LiftedPoint& point) {
  const std::size_t rows = cost.group().rows();
  double squares = 0;
  with_block_size(cost.group().frame_rows, point.width, [&](auto d, auto width) {
    for (std::size_t first = 0; first < cost.local_rows(); first += rows) {
      const double factor = 1 / std::max(cost.weight(first), 1e-300);
      double of_frame = 0;
      for (std::size_t k = 0; k < d * width; ++k)
        of_frame += std::pow(factor * point.sx[first * width + k], 2);
      squares += of_frame;
      for (std::size_t row = first + d; row < first + rows; ++row)
        squares +=
            short_dot(&point.sx[row * width], &point.sx[row * width], width) / cost.weight(row) * factor;
    }
  });
  return squares;
}

}  // namespace

void evaluate(const QuadraticCost& cost, const GaugeConstraints& gauge, LiftedPoint& point,
              Precision precision) {
  const std::size_t block = cost.group().frame_rows * cost.group().frame_rows;
  point.qx.resize(point.x.size());
  cost.apply(point.x, point.qx, point.width, precision);
  point.sx = point.qx;
  point.multipliers.resize(cost.layout().local() * block);
  remove_normal_part(cost.group(), gauge, point, point.sx, point.multipliers.data(), block);
  std::array sums{cost.local_cost(point.x, point.qx, point.width), squared_residual(cost, point)};
  cost.comm().sum_each(sums);
  point.cost = sums[0];
  point.residual = std::sqrt(sums[1] / static_cast<double>(cost.layout().size()));
}

double residual_floor(const QuadraticCost& cost, const LiftedPoint& point) {
  const Group& group = cost.group();
  if (group.is_compact()) return 64 * epsilon;
  double squares = 0;
  for (std::size_t row = group.frame_rows; row < cost.local_rows(); row += group.rows()) {
    const double* const x = &point.x[row * point.width];
    squares += short_dot(x, x, point.width) * cost.weight(row) / cost.weight(row - 1);
  }
  return epsilon *
         std::max(64.0, std::sqrt(cost.comm().sum(squares) / static_cast<double>(cost.layout().size())));
}

LiftedPoint feasible_point(const QuadraticCost& cost, const GaugeConstraints& gauge, Reals X,
                           std::size_t width) {
  LiftedPoint point{.width = width, .x = std::move(X)};
  cost.group().project(point.x, width);
  gauge.impose(point.x, width);
  evaluate(cost, gauge, point);
  return point;
}

void project_to_tangent(const Group& group, const GaugeConstraints& gauge, const LiftedPoint& point,
                        Reals& V) {
  Reals M(group.frame_rows * group.frame_rows);
  remove_normal_part(group, gauge, point, V, M.data(), 0);
}

void subtract_multiplied(const Group& group, std::span<const double> multipliers, std::span<const double> U,
                         std::size_t width, std::span<double> image) {
  const std::size_t stride = group.rows() * width;
  with_block_size(group.frame_rows, width, [&](auto d, auto columns) {
    for (std::size_t node = 0, first = 0; first < U.size(); ++node, first += stride)
      subtract_product(d, columns, &multipliers[node * d * d], &U[first], &image[first]);
  });
}

}  // namespace syncproj
