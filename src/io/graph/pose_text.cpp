#include "io/graph/pose_text.hpp"

namespace syncproj {

Pose operator*(const Pose& a, const Pose& b) {
  Pose product{{}, a.translation};
  for (std::size_t r = 0; r < 3; ++r) {
    for (std::size_t k = 0; k < 3; ++k) {
      product.translation[r] += a.rotation[3 * r + k] * b.translation[k];
      for (std::size_t c = 0; c < 3; ++c)
        product.rotation[3 * r + c] += a.rotation[3 * r + k] * b.rotation[3 * k + c];
    }
  }
  return product;
}

Pose inverse(const Pose& pose) {
  const auto& [R, t] = pose;
  return Pose{.rotation = {R[0], R[3], R[6], R[1], R[4], R[7], R[2], R[5], R[8]}} *
         Pose{.translation = {-t[0], -t[1], -t[2]}};
}

std::vector<std::string_view> PoseKind::names() const {
  using Names = std::vector<std::string_view>;
  Names all = dimension == 2 ? Names{"x", "y", "angle"} : Names{"x", "y", "z", "qx", "qy", "qz", "qw"};
  if (!has_translations) all.erase(all.begin(), all.begin() + dimension);
  return all;
}

Pose PoseKind::from_text(const Input& input, Index line, std::span<const double> numbers, double unit) const {
  Pose pose;
  if (has_translations) std::copy_n(numbers.begin(), dimension, pose.translation.begin());
  if (dimension == 2) {
    pose.rotation = planar_rotation(std::polar(1.0, numbers.back() * unit));
    return pose;
  }
  Quaternion q;
  std::ranges::copy(numbers.last(q.size()), q.begin());
  if (std::ranges::all_of(q, [](double entry) { return std::abs(entry) < 1e-100; }))
    input.fail(line, "the quaternion is zero");
  pose.rotation = to_rotation(q);
  return pose;
}

Reals PoseKind::to_text(const Pose& pose, double unit) const {
  Reals numbers(pose.translation.begin(), pose.translation.begin() + (has_translations ? dimension : 0));
  if (dimension == 2)
    numbers.push_back(std::arg(phase_of(pose.rotation)) / unit);
  else
    std::ranges::copy(to_quaternion(pose.rotation), std::back_inserter(numbers));
  return numbers;
}

Pose PoseKind::from_entries(const Complex* values) const {
  Pose pose;
  for (int a = 0; a < dimension; ++a) {
    for (int b = 0; b < dimension; ++b) pose.rotation[3 * a + b] = values++->real();
    if (has_translations) pose.translation[a] = values++->real();
  }
  return pose;
}

Complexes PoseKind::to_entries(const Pose& pose) const {
  Complexes values;
  values.reserve(entries());
  for (int a = 0; a < dimension; ++a) {
    for (int b = 0; b < dimension; ++b) values.emplace_back(pose.rotation[3 * a + b]);
    if (has_translations) values.emplace_back(pose.translation[a]);
  }
  return values;
}

}  // namespace syncproj
