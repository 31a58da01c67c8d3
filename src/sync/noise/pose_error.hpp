// One edge's error as g2o defines it, whitened by its information, and its derivatives. A step of a pose is a
// shift and then a turn, both along the world's axes.
#pragma once

#include <array>

#include "core/numeric/rotations.hpp"
#include "linalg/solvers/hermitian_blocks.hpp"
#include "syncproj/poses.hpp"

namespace syncproj {

// By rows.
template <std::size_t n>
using Square = std::array<double, n * n>;

// op(A) B
template <bool transposes, std::size_t n>
Square<n> square_product(const Square<n>& A, const Square<n>& B) {
  Square<n> C{};
  for (std::size_t r = 0; r < n; ++r)
    for (std::size_t t = 0; t < n; ++t)
      for (std::size_t c = 0; c < n; ++c)
        C[r * n + c] += A[transposes ? t * n + r : r * n + t] * B[t * n + c];
  return C;
}

// Replaces the upper triangle by U, where U'U is the matrix, and clears the lower. A row of zeros stays so.
// Returns false if the matrix isn't semidefinite.
template <std::size_t n>
bool factor_square(Square<n>& U) {
  for (std::size_t r = 0; r < n; ++r) {
    for (std::size_t t = 0; t < r; ++t) {
      U[r * n + t] = 0;
      for (std::size_t c = r; c < n; ++c) U[r * n + c] -= U[t * n + r] * U[t * n + c];
    }
    if (!(U[r * n + r] >= 0)) return false;
    const double inverse = U[r * n + r] > 0 ? 1 / std::sqrt(U[r * n + r]) : 0;
    for (std::size_t c = r; c < n; ++c) U[r * n + c] *= inverse;
  }
  return true;
}

template <std::size_t d>
class PoseError {
 public:
  static constexpr std::size_t freedoms = d == 2 ? 3 : 6;
  static constexpr std::size_t reals = d == 2 ? 4 : 12;  // of a node in X; its translation is last
  using Vector = std::array<double, freedoms>;
  using Block = Square<freedoms>;

  // Without information, the noise is the isotropic one that gives the edge's weights. An indefinite matrix
  // loses the coupling of its translation and its rotation.
  PoseError(const PoseEdge& edge, const PoseInformation* information) : i(edge.i), j(edge.j) {
    for (std::size_t k = 0; k < d * d; ++k) rotation_[k] = edge.rotation[3 * (k / d) + k % d];
    std::copy_n(edge.translation.begin(), d, translation_.begin());
    for (const bool is_coupled : {true, false}) {
      for (std::size_t r = 0, k = 0; information != nullptr && r < freedoms; ++r)
        for (std::size_t c = r; c < freedoms; ++c, ++k)
          root_[r * freedoms + c] = is_coupled || (r < d) == (c < d) ? (*information)[k] : 0;
      if (information != nullptr && factor_square<freedoms>(root_)) return;
    }
    root_ = {};
    for (std::size_t r = 0; r < freedoms; ++r)
      root_[r * (freedoms + 1)] = std::sqrt(isotropic_weight(edge, r));
  }

  static double isotropic_weight(const PoseEdge& edge, std::size_t row) {
    return row < d ? edge.translation_weight : (d == 2 ? 1 : 8) * edge.rotation_weight;
  }

  struct Linearization {
    Vector error;
    Block by_from;  // the Jacobians
    Block by_to;
  };

  [[nodiscard]] Vector at(const double* from, const double* to) const { return evaluate(from, to, nullptr); }
  [[nodiscard]] Linearization linearized_at(const double* from, const double* to) const {
    Linearization found;
    found.error = evaluate(from, to, &found);
    return found;
  }

  // The steps of a node at `position` that move a whole graph rigidly, as columns.
  static Block rigid_motions(const double* position) {
    Block T{};
    for (std::size_t r = 0; r < freedoms; ++r) T[r * (freedoms + 1)] = 1;
    if constexpr (d == 2) {
      T[2] = -position[1];
      T[freedoms + 2] = position[0];
    } else {
      for (std::size_t a = 0; a < d; ++a) {
        T[a * freedoms + d + (a + 1) % d] = position[(a + 2) % d];
        T[a * freedoms + d + (a + 2) % d] = -position[(a + 1) % d];
      }
    }
    return T;
  }

  static void move(double* node, const double* step, double length) {
    for (std::size_t a = 0; a < d; ++a) node[reals - d + a] += length * step[a];
    if constexpr (d == 2) {
      std::ranges::copy(as_reals_of(times(Complex(node[0], node[1]), std::polar(1.0, length * step[2]))),
                        node);
    } else {
      const Square<d> turn =
          to_rotation({length * step[3] / 2, length * step[4] / 2, length * step[5] / 2, 1});
      const Square<d> R = square_product<false, d>(turn, rotation_of(node));
      for (std::size_t k = 0; k < d * d; ++k) node[k] = R[k % d * d + k / d];
    }
  }

  Index i;
  Index j;

 private:
  static std::array<double, 2> as_reals_of(Complex z) { return {z.real(), z.imag()}; }

  static Square<d> rotation_of(const double* x) {
    if constexpr (d == 2)
      return {x[0], -x[1], x[1], x[0]};
    else
      return {x[0], x[3], x[6], x[1], x[4], x[7], x[2], x[5], x[8]};
  }

  Vector evaluate(const double* from, const double* to, Linearization* derivatives) const {
    const Square<d> measured = square_product<false, d>(rotation_of(from), rotation_);
    const Square<d> turn = square_product<true, d>(measured, rotation_of(to));
    std::array<double, d> arm{};
    Vector error{};
    Block J{};
    for (std::size_t b = 0; b < d; ++b) {
      arm[b] = to[reals - d + b] - from[reals - d + b];
      for (std::size_t a = 0; a < d; ++a) {
        error[a] += measured[b * d + a] * arm[b] - rotation_[b * d + a] * translation_[b];
        J[a * freedoms + b] = measured[b * d + a];
      }
    }
    if constexpr (d == 2) {
      error[2] = std::atan2(turn[2], turn[0]);
      J.back() = 1;
    } else {
      const Quaternion q = to_quaternion(turn);
      for (std::size_t a = 0; a < d; ++a) {
        error[d + a] = q[a];
        const std::size_t next = (a + 1) % d;
        const std::size_t last = (a + 2) % d;
        for (std::size_t b = 0; b < d; ++b)
          J[(d + a) * freedoms + d + b] = (q[3] * measured[b * d + a] + q[last] * measured[b * d + next] -
                                           q[next] * measured[b * d + last]) /
                                          2;
      }
    }
    if (derivatives != nullptr) {
      derivatives->by_to = square_product<false, freedoms>(root_, J);
      derivatives->by_from = square_product<false, freedoms>(derivatives->by_to, rigid_motions(arm.data()));
      for (double& entry : derivatives->by_from) entry = -entry;
    }
    Vector whitened{};
    for (std::size_t r = 0; r < freedoms; ++r)
      for (std::size_t c = r; c < freedoms; ++c) whitened[r] += root_[r * freedoms + c] * error[c];
    return whitened;
  }

  Square<d> rotation_{};
  std::array<double, d> translation_{};
  Block root_{};  // of the information
};

template <std::size_t n>
double squared_length(const std::array<double, n>& v) {
  return short_dot(v.data(), v.data(), n);
}

}  // namespace syncproj
