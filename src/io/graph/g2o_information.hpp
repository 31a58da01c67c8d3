// From a g2o edge's information matrix to the two weights of the objective: those of the isotropic noise that
// has the same mean variance (Rosen, Carlone, Bandeira and Leonard, SE-Sync).
#pragma once

#include <array>
#include <optional>

#include "io/graph/pose_text.hpp"
#include "syncproj/poses.hpp"

namespace syncproj {

class Information {
 public:
  // From the upper triangle by rows. That of a position leaves zeros in the rotation's rows.
  Information(int dimension, const PoseInformation& entries, bool has_rotation = true);
  static Information identity(int dimension, bool has_rotation);
  // How many entries such a triangle has.
  static int entries(int dimension, bool has_rotation);

  [[nodiscard]] bool has_rotation() const;
  [[nodiscard]] bool has_definite_blocks() const { return translation_weight() && rotation_weight() > 0.0; }
  [[nodiscard]] bool is_positive_definite() const { return inverse_trace(0, side_).has_value(); }
  // Each is nothing if its block isn't positive definite. In the plane the rotation's is its entry, whatever
  // that is.
  [[nodiscard]] std::optional<double> rotation_weight() const;
  [[nodiscard]] std::optional<double> translation_weight() const;

  [[nodiscard]] PoseInformation upper_triangle() const;

  // For a covariance, of a pose or of a position; nothing if it isn't positive definite.
  [[nodiscard]] std::optional<Information> inverse() const;
  // In space, for a matrix that is of whole angles. A quaternion's vector part is half of those.
  [[nodiscard]] Information for_half_angles() const;
  // For a matrix that is of the error P^-1 E P: that of E, to first order.
  [[nodiscard]] Information without_offset(const Pose& P) const;

  // The upper triangle of a diagonal matrix that has these weights.
  static std::string text_for(int dimension, double rotation_weight, double translation_weight);

 private:
  using Square = std::array<std::array<double, 6>, 6>;

  // J' I J
  [[nodiscard]] Information congruent(const Square& J) const;
  // The inverse of a block's Cholesky factor, for a block as below.
  [[nodiscard]] std::optional<Square> inverse_factor(int first, int size) const;
  // Of the block of that size which begins at that place on the diagonal.
  [[nodiscard]] std::optional<double> inverse_trace(int first, int size) const;

  int dimension_;
  int side_;
  Square lower_{};
};

}  // namespace syncproj
