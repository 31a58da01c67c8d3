// A pose as text files give it: x y angle in the plane, and x y z qx qy qz qw in space.
#pragma once

#include "core/numeric/arrays.hpp"
#include "core/numeric/rotations.hpp"
#include "io/stream/input.hpp"

namespace syncproj {

// In the plane, the leading entries of each are in use.
struct Pose {
  Rotation rotation = {1, 0, 0, 0, 1, 0, 0, 0, 1};
  std::array<double, 3> translation = {};
};

// The motion b, in the frame of a.
Pose operator*(const Pose& a, const Pose& b);
Pose inverse(const Pose& pose);

// Which numbers a pose has, as text and in a Vec.
struct PoseKind {
  int dimension = 3;
  bool has_translations = true;

  // Of the numbers in text.
  [[nodiscard]] std::vector<std::string_view> names() const;
  // `unit` is the size of the angle's unit, in radians. A zero quaternion is refused, with the line.
  [[nodiscard]] Pose from_text(const Input& input, Index line, std::span<const double> numbers,
                               double unit = 1) const;
  [[nodiscard]] Reals to_text(const Pose& pose, double unit = 1) const;

  // [R | t] or R, by rows, as real numbers.
  [[nodiscard]] std::size_t entries() const {
    return std::size_t(dimension) * (dimension + (has_translations ? 1 : 0));
  }
  [[nodiscard]] Pose from_entries(const Complex* values) const;
  [[nodiscard]] Complexes to_entries(const Pose& pose) const;
};

inline Rotation planar_rotation(Complex phase) {
  return {phase.real(), -phase.imag(), 0, phase.imag(), phase.real(), 0, 0, 0, 1};
}
inline Complex phase_of(const Rotation& R) { return {R[0], R[3]}; }

}  // namespace syncproj
