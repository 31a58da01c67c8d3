// What the files of rotations and poses share. In space a node's rows are R' above t', and in the plane they
// are two complex numbers. An edge costs |X_j - T X_i|², with a weight on each row, for a constant T.
#pragma once

#include "sets/circle.hpp"
#include "sets/rotation.hpp"
#include "sync/workspace.hpp"
#include "syncproj/poses.hpp"

namespace syncproj {

GroupPtr pose_group(int dimension, bool has_translations);
// It keeps its own copy of the edges, which must have been checked. Collective.
std::unique_ptr<QuadraticCost> pose_cost(const PoseGraph& graph, const Partition& partition);
// Collective.
std::unique_ptr<GaussNewton> pose_gauss_newton(Workspace& work, std::size_t dimension);

// T = [[M, 0], [v', 1]]. Scalar is Complex in the plane, where d = 1, and double in space, where d = 3.
template <class Scalar, bool has_translation>
struct EdgeTransform {
  static constexpr std::size_t d = std::is_same_v<Scalar, Complex> ? 1 : 3;
  static constexpr std::size_t rows = d + (has_translation ? 1 : 0);
  using Column = std::array<Scalar, rows>;

  EdgeTransform() = default;
  explicit EdgeTransform(const PoseEdge& edge)
      : i(edge.i),
        j(edge.j),
        kappa(edge.rotation_weight),
        tau(has_translation ? edge.translation_weight : 0) {
    const auto& R = edge.rotation;
    if constexpr (d == 1) {
      M = {project_to_circle({R[0] + R[4], R[3] - R[1]})};
      v = {Complex(edge.translation[0], edge.translation[1])};
      kappa *= 2;  // a complex number is half of a rotation's entries
    } else {
      M = {R[0], R[3], R[6], R[1], R[4], R[7], R[2], R[5], R[8]};
      project_to_rotation(M.data());
      v = edge.translation;
    }
    if (!has_translation) v = {};
  }

  [[nodiscard]] double weight(std::size_t row) const { return row < d ? kappa : tau; }
  [[nodiscard]] double length() const {
    double sum = 0;
    for (const Scalar part : v) sum += squared(part);
    return std::sqrt(sum);
  }
  [[nodiscard]] Scalar entry(std::size_t row, std::size_t column) const {
    if (column == d) return row == d ? 1 : 0;
    return row == d ? v[column] : M[row * d + column];
  }

  // One column of X_j - T X_i, whose entries are `stride` apart. Subtracting the translations first keeps the
  // rounding independent of how far they are from the origin.
  [[nodiscard]] Column residual(const Scalar* from, const Scalar* to, std::size_t stride) const {
    Column r;
    for (std::size_t a = 0; a < rows; ++a) {
      Scalar moved = times(entry(a, 0), from[0]);
      for (std::size_t b = 1; b < d; ++b) moved += times(entry(a, b), from[b * stride]);
      r[a] = minus(a < d ? to[a * stride] : minus(to[a * stride], from[a * stride]), moved);
    }
    return r;
  }

  // With the measurement that these two nodes meet exactly.
  [[nodiscard]] EdgeTransform met_by(const Scalar* from, const Scalar* to) const {
    EdgeTransform exact = *this;
    for (std::size_t a = 0; a < rows; ++a) {
      for (std::size_t b = 0; b < d; ++b) {
        Scalar sum = 0;
        for (std::size_t c = 0; c < d; ++c)
          sum += conj_times(from[b * d + c], a < d ? to[a * d + c] : minus(to[a * d + c], from[a * d + c]));
        (a < d ? exact.M[a * d + b] : exact.v[b]) = sum;
      }
    }
    return exact;
  }

  [[nodiscard]] double misfit(const Column& r) const {
    double sum = 0;
    for (std::size_t a = 0; a < rows; ++a) sum += weight(a) * squared(r[a]);
    return sum;
  }

  // Adds the residual's term to that column of QX.
  void add_to_product(Column r, Scalar* on_from, Scalar* on_to, std::size_t stride) const {
    for (std::size_t a = 0; a < rows; ++a) r[a] = -weight(a) * r[a];
    for (std::size_t a = 0; a < rows; ++a) on_to[a * stride] = minus(on_to[a * stride], r[a]);
    for (std::size_t b = 0; b < d; ++b) {
      Scalar sum = conj_times(entry(0, b), r[0]);
      for (std::size_t a = 1; a < rows; ++a) sum += conj_times(entry(a, b), r[a]);
      on_from[b * stride] += sum;
    }
    if constexpr (has_translation) on_from[d * stride] += r[d];
  }

  // GCC passes the standard library's difference of complex numbers through memory, at twice the cost.
  static double minus(double a, double b) { return a - b; }
  static Complex minus(const Complex& a, const Complex& b) {
    return {a.real() - b.real(), a.imag() - b.imag()};
  }

  Index i = 0;
  Index j = 0;
  std::array<Scalar, d * d> M{};
  std::array<Scalar, d> v{};
  double kappa = 0;
  double tau = 0;
};

// Calls visit with a default EdgeTransform of the graph's kind.
template <class Visit>
auto with_edge_type(const PoseGraph& graph, const Visit& visit) {
  if (graph.dimension == 2)
    return graph.has_translations ? visit(EdgeTransform<Complex, true>())
                                  : visit(EdgeTransform<Complex, false>());
  return graph.has_translations ? visit(EdgeTransform<double, true>())
                                : visit(EdgeTransform<double, false>());
}

}  // namespace syncproj
