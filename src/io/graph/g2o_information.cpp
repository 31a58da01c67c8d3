#include "io/graph/g2o_information.hpp"

#include <cmath>

#include "io/stream/output.hpp"

namespace syncproj {

Information::Information(Words& words, int dimension) : dimension_(dimension), side_(dimension == 2 ? 3 : 6) {
  for (int a = 0; a < side_; ++a)
    for (int b = a; b < side_; ++b) lower_[b][a] = words.real("information matrix's entry");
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

// With the block's Cholesky factor L, it is the sum of the squares in L's inverse. Both are made row by row.
std::optional<double> Information::inverse_trace(int first, int size) const {
  std::array<std::array<double, 6>, 6> L{};
  std::array<std::array<double, 6>, 6> inverse{};
  double trace = 0;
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
      trace += inverse[a][b] * inverse[a][b];
    }
  }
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
