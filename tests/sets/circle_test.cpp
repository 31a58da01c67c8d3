#include "sets/circle.hpp"

#include "support/dense.hpp"

namespace syncproj {
namespace {

TEST(Circle, ProjectionIsTheNearestPointAtAnyScale) {
  Draws draws(1);
  for (int exponent = -1060; exponent < 1020; exponent += 7) {
    const Complex z = draws.normal() * std::ldexp(1.0, exponent);
    const Complex p = project_to_circle(z);
    EXPECT_NEAR(std::abs(p), 1, 2 * epsilon);
    EXPECT_NEAR(std::arg(p), std::arg(z), 8 * epsilon);
    EXPECT_LE(std::abs(project_to_circle(p) - p), 2 * epsilon);
    EXPECT_LE(std::abs(z - p), std::abs(z - draws.phases(1)[0]) * (1 + 8 * epsilon));
  }
}

TEST(Circle, ZeroGoesWhereTheCallerSays) {
  EXPECT_EQ(project_to_circle(0), Complex(1));
  EXPECT_EQ(project_to_circle(0, {0, 1}), Complex(0, 1));
}

}  // namespace
}  // namespace syncproj
