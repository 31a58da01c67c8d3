// On diagonal matrices, whose solutions and spectra are known.
#include "linalg/solvers/conjugate_gradients.hpp"

#include "support/world.hpp"

namespace syncproj {
namespace {

Reals tabulated(Index size, const std::function<double(double)>& entry) {
  const Layout layout = lopsided_layout(size);
  Reals values(layout.local());
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = entry(static_cast<double>(layout.global(i)));
  return values;
}

Operator diagonal_operator(Reals diagonal) {
  return [diagonal = std::move(diagonal)](Reals x) {
    for (std::size_t i = 0; i < x.size(); ++i) x[i] *= diagonal[i];
    return x;
  };
}

TEST(ConjugateGradients, TakesAStepForEachDistinctEigenvalue) {
  const Reals A = tabulated(40, [](double i) { return 1 + std::fmod(i, 5); });
  ConjugateGradients cg(world(), diagonal_operator(A), Reals(A.size(), 1.0));
  while (cg.relative_residual() > 1e-12 && cg.step()) {
  }
  EXPECT_EQ(cg.steps(), 5);
  for (std::size_t i = 0; i < A.size(); ++i) EXPECT_NEAR(cg.solution()[i], 1 / A[i], 1e-12);
  EXPECT_NEAR(cg.gain(), 8 * (137.0 / 60) / 2, 1e-12);
  EXPECT_NEAR(cg.solution_norm(), norm(world(), cg.solution()), 1e-12);
  EXPECT_NEAR(cg.lanczos().eigenpair(Tridiagonal::End::least).value, 1, 1e-10);
  EXPECT_NEAR(cg.lanczos().eigenpair(Tridiagonal::End::largest).value, 5, 1e-10);
}

TEST(ConjugateGradients, TheInverseAsPreconditionerNeedsOneStep) {
  const Reals A = tabulated(30, [](double i) { return std::pow(2, i); });
  const Reals inverse = tabulated(30, [](double i) { return std::pow(2, -i); });
  ConjugateGradients cg(world(), diagonal_operator(A), A, diagonal_operator(inverse));
  EXPECT_TRUE(cg.step());
  for (const double entry : cg.solution()) EXPECT_NEAR(entry, 1, 1e-14);
  EXPECT_NEAR(cg.solution_norm(), std::sqrt(0x1p30 - 1), 1e-9);
}

TEST(ConjugateGradients, AFirstStepOfTheExpectedLengthNeedsOneSolve) {
  for (const double damping : {0.0, 1.0}) {
    const Reals A = tabulated(30, [](double i) { return 2 * (i + 1); });
    const Operator inverse =
        diagonal_operator(tabulated(30, [&](double i) { return 1 / (i + 1 + damping); }));
    int solves = 0;
    ConjugateGradients cg(world(), diagonal_operator(A), A, [&](const Reals& r) {
      ++solves;
      return inverse(r);
    });
    cg.expect_first_length(0.5, 1e-5);
    while (cg.relative_residual() > 1e-10 && cg.step_within(1e3)) {
    }
    EXPECT_EQ(solves == 1, damping == 0);
    for (const double entry : cg.solution()) EXPECT_NEAR(entry, 1, 1e-8);
  }
}

TEST(ConjugateGradients, EndsAtTheLeastNormSolutionOfASingularSystem) {
  const Reals A = tabulated(20, [](double i) { return std::fmod(i, 4); });
  ConjugateGradients cg(world(), diagonal_operator(A), A);
  while (cg.steps() < 100 && cg.step()) {
  }
  EXPECT_LT(cg.steps(), 10);
  for (std::size_t i = 0; i < A.size(); ++i) EXPECT_NEAR(cg.solution()[i], A[i] > 0 ? 1 : 0, 1e-12);
}

TEST(ConjugateGradients, ATrustRegionStopsItOnTheBoundary) {
  for (const double shift : {0.01, -4.0}) {
    const Reals A = tabulated(12, [&](double i) { return i + shift; });
    ConjugateGradients cg(world(), diagonal_operator(A), Reals(A.size(), 1.0));
    while (cg.steps() < 20 && cg.step_within(7)) {
    }
    const Reals& x = cg.solution();
    EXPECT_NEAR(norm(world(), x), 7, 1e-10);
    EXPECT_NEAR(cg.gain(), total(world(), x) - dot(world(), x, diagonal_operator(A)(x)) / 2, 1e-9);
  }
}

}  // namespace
}  // namespace syncproj
