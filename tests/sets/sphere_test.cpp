#include "sets/sphere.hpp"

#include "support/dense.hpp"

namespace syncproj {
namespace {

Complexes on_sphere(const Complexes& whole) {
  const Layout layout = lopsided_layout(std::ssize(whole));
  Complexes part = part_of(layout, whole);
  project_to_unit_sphere(layout, part);
  return whole_of(part);
}

TEST(Sphere, ProjectionIsTheNearestPointAtAnyScale) {
  Draws draws(2);
  for (int exponent = -1000; exponent <= 1000; exponent += 50) {
    const Complexes z = draws.normals(7);
    Complexes scaled = z;
    scale(scaled, std::ldexp(1.0, exponent));
    const Complexes p = on_sphere(scaled);
    EXPECT_NEAR(distance(p, Complexes(7)), 1, 4 * epsilon);
    EXPECT_NEAR(distance(p, z), std::abs(distance(z, Complexes(7)) - 1), 1e-14);
    EXPECT_LE(distance(on_sphere(p), p), 4 * epsilon);
    EXPECT_LE(distance(p, z), distance(on_sphere(draws.normals(7)), z));
  }
  EXPECT_EQ(on_sphere({0, 0, 0}), (Complexes{1, 0, 0}));
}

}  // namespace
}  // namespace syncproj
