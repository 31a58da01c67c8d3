#include "core/random.hpp"

#include "support/world.hpp"

namespace syncproj {
namespace {

// Philox4x64-10's published answer for a zero counter and key begins with this word.
TEST(Random, MatchesPhiloxsKnownAnswer) {
  EXPECT_NEAR(Random(0, Stream::truth).uniform(0), 0x1.6554d9eca36314cp60 / 0x1p64, 1e-15);
}

TEST(Random, GivesOneVectorOnAnyLayout) {
  const Random random(7, Stream::start);
  const Complexes alone = random.complex_normals(Layout::even(Comm(PETSC_COMM_SELF), 50));
  EXPECT_EQ(whole_of(random.complex_normals(lopsided_layout(50))), alone);
  EXPECT_NE(Random(7, Stream::certificate).complex_normal(0), alone[0]);
}

TEST(Random, HasTheMomentsOfAComplexNormal) {
  constexpr Index n = 40'000;
  Complex mean = 0;
  Complex square = 0;
  double power = 0;
  double fourth = 0;
  for (const Complex z : Random(1, Stream::noise).complex_normals(Layout::even(Comm(PETSC_COMM_SELF), n))) {
    mean += z;
    square += z * z;
    power += std::norm(z);
    fourth += std::norm(z) * std::norm(z);
  }
  EXPECT_LT(std::abs(mean) / n, 0.02);
  EXPECT_LT(std::abs(square) / n, 0.03);
  EXPECT_NEAR(power / n, 1, 0.02);
  EXPECT_NEAR(fourth / n, 2, 0.1);
}

}  // namespace
}  // namespace syncproj
