// Small dense matrices that every rank holds whole, with LAPACK: the tests' independent source of expected
// values.
#pragma once

#include <random>

#include "support/world.hpp"
#include "syncproj/matrices.hpp"

namespace syncproj {

struct Dense {
  Dense(Index height, Index width) : rows(height), columns(width), values(height * width) {}
  explicit Dense(Index n) : Dense(n, n) {}

  Complex& operator()(Index i, Index j) { return values[i + j * rows]; }
  Complex operator()(Index i, Index j) const { return values[i + j * rows]; }
  void set_pair(Index i, Index j, Complex value) {
    (*this)(i, j) = value;
    (*this)(j, i) = std::conj(value);
  }
  Complexes operator*(const Complexes& x) const;
  [[nodiscard]] Dense adjoint() const;
  Dense operator*(const Dense& other) const;
  [[nodiscard]] BlockSource source() const;

  Index rows;
  Index columns;
  Complexes values;
};

struct Spectrum {
  Reals values;  // ascending
  Dense vectors;
};
Spectrum spectrum_of(Dense hermitian);

// The same draws on every rank.
class Draws {
 public:
  explicit Draws(unsigned seed) : engine_(seed) {}
  double uniform() { return std::uniform_real_distribution<double>()(engine_); }
  Complex normal();
  Complexes normals(Index n);
  Complexes phases(Index n);
  // Each entry is nonzero with that probability.
  Dense matrix(Index m, Index n, double density = 1);
  // Each pair is nonzero with that probability. The diagonal is real and not zero.
  Dense hermitian(Index n, double density = 1);
  // zz* + noise sqrt(n) W
  Dense planted(const Complexes& z, double noise);

 private:
  std::mt19937_64 engine_;
};

// S(x), and x*Cx.
Dense certificate_matrix(const Dense& C, const Complexes& x);
double quadratic_form(const Dense& C, const Complexes& x);

// As a Mat of that PETSc type, in either build. MATSHELL gives one that can only multiply.
Matrix to_mat(const Dense& dense, MatType type, const Layout& rows, const Layout& columns);
inline Matrix to_mat(const Dense& dense, MatType type, const Layout& layout) {
  return to_mat(dense, type, layout, layout);
}
inline Matrix to_mat(const Dense& dense, MatType type = MATAIJ) {
  return to_mat(dense, type, Layout::even(world(), dense.rows), Layout::even(world(), dense.columns));
}
inline Vector to_vec(const Complexes& whole) {
  const Layout layout = Layout::even(world(), std::ssize(whole));
  return to_vec(layout, part_of(layout, whole));
}

// The real parts, a scalar each in either build. `columns` counts pairs of them.
Matrix to_real_mat(const Dense& dense, MatType type, const Layout& rows, const Layout& columns);

// A MATSHELL that multiplies by `inner`, and by its adjoint, and keeps it alive.
Matrix behind_shell(Mat inner);

}  // namespace syncproj
