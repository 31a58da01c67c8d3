#include "io/graph/g2o_tags.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace syncproj {
namespace {

constexpr std::array g2o_tags{
    G2oTag{"EDGE_SE2", 2, G2oTag::edge},
    G2oTag{"EDGE_SE3:QUAT", 3, G2oTag::edge},
    G2oTag{"VERTEX_SE2", 2, G2oTag::vertex},
    G2oTag{"VERTEX_SE3:QUAT", 3, G2oTag::vertex},
    G2oTag{"VERTEX_XY", 2, G2oTag::vertex, G2oTag::landmark},
    G2oTag{"VERTEX_TRACKXYZ", 3, G2oTag::vertex, G2oTag::landmark},
    G2oTag{"EDGE_SE2_XY", 2, G2oTag::edge, G2oTag::landmark},
    G2oTag{"EDGE_SE2_POINTXY_OFFSET", 2, G2oTag::edge, G2oTag::landmark, 1},
    G2oTag{"EDGE_SE3_TRACKXYZ", 3, G2oTag::edge, G2oTag::landmark, 1},
    G2oTag{"EDGE_SE2_OFFSET", 2, G2oTag::edge, G2oTag::pose, 2},
    G2oTag{"EDGE_SE3_OFFSET", 3, G2oTag::edge, G2oTag::pose, 2},
    G2oTag{"EDGE_PRIOR_SE2", 2, G2oTag::prior},
    G2oTag{"EDGE_SE3_PRIOR", 3, G2oTag::prior, G2oTag::pose, 1},
    G2oTag{"EDGE_PRIOR_SE2_XY", 2, G2oTag::prior, G2oTag::position},
    G2oTag{"EDGE_SE3_XYZ_PRIOR", 3, G2oTag::prior, G2oTag::position, 1},
    G2oTag{"EDGE_PRIOR_XY", 2, G2oTag::prior, G2oTag::landmark},
    G2oTag{"EDGE_POINTXYZ_PRIOR", 3, G2oTag::prior, G2oTag::landmark},
    G2oTag{"PARAMS_SE2OFFSET", 2, G2oTag::sensor_offset},
    G2oTag{"PARAMS_SE3OFFSET", 3, G2oTag::sensor_offset},
    // TORO
    G2oTag{"VERTEX2", 2, G2oTag::vertex},
    G2oTag{"VERTEX", 2, G2oTag::vertex},
    G2oTag{"VERTEX3", 3, G2oTag::vertex, G2oTag::euler_pose},
    G2oTag{"EDGE2", 2, G2oTag::edge, G2oTag::pose, 0, G2oTag::toro_order},
    G2oTag{"EDGE", 2, G2oTag::edge, G2oTag::pose, 0, G2oTag::toro_order},
    G2oTag{"EDGE3", 3, G2oTag::edge, G2oTag::euler_pose},
    // GTSAM
    G2oTag{"ODOMETRY", 2, G2oTag::edge, G2oTag::pose, 0, G2oTag::covariance},
    G2oTag{"LANDMARK", 2, G2oTag::edge, G2oTag::landmark, 0, G2oTag::covariance},
};

// Measurements that no quadratic term expresses.
constexpr std::array<std::array<std::string_view, 2>, 4> other_measurements{{
    {"BR", "a bearing and a range"},
    {"EDGE_BEARING_SE2_XY", "a bearing"},
    {"EDGE_RANGE", "a range"},
    {"EDGE_PROJECT_", "a camera's projection"},
}};

// About z by the yaw, after y by the pitch, after x by the roll.
Rotation rotation_of_euler_angles(double roll, double pitch, double yaw) {
  const auto about = [](std::size_t axis, double angle) {
    Quaternion q{0, 0, 0, std::cos(angle / 2)};
    q[axis] = std::sin(angle / 2);
    return Pose{.rotation = to_rotation(q)};
  };
  return (about(2, yaw) * about(1, pitch) * about(0, roll)).rotation;
}

}  // namespace

const G2oTag* find_g2o_tag(std::string_view name) {
  const auto* const found = std::ranges::find(g2o_tags, name, &G2oTag::name);
  return found != g2o_tags.end() ? found : nullptr;
}

std::string_view g2o_tag_name(int dimension, G2oTag::Role role, G2oTag::Value value) {
  return std::ranges::find_if(g2o_tags,
                              [&](const G2oTag& tag) {
                                return tag.dimension == dimension && tag.role == role && tag.value == value;
                              })
      ->name;
}

void refuse_g2o_tag(const Input& input, Index line, std::string_view name) {
  for (const auto& [start, what] : other_measurements)
    if (name.starts_with(start))
      input.fail(
          line, "the tag {} is not supported: it measures {}, and only poses and positions can be solved for",
          quote(name), what);
  std::string known;
  for (const G2oTag& tag : g2o_tags) known += fmt::format("{}, ", tag.name);
  input.fail(line, "the tag {} is not supported; these are: {}{}", quote(name), known, fix_tag);
}

std::string G2oWords::id() {
  const std::string_view text = word("vertex id");
  if (const std::optional<Index> small = to_integer(text)) return std::to_string(*small);
  if (const std::optional<std::uint64_t> large = to_unsigned(text)) return std::to_string(*large);
  file_.fail(number_, "the vertex id is {}, which is not a 64-bit integer", quote(text));
}

double G2oWords::number(std::string_view what) {
  const std::string_view text = word(what);
  std::optional<double> found = to_real(text);
  if (!found && !text.ends_with(',')) {
    std::string with_point(text);
    std::ranges::replace(with_point, ',', '.');
    found = to_real(with_point);
  }
  return found && std::isfinite(*found) ? *found : require_real(file_, number_, text, what);
}

Pose G2oWords::value(const G2oTag& tag) {
  static const std::array names{PoseKind{2}.names(), PoseKind{3}.names()};
  const std::vector<std::string_view>& name = names[tag.dimension - 2];
  const std::size_t count = tag.value == G2oTag::pose ? name.size() : tag.dimension;
  std::array<double, 7> numbers{};
  for (std::size_t k = 0; k < count; ++k) numbers[k] = number(name[k]);
  angle_ = numbers[2];
  if (tag.value == G2oTag::pose)
    return PoseKind{tag.dimension}.from_text(file_, number_, std::span(numbers).first(count));
  Pose pose{.translation = {numbers[0], numbers[1], numbers[2]}};
  if (tag.value == G2oTag::euler_pose) {
    const double roll = number("roll");
    const double pitch = number("pitch");
    pose.rotation = rotation_of_euler_angles(roll, pitch, number("yaw"));
  }
  return pose;
}

}  // namespace syncproj
