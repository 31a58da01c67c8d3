#include "models/umls_models.hpp"
#include "umls/fit.hpp"
#include "umls/solve.hpp"

namespace syncproj {
namespace {

Fit plane_example() {
  Dense A(2, 2);
  A(0, 0) = 5;
  A(1, 1) = 1;
  return {A, {3.5, 0.2}, true};
}

// The paper's example. Its figures were computed with NumPy.
TEST(Analysis, ReproducesThePlaneExampleToItsDigits) {
  struct Minimum {
    Complex x;
    double gamma, H, rate, largest_step;
  };
  const Fit fit = plane_example();
  for (const Minimum& known :
       {Minimum{{0.72050813, 0.69344649}, 0.7115855, 11.829247, 0.0561857, 0.1509158},
        Minimum{{0.73828829, -0.67448528}, 1.2965224, 10.621807, 0.1110351, 0.1513449}}) {
    const Vector start = fit.as_vec({Complex(1, known.x.imag())});
    const UmlsResult result = fit.solve({.method = UmlsMethod::pgd,
                                         .step = 0.0755,
                                         .analyze = true,
                                         .stopping = {.rtol = 1e-12},
                                         .initial = start.get()});
    const UmlsAnalysis analysis = result.analysis.value_or(UmlsAnalysis{});
    EXPECT_LT(distance(fit.x_of(result), {known.x}), 7e-9);
    EXPECT_EQ(analysis.kind, PointKind::strict_minimum);
    EXPECT_TRUE(analysis.fixed_point);
    EXPECT_NEAR(analysis.largest_multiplier, known.gamma, 5e-8);
    EXPECT_NEAR(analysis.least_curvature, known.H, 5e-7);
    EXPECT_NEAR(analysis.predicted_rate, known.rate, 5e-8);
    EXPECT_NEAR(analysis.observed_rate, known.rate, 1e-4);
    EXPECT_NEAR(analysis.largest_step, known.largest_step, 5e-8);
    EXPECT_NEAR(analysis.optimal_step, 1 / (known.H + known.gamma), 1e-8);
    EXPECT_EQ(result.certificate.certified,
              known.gamma < 1);  // A'A - gamma I is semidefinite only at the first
  }
  for (const Complex maximum : {Complex(-0.99998839, -0.00481925), Complex(0.9995253, -0.03080862)})
    EXPECT_EQ(fit.analyze_at({maximum}).kind, PointKind::strict_maximum);
  EXPECT_EQ(fit.analyze_at({Complex(0, 1)}).kind, PointKind::not_stationary);
  EXPECT_FALSE(fit.analyze_at({Complex(0.73828829, -0.67448528)}, {.step = 0.8}).fixed_point);
}

// H, Gamma and G as explicit matrices, with LAPACK.
struct Explicit {
  Explicit(const Fit& fit, const Complexes& x) : G(fit.real_gram()), H(fit.unknowns()) {
    const Complexes g = fit.gradient(x);
    Dense turns(2 * H.rows, H.rows);
    for (Index i = 0; i < H.rows; ++i) {
      gamma.push_back((std::conj(x[i]) * g[i]).real());
      turns(2 * i, i) = -x[i].imag();
      turns(2 * i + 1, i) = x[i].real();
    }
    H = turns.adjoint() * (G * turns);
    for (Index i = 0; i < H.rows; ++i) H(i, i) -= gamma[i];
  }

  [[nodiscard]] double rate(double step) const {
    Dense M = H;
    for (Index j = 0; j < H.rows; ++j)
      for (Index i = 0; i < H.rows; ++i)
        M(i, j) =
            (i == j ? 1.0 : 0.0) - step * H(i, j) / std::sqrt((1 - step * gamma[i]) * (1 - step * gamma[j]));
    const Reals values = spectrum_of(M).values;
    return std::max(-values.front(), values.back());
  }

  [[nodiscard]] double radius(double step) const {
    Dense K = G;
    for (Index j = 0; j < K.rows; ++j)
      for (Index i = 0; i < K.rows; ++i)
        K(i, j) = ((i == j ? 1.0 : 0.0) - step * G(i, j)) / (1 - step * gamma[i / 2]);
    const double c = std::sqrt(spectrum_of(K.adjoint() * K).values.back());
    return (1 - rate(step)) / (2 * c * (c + 1)) * (1 - step * std::ranges::max(gamma)) /
           (1 - step * std::ranges::min(gamma));
  }

  Dense G;
  Dense H;
  Reals gamma;
};

TEST(Analysis, AgreesWithTheExplicitMatrices) {
  Draws draws(60);
  for (const bool pairs : {false, true}) {
    const Fit fit = Fit::planted(draws, 60, 25, 0.5, pairs);
    const Complexes x = fit.x_of(fit.solve({.stopping = {.rtol = 1e-13}}));
    const UmlsAnalysis analysis = fit.analyze_at(x);
    const Explicit known(fit, x);
    EXPECT_TRUE(analysis.converged);
    EXPECT_NEAR(analysis.step * spectrum_of(known.G).values.back(), 1, 1e-9);
    EXPECT_NEAR(analysis.least_curvature, spectrum_of(known.H).values.front(), 1e-8);
    EXPECT_NEAR(analysis.largest_curvature, spectrum_of(known.H).values.back(), 1e-8);
    EXPECT_NEAR(analysis.least_multiplier, std::ranges::min(known.gamma), 1e-10);
    EXPECT_NEAR(analysis.predicted_rate, known.rate(analysis.step), 1e-9);
    EXPECT_NEAR(analysis.radius / known.radius(analysis.step), 1, 1e-7);
    EXPECT_NEAR(known.rate(analysis.largest_step), 1, 1e-8);
    EXPECT_NEAR(analysis.optimal_rate, known.rate(analysis.optimal_step), 1e-9);
    for (const double factor : {0.9999, 1.0001})
      EXPECT_GT(known.rate(factor * analysis.optimal_step), analysis.optimal_rate);
  }
}

// For A = diag(1, 2, 3) and b = 0 the stationary points on the sphere are the axes. The free phase is a flat
// direction.
TEST(Analysis, TellsTheKindsOfPointOnTheSphere) {
  Dense A(3);
  for (Index i = 0; i < 3; ++i) A(i, i) = static_cast<double>(i + 1);
  const UmlsOptions sphere{.constraint = UmlsConstraint::norm};
  EXPECT_EQ((Fit{A, {0, 0, 0}}).analyze_at({1, 0, 0}, sphere).kind, PointKind::degenerate);
  EXPECT_EQ((Fit{A, {0, 0, 0}}).analyze_at({0, 1, 0}, sphere).kind, PointKind::saddle);
  // With b = (2, 0, 0), gamma = -1 at the first axis, and H has the eigenvalues 1 + (1, 4, 9).
  const UmlsAnalysis minimum = (Fit{A, {2, 0, 0}}).analyze_at({1, 0, 0}, sphere);
  EXPECT_EQ(minimum.kind, PointKind::strict_minimum);
  EXPECT_NEAR(minimum.least_curvature, 2, 1e-10);
  EXPECT_NEAR(minimum.largest_curvature, 10, 1e-10);
  EXPECT_NEAR(minimum.optimal_rate, 8.0 / 12, 1e-9);
  EXPECT_NEAR(minimum.largest_step, 1.0 / 4, 1e-10);
}

TEST(Analysis, FindsEveryStepStableWhenTheTargetIsFar) {
  Dense A(1);
  A(0, 0) = 1;
  const UmlsAnalysis analysis = (Fit{A, {5}}).analyze_at({1});
  EXPECT_EQ(analysis.largest_step, infinity);
  EXPECT_NEAR(analysis.optimal_step, 1, 1e-9);
}

TEST(PapersModel, BehavesAsTheAnalysisPredicts) {
  for (std::uint64_t seed = 0; seed < 5; ++seed) {
    SCOPED_TRACE(seed);
    const UmlsInstance model = stationary_model(world(), 50, 40, 0.1, seed);
    const Vector start = model.A->shape().domain().write(model.start.value_or(Complexes()));
    const Vector truth = model.A->shape().domain().write(model.truth);
    const auto run = [&](UmlsOptions options) {
      options.stopping.rtol = 1e-13;
      options.initial = start.get();
      options.truth = truth.get();
      return solve_umls(*model.A, model.b, options);
    };
    const UmlsResult plain = run({.method = UmlsMethod::pgd, .analyze = true});
    const UmlsResult best = run({.method = UmlsMethod::pgd, .optimal_step = true, .analyze = true});
    const UmlsResult backtracking = run({.method = UmlsMethod::backtracking});
    const UmlsResult nesterov = run({.method = UmlsMethod::nesterov});
    for (const UmlsResult* result : {&plain, &best, &backtracking, &nesterov})
      EXPECT_LT(result->error.value_or(1), 1e-10);
    for (const UmlsResult* result : {&plain, &best}) {
      const UmlsAnalysis analysis = result->analysis.value_or(UmlsAnalysis{.observed_rate = 1});
      EXPECT_NEAR(analysis.observed_rate, analysis.predicted_rate, 1e-3);
      // The run itself comes close to that rate too.
      const std::vector<Iterate>& history = result->history;
      EXPECT_NEAR(std::pow(history.back().residual / history[history.size() - 41].residual, 1.0 / 40),
                  analysis.predicted_rate, 3e-3);
    }
    EXPECT_LT(best.iterations, 0.6 * static_cast<double>(plain.iterations));
    EXPECT_LT(backtracking.iterations, 1.1 * static_cast<double>(best.iterations));
    EXPECT_LT(nesterov.iterations, 0.7 * static_cast<double>(backtracking.iterations));

    const double largest = plain.analysis.value_or(UmlsAnalysis{}).largest_step;
    EXPECT_EQ(run({.method = UmlsMethod::pgd, .step = 0.99 * largest}).status, Status::converged);
    EXPECT_NE(run({.method = UmlsMethod::pgd, .step = 1.01 * largest}).status, Status::converged);
  }
}

}  // namespace
}  // namespace syncproj
