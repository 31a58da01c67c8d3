// The dense arithmetic of one front. Its panel has the columns L11 above L21, and is stored by columns.
#pragma once

#include <array>

#include "core/numeric/arrays.hpp"
#include "core/numeric/blas.hpp"

namespace syncproj {

template <class Scalar>
class Panel {
 public:
  Panel(Scalar* entries, std::size_t height, std::size_t width)
      : L_(entries), height_(height), width_(width) {}

  [[nodiscard]] Scalar* column(std::size_t c) const { return L_ + c * height_; }
  [[nodiscard]] std::size_t height() const { return height_; }
  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] std::size_t below() const { return height_ - width_; }

  // Also sets the lower triangle of `update` to -L21 L21*. False if a pivot wasn't positive.
  bool factor(Scalar* update) const {
    const auto [m, k, u] = sizes();
    PetscBLASInt info = 0;
    either(dpotrf_, zpotrf_)("L", &k, L_, &m, &info, 1);
    if (info != 0 || u == 0) return info == 0;
    const double minus = -1;
    const double zero = 0;
    either(dtrsm_, ztrsm_)("R", "L", "C", "N", &u, &k, &one, L_, &m, L_ + width_, &m, 1, 1, 1, 1);
    either(dsyrk_, zherk_)("L", "N", &u, &k, &minus, L_ + width_, &m, &zero, update, &u, 1, 1);
    return true;
  }

  // X1 <- L11^-1 X1 and X2 -= L21 X1, for columns as high as the panel.
  void substitute_forward(Scalar* X, std::size_t columns) const {
    if (suits_blas(columns)) {
      const auto [m, k, u] = sizes();
      const PetscBLASInt n = blas_int(columns);
      either(dtrsm_, ztrsm_)("L", "L", "N", "N", &k, &n, &one, L_, &m, X, &m, 1, 1, 1, 1);
      either(dgemm_, zgemm_)("N", "N", &u, &n, &k, &minus_one, L_ + width_, &m, X, &m, &one, X + width_, &m,
                             1, 1);
      return;
    }
    for (std::size_t c = 0; c < width_; ++c) {
      const Scalar* __restrict const l = column(c);
      for (Scalar* x = X; x < X + columns * height_; x += height_) {
        const Scalar solved = x[c] /= std::real(l[c]);
        for (std::size_t r = c + 1; r < height_; ++r) x[r] -= times(l[r], solved);
      }
    }
  }

  // X1 <- L11^-* (X1 - L21* X2)
  void substitute_backward(Scalar* X, std::size_t columns) const {
    if (suits_blas(columns)) {
      const auto [m, k, u] = sizes();
      const PetscBLASInt n = blas_int(columns);
      either(dgemm_, zgemm_)("C", "N", &k, &n, &u, &minus_one, L_ + width_, &m, X + width_, &m, &one, X, &m,
                             1, 1);
      either(dtrsm_, ztrsm_)("L", "L", "C", "N", &k, &n, &one, L_, &m, X, &m, 1, 1, 1, 1);
      return;
    }
    for (std::size_t c = width_; c-- > 0;) {
      const Scalar* const l = column(c);
      for (Scalar* x = X; x < X + columns * height_; x += height_) {
        std::array<Scalar, 4> sums{};
        std::size_t r = c + 1;
        for (; r + sums.size() <= height_; r += sums.size())
          for (std::size_t lane = 0; lane < sums.size(); ++lane)
            sums[lane] += conj_times(l[r + lane], x[r + lane]);
        for (; r < height_; ++r) sums[0] += conj_times(l[r], x[r]);
        x[c] = (x[c] - (sums[0] + sums[2]) - (sums[1] + sums[3])) / std::real(l[c]);
      }
    }
  }

 private:
  static constexpr Scalar one = 1;
  static constexpr Scalar minus_one = -1;

  static auto either(auto for_reals, auto for_complex) {
    if constexpr (std::is_same_v<Scalar, double>)
      return for_reals;
    else
      return for_complex;
  }
  [[nodiscard]] std::array<PetscBLASInt, 3> sizes() const {
    return {blas_int(height_), blas_int(width_), blas_int(below())};
  }
  // A few columns are bound by memory, where BLAS would only add a copy of the panel.
  [[nodiscard]] bool suits_blas(std::size_t columns) const { return columns > 3 && height_ * width_ > 256; }

  Scalar* L_;
  std::size_t height_;
  std::size_t width_;
};

}  // namespace syncproj
