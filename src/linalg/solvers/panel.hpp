// The dense arithmetic of one front. Its panel has the columns L11 above L21, and is stored by columns.
#pragma once

#include <tuple>

#include "core/numeric/blas.hpp"
#include "linalg/solvers/front_kernel.hpp"

namespace syncproj {

template <class Scalar>
class Panel {
 public:
  using Real = decltype(std::real(Scalar()));
  // Of right sides, which are always in double precision.
  using Number = std::conditional_t<std::is_same_v<Scalar, float>, double, Scalar>;

  Panel(Scalar* entries, std::size_t height, std::size_t width)
      : L_(entries), height_(height), width_(width) {}

  [[nodiscard]] Scalar* column(std::size_t c) const { return L_ + c * height_; }
  [[nodiscard]] std::size_t height() const { return height_; }
  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] std::size_t below() const { return height_ - width_; }

  // Also sets the lower triangle of `update` to -L21 L21*. False if a pivot wasn't positive.
  bool factor(Scalar* update) const {
    if (!factor_columns(0, width_)) return false;
    if (below() == 0) return true;
    if (width_ <= widest_without_blas) {
      front_kernel::set_update({L_ + width_, height_, below(), width_}, update);
    } else {
      add_square(width_, below(), 0, width_, 0, update, below());
    }
    return true;
  }

  // For columns as high as the panel, as front_kernel's.
  void substitute(bool is_forward, Number* X, std::size_t columns) const {
    // A few columns are bound by memory, where BLAS would only add a copy of the panel.
    if constexpr (std::is_same_v<Scalar, Number>)
      if (columns > 3 && height_ * width_ > 256) return substitute_by_blas(is_forward, X, blas_int(columns));
    front_kernel::substitute({L_, height_, height_, width_}, is_forward, reinterpret_cast<double*>(X),
                             columns);
  }

 private:
  static constexpr Scalar one = 1;
  static constexpr Scalar minus_one = -1;
  static constexpr std::size_t widest_without_blas = 512 / sizeof(Scalar);

  static auto by_type(auto for_floats, auto for_doubles, auto for_complex) {
    constexpr int place = std::is_same_v<Scalar, float> ? 0 : std::is_same_v<Scalar, double> ? 1 : 2;
    return std::get<place>(std::tuple(for_floats, for_doubles, for_complex));
  }

  // The lower triangle of C <- kept C - AA*, where A is these rows and columns of the panel.
  void add_square(std::size_t first_row, std::size_t rows, std::size_t first_column, std::size_t columns,
                  Real kept, Scalar* C, std::size_t stride) const {
    const PetscBLASInt n = blas_int(rows);
    const PetscBLASInt k = blas_int(columns);
    const PetscBLASInt m = blas_int(height_);
    const PetscBLASInt c_stride = blas_int(stride);
    const Real minus = -1;
    by_type(ssyrk_, dsyrk_, zherk_)("L", "N", &n, &k, &minus, column(first_column) + first_row, &m, &kept, C,
                                    &c_stride, 1, 1);
  }

  // Halving the columns leaves most of the work of a wide panel to large products.
  [[nodiscard]] bool factor_columns(std::size_t begin, std::size_t end) const {  // NOLINT(misc-no-recursion)
    if (end - begin <= widest_without_blas)
      return front_kernel::factor({column(begin) + begin, height_, height_ - begin, end - begin});
    const std::size_t middle = begin + (end - begin + 15) / 16 * 8;
    if (!factor_columns(begin, middle)) return false;
    add_square(middle, end - middle, begin, middle - begin, 1, column(middle) + middle, height_);
    const PetscBLASInt rows = blas_int(height_ - end);
    const PetscBLASInt n = blas_int(end - middle);
    const PetscBLASInt k = blas_int(middle - begin);
    const PetscBLASInt m = blas_int(height_);
    by_type(sgemm_, dgemm_, zgemm_)("N", "C", &rows, &n, &k, &minus_one, column(begin) + end, &m,
                                    column(begin) + middle, &m, &one, column(middle) + end, &m, 1, 1);
    return factor_columns(middle, end);
  }

  void substitute_by_blas(bool is_forward, Scalar* X, PetscBLASInt n) const {
    const auto divide = by_type(nullptr, dtrsm_, ztrsm_);
    const auto multiply = by_type(nullptr, dgemm_, zgemm_);
    const PetscBLASInt m = blas_int(height_);
    const PetscBLASInt k = blas_int(width_);
    const PetscBLASInt u = blas_int(below());
    if (!is_forward)
      multiply("C", "N", &k, &n, &u, &minus_one, L_ + width_, &m, X + width_, &m, &one, X, &m, 1, 1);
    divide("L", "L", is_forward ? "N" : "C", "N", &k, &n, &one, L_, &m, X, &m, 1, 1, 1, 1);
    if (is_forward)
      multiply("N", "N", &u, &n, &k, &minus_one, L_ + width_, &m, X, &m, &one, X + width_, &m, 1, 1);
  }

  Scalar* L_;
  std::size_t height_;
  std::size_t width_;
};

}  // namespace syncproj
