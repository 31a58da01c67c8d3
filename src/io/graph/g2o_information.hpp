// From a g2o edge's information matrix to the two weights of the objective: those of the isotropic noise that
// has the same mean variance (Rosen, Carlone, Bandeira and Leonard, SE-Sync).
#pragma once

#include <array>
#include <optional>

#include "io/text/words.hpp"
#include "syncproj/poses.hpp"

namespace syncproj {

class Information {
 public:
  // Reads the upper triangle, by rows.
  Information(Words& words, int dimension);

  [[nodiscard]] bool is_positive_definite() const { return inverse_trace(0, side_).has_value(); }
  // Each is nothing if its block isn't positive definite. In the plane the rotation's is its entry, whatever
  // that is.
  [[nodiscard]] std::optional<double> rotation_weight() const;
  [[nodiscard]] std::optional<double> translation_weight() const;

  [[nodiscard]] PoseInformation upper_triangle() const;

  // The upper triangle of a diagonal matrix that has these weights.
  static std::string text_for(int dimension, double rotation_weight, double translation_weight);

 private:
  // Of the block of that size which begins at that place on the diagonal.
  [[nodiscard]] std::optional<double> inverse_trace(int first, int size) const;

  int dimension_;
  int side_;
  std::array<std::array<double, 6>, 6> lower_{};
};

}  // namespace syncproj
