// The kinds of line in the pose graphs of g2o, TORO and GTSAM. A line is a tag, the ids of its nodes, those
// of its sensor offsets, a value, and for a measurement perhaps a matrix.
#pragma once

#include <string>
#include <string_view>

#include "io/graph/pose_text.hpp"
#include "io/text/words.hpp"

namespace syncproj {

struct G2oTag {
  enum Role { vertex, edge, prior, sensor_offset };
  enum Value {
    pose,
    euler_pose,  // x y z roll pitch yaw, with a matrix for those angles
    position,    // of a pose
    landmark,
  };
  enum Matrix {
    by_rows,     // the information's upper triangle
    toro_order,  // the same or, more usually, xx xy yy tt xt yt
    covariance,  // its upper triangle, usually by rows
  };

  std::string_view name;
  int dimension;
  Role role;
  Value value = pose;
  int offsets = 0;
  Matrix matrix = by_rows;

  [[nodiscard]] bool has_rotation() const { return value == pose || value == euler_pose; }
  // Whether g2o would read the measurement as we do.
  [[nodiscard]] bool is_native() const { return matrix == by_rows && value != euler_pose; }
};

inline constexpr std::string_view fix_tag = "FIX";

// Null if there is none.
const G2oTag* find_g2o_tag(std::string_view name);
// g2o's own, without offsets.
std::string_view g2o_tag_name(int dimension, G2oTag::Role role, G2oTag::Value value = G2oTag::pose);
// For a line whose tag isn't known.
[[noreturn]] void refuse_g2o_tag(const Input& input, Index line, std::string_view name);

inline bool is_g2o_comment(std::string_view line) {
  return trim(line).empty() || trim(line).starts_with('#');
}

// Reads a line word by word. A number may have a decimal comma.
class G2oWords : public Words {
 public:
  G2oWords(const Input& input, const Line& line) : Words(input, line), file_(input), number_(line.number) {}

  // Any signed or unsigned 64-bit integer, in its plain form.
  std::string id();
  double number(std::string_view what);
  // A position has the identity for its rotation.
  Pose value(const G2oTag& tag);
  // Of the last pose in the plane, as it was written.
  [[nodiscard]] double angle() const { return angle_; }

 private:
  const Input& file_;
  Index number_;
  double angle_ = 0;
};

}  // namespace syncproj
