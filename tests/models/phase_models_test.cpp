#include "models/phase_models.hpp"

#include "support/dense.hpp"
#include "syncproj/sync.hpp"

namespace syncproj {
namespace {

TEST(GaussianModel, HasTheSpectrumOfASpikedWignerMatrix) {
  constexpr Index n = 300;
  Dense C(n);
  gaussian_model(n, 0.2, 3)({0, n, 0, n}, C.values.data(), n);
  for (Index i = 0; i < n; ++i)
    for (Index j = 0; j <= i; ++j) EXPECT_EQ(C(i, j), i == j ? 1 : std::conj(C(j, i)));
  const Reals values = spectrum_of(C).values;
  EXPECT_NEAR(values[n - 1] / n, 1 + 0.2 * 0.2, 0.04);
  EXPECT_NEAR(values[n - 2] / n, 2 * 0.2, 0.02);
  EXPECT_NEAR(values[0] / n, -2 * 0.2, 0.02);
}

TEST(GraphModel, IsConnectedWithTheGivenDegreeAndNoise) {
  constexpr Index n = 2000;
  const Layout layout = Layout::even(world(), n);
  const Vector truth = to_vec(layout, true_phases(layout, 4));
  for (const double degree : {2.0, 7.5}) {
    const PhaseGraph graph = graph_model(world(), {n, degree, 0.1, 4});
    const double edges = world().sum(static_cast<double>(graph.edges.size()));
    EXPECT_EQ(edges, n * degree / 2);
    EXPECT_EQ(verify(graph, truth.get(), {.certify = {CertifyMethod::none}}).components, 1);
    EXPECT_NEAR(norm(world(), edge_residuals(graph, truth.get())) / std::sqrt(edges), 0.1, 0.005);
  }
  EXPECT_TRUE(refuses("mean degree", [] { graph_model(world(), {100, 1.5, 0, 0}); }));
}

}  // namespace
}  // namespace syncproj
