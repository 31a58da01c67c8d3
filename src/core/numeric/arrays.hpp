// A rank's part of a distributed vector as a plain array, and vector arithmetic on it.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "core/parallel/comm.hpp"

namespace syncproj {

using Reals = std::vector<double>;
using Complexes = std::vector<Complex>;

inline constexpr double epsilon = std::numeric_limits<double>::epsilon();
inline constexpr double infinity = std::numeric_limits<double>::infinity();

// Products and moduli without the standard library's slow handling of infinities and of extreme exponents.
inline Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
inline Complex conj_times(Complex a, Complex b) { return times(std::conj(a), b); }
inline double conjugate(double a) { return a; }
inline Complex conjugate(Complex a) { return std::conj(a); }
inline double times(double a, double b) { return a * b; }
inline double conj_times(double a, double b) { return a * b; }
inline double squared(Complex a) { return a.real() * a.real() + a.imag() * a.imag(); }
inline double modulus(Complex a) { return std::sqrt(squared(a)); }
inline bool is_finite(Complex a) { return std::isfinite(a.real()) && std::isfinite(a.imag()); }

// Complex numbers as adjacent pairs of reals, and back, without a copy.
inline std::span<double> as_reals(std::span<Complex> z) {
  return {reinterpret_cast<double*>(z.data()), 2 * z.size()};
}
inline std::span<const double> as_const_reals(std::span<const Complex> z) {
  return {reinterpret_cast<const double*>(z.data()), 2 * z.size()};
}

inline std::span<Complex> complex_view(std::span<double> x) {
  return {reinterpret_cast<Complex*>(x.data()), x.size() / 2};
}
inline std::span<const Complex> const_complex_view(std::span<const double> x) {
  return {reinterpret_cast<const Complex*>(x.data()), x.size() / 2};
}

// The same conversions, with a copy.
inline Reals to_reals(const Complexes& z) { return {as_const_reals(z).begin(), as_const_reals(z).end()}; }
inline Complexes to_complexes(std::span<const double> x) {
  return {const_complex_view(x).begin(), const_complex_view(x).end()};
}

inline Reals real_parts(std::span<const Complex> z) {
  Reals parts(z.size());
  std::ranges::transform(z, parts.begin(), [](Complex value) { return value.real(); });
  return parts;
}

// Between real or complex numbers and the reals that hold them.
inline Reals held_as_reals(const Complexes& numbers, bool is_complex) {
  return is_complex ? to_reals(numbers) : real_parts(numbers);
}
inline Complexes numbers_in(const Reals& x, bool is_complex) {
  return is_complex ? to_complexes(x) : Complexes(x.begin(), x.end());
}

// This rank's part of an inner product.
double local_dot(std::span<const double> a, std::span<const double> b);

// The same for a few entries, where a call would cost more than they do.
inline double short_dot(const double* a, const double* b, std::size_t size) {
  double even = 0;
  double odd = 0;
  for (std::size_t k = 0; k + 1 < size; k += 2) {
    even += a[k] * b[k];
    odd += a[k + 1] * b[k + 1];
  }
  return even + odd + (size % 2 == 1 ? a[size - 1] * b[size - 1] : 0);
}

// Real inner products and norms of distributed vectors: Re(a*b) where they are complex. Collective.
inline double dot(Comm comm, std::span<const double> a, std::span<const double> b) {
  return comm.sum(local_dot(a, b));
}
inline double dot(Comm comm, std::span<const Complex> a, std::span<const Complex> b) {
  return dot(comm, as_const_reals(a), as_const_reals(b));
}
template <class Array>
double norm(Comm comm, const Array& a) {
  return std::sqrt(dot(comm, a, a));
}

// y += factor x
template <class Array>
void add_scaled(Array& y, double factor, const Array& x) {
  for (std::size_t i = 0; i < y.size(); ++i) y[i] += factor * x[i];
}

// a + factor b
template <class Array>
Array plus_scaled(Array a, double factor, const Array& b) {
  add_scaled(a, factor, b);
  return a;
}

// |a - b|. Collective.
template <class Array>
double distance_between(Comm comm, Array a, const Array& b) {
  return norm(comm, plus_scaled(std::move(a), -1, b));
}

template <class Array>
void scale(Array& y, double factor) {
  for (auto& entry : y) entry *= factor;
}

// Neumaier's compensated sum: its error doesn't grow with the number of terms.
class AccurateSum {
 public:
  void operator+=(double term) {
    const double next = sum_ + term;
    lost_ += std::abs(sum_) >= std::abs(term) ? (sum_ - next) + term : (term - next) + sum_;
    sum_ = next;
  }
  [[nodiscard]] double value() const { return sum_ + lost_; }

 private:
  double sum_ = 0;
  double lost_ = 0;
};

// a*b, by compensated sums. Collective.
Complex accurate_inner_product(Comm comm, const Complexes& a, const Complexes& b);

// The sum and the largest of a distributed array's entries; the largest is at least 0. Collective.
double total(Comm comm, std::span<const double> values);
double largest(Comm comm, std::span<const double> values);
// The k-th smallest of a distributed array that isn't negative, counting from 0, to 0.1%. Collective.
double order_statistic(Comm comm, std::span<const double> values, Index k);

}  // namespace syncproj
