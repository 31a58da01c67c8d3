#include "io/graph/g2o_information.hpp"

#include <algorithm>
#include <cmath>

#include "io/stream/output.hpp"

namespace syncproj {

Information::Information(int dimension, const PoseInformation& entries, bool has_rotation)
    : dimension_(dimension), side_(dimension == 2 ? 3 : 6) {
  const int given = has_rotation ? side_ : dimension;
  for (int a = 0, k = 0; a < given; ++a)
    for (int b = a; b < given; ++b) lower_[b][a] = entries[k++];
}

Information Information::identity(int dimension, bool has_rotation) {
  Information matrix(dimension, {});
  for (int a = 0; a < (has_rotation ? matrix.side_ : dimension); ++a) matrix.lower_[a][a] = 1;
  return matrix;
}

int Information::entries(int dimension, bool has_rotation) {
  const int side = has_rotation ? 3 * (dimension - 1) : dimension;
  return side * (side + 1) / 2;
}

bool Information::has_rotation() const {
  for (int a = dimension_; a < side_; ++a)
    for (int b = 0; b <= a; ++b)
      if (lower_[a][b] != 0) return true;
  return false;
}

std::optional<double> Information::rotation_weight() const {
  if (dimension_ == 2) return lower_[2][2];
  const std::optional<double> variance = inverse_trace(3, 3);
  return variance ? std::optional(1.5 / *variance) : std::nullopt;
}

std::optional<double> Information::translation_weight() const {
  const std::optional<double> variance = inverse_trace(0, dimension_);
  return variance ? std::optional(dimension_ / *variance) : std::nullopt;
}

PoseInformation Information::upper_triangle() const {
  PoseInformation entries{};
  for (int a = 0, k = 0; a < side_; ++a)
    for (int b = a; b < side_; ++b) entries[k++] = lower_[b][a];
  return entries;
}

std::optional<Information> Information::inverse() const {
  const std::optional<Square> factor = inverse_factor(0, has_rotation() ? side_ : dimension_);
  return factor ? std::optional(identity(dimension_, true).congruent(*factor)) : std::nullopt;
}

Information Information::for_half_angles() const {
  Square J{};
  for (int a = 0; a < side_; ++a) J[a][a] = a < dimension_ ? 1 : 2;
  return congruent(J);
}

// With P = (R, p), an error of t and a small turn w becomes one of R'(t + w x p) and R'w.
Information Information::without_offset(const Pose& P) const {
  const auto& [R, p] = P;
  const std::array<std::array<double, 3>, 3> swing{{{0, p[2], -p[1]}, {-p[2], 0, p[0]}, {p[1], -p[0], 0}}};
  Square J{};
  if (dimension_ == 2) J[2][2] = 1;
  for (int a = 0; a < dimension_; ++a) {
    for (int b = 0; b < dimension_; ++b) {
      const double entry = J[a][b] = R[3 * b + a];
      if (dimension_ == 2) {
        J[a][2] += entry * swing[b][2];
        continue;
      }
      J[3 + a][3 + b] = entry;
      for (int c = 0; c < 3; ++c) J[a][3 + c] += 2 * entry * swing[b][c];
    }
  }
  return congruent(J);
}

Information Information::congruent(const Square& J) const {
  Square half{};
  for (int a = 0; a < side_; ++a)
    for (int k = 0; k < side_; ++k)
      for (int b = 0; b < side_; ++b) half[a][b] += lower_[std::max(a, k)][std::min(a, k)] * J[k][b];
  Information result(dimension_, {});
  for (int a = 0; a < side_; ++a)
    for (int b = 0; b <= a; ++b)
      for (int k = 0; k < side_; ++k) result.lower_[a][b] += J[k][a] * half[k][b];
  return result;
}

// The factor L and its inverse are both made row by row.
std::optional<Information::Square> Information::inverse_factor(int first, int size) const {
  Square L{};
  Square inverse{};
  for (int a = 0; a < size; ++a) {
    for (int b = 0; b <= a; ++b) {
      double entry = lower_[first + a][first + b];
      for (int k = 0; k < b; ++k) entry -= L[a][k] * L[b][k];
      if (b == a && !(entry > 0)) return {};
      L[a][b] = b == a ? std::sqrt(entry) : entry / L[b][b];
    }
    for (int b = 0; b <= a; ++b) {
      double entry = a == b ? 1 : 0;
      for (int k = b; k < a; ++k) entry -= L[a][k] * inverse[k][b];
      inverse[a][b] = entry / L[a][a];
    }
  }
  return inverse;
}

std::optional<double> Information::inverse_trace(int first, int size) const {
  const std::optional<Square> factor = inverse_factor(first, size);
  if (!factor) return {};
  double trace = 0;
  for (int a = 0; a < size; ++a)
    for (int b = 0; b <= a; ++b) trace += (*factor)[a][b] * (*factor)[a][b];
  return trace;
}

std::string Information::text_for(int dimension, double rotation_weight, double translation_weight) {
  const int side = dimension == 2 ? 3 : 6;
  const double on_rotation = dimension == 2 ? rotation_weight : 2 * rotation_weight;
  std::string text;
  for (int a = 0; a < side; ++a)
    for (int b = a; b < side; ++b)
      append(text, " {}", b > a ? 0 : a < dimension ? translation_weight : on_rotation);
  return text;
}

}  // namespace syncproj
