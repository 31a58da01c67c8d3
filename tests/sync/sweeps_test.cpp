
#include <numbers>
#include <numeric>

#include "support/dense.hpp"
#include "support/instruction_sets.hpp"
#include "sync/groups/flip_kernel.hpp"
#include "sync/staircase/sweep_kernel.hpp"
#include "syncproj/maxcut.hpp"

namespace syncproj {
namespace {

// The first rows have neighbours only among the later ones, and row 0 has none. The couplings are halves,
// whose sums are exact.
template <class Real>
struct OneColour {
  static constexpr std::size_t rows = 37;
  static constexpr std::size_t columns = 60;

  explicit OneColour(Draws& draws) {
    for (std::size_t i = 0; i < rows; ++i) {
      for (std::size_t j = rows; i > 0 && j < columns; ++j) {
        if (j != rows + i % 7 && draws.uniform() > 0.2) continue;
        neighbours.push_back(static_cast<std::uint32_t>(j));
        couplings.push_back(static_cast<Real>(std::floor(6 * draws.uniform()) - 2.5));
      }
      starts.push_back(neighbours.size());
    }
  }
  [[nodiscard]] sweep_kernel::Rows<Real> all() const {
    return {starts.data(), neighbours.data(), couplings.data(), 0, rows};
  }
  template <class Value>
  [[nodiscard]] double row_times(std::size_t i, const Value& value) const {
    double sum = 0;
    for (std::size_t k = starts[i]; k < starts[i + 1]; ++k) sum += couplings[k] * value(neighbours[k]);
    return sum;
  }

  std::vector<std::size_t> starts{0};
  std::vector<std::uint32_t> neighbours;
  std::vector<Real> couplings;
};

void make_unit(std::span<double> row) { scale(row, 1 / std::sqrt(local_dot(row, row))); }

template <class Real>
void expect_mixes_plainly(std::size_t width) {
  constexpr double momentum = 0.7;
  constexpr std::size_t rows = OneColour<Real>::rows;
  const double tolerance = 400 * std::numeric_limits<Real>::epsilon();
  Draws draws(3);
  const OneColour<Real> Q(draws);
  Reals X = real_parts(draws.normals(static_cast<Index>(OneColour<Real>::columns * width)));
  for (std::size_t first = 0; first < X.size(); first += width) make_unit({&X[first], width});
  Reals expected = X;
  Reals SX(rows * width);
  for (std::size_t i = 1; i < rows; ++i) {
    const std::span x(&expected[i * width], width);
    for (std::size_t c = 0; c < width; ++c)
      x[c] = -Q.row_times(i, [&](std::size_t j) { return X[j * width + c]; });
    const double along = short_dot(x.data(), &X[i * width], width);
    for (std::size_t c = 0; c < width; ++c) SX[i * width + c] = along * X[i * width + c] - x[c];
    make_unit(x);
    for (std::size_t c = 0; c < width; ++c) x[c] += momentum * (x[c] - X[i * width + c]);
    make_unit(x);
  }
  const auto error_of = [](const std::vector<Real>& found, const Reals& exact) {
    return distance(to_complexes(Reals(found.begin(), found.end())), to_complexes(exact));
  };
  std::vector<Real> point(X.begin(), X.end());
  std::vector<Real> image(SX.size());
  std::array<sweep_kernel::RowResidual, rows> residuals{};
  sweep_kernel::multiply(Q.all(), point.data(), width, image.data(), residuals.data());
  EXPECT_LT(error_of(image, SX), tolerance) << "width " << width;
  sweep_kernel::mix(Q.all(), point.data(), width, momentum);
  EXPECT_LT(error_of(point, expected), tolerance) << "width " << width;
}

void expect_multiplies_narrow_columns_plainly() {
  constexpr std::size_t width = sweep_kernel::narrow_width;
  Draws draws(5);
  const OneColour<double> Q(draws);
  const Reals V = real_parts(draws.normals(OneColour<double>::columns * width));
  const Reals multipliers = real_parts(draws.normals(OneColour<double>::rows));
  Reals image(multipliers.size() * width);
  sweep_kernel::multiply_narrow(Q.all(), multipliers.data(), V.data(), image.data());
  for (std::size_t k = 0; k < image.size(); ++k) {
    const double field = Q.row_times(k / width, [&](std::size_t j) { return V[j * width + k % width]; });
    EXPECT_NEAR(image[k], field - multipliers[k / width] * V[k], 1e-13);
  }
}

void expect_flips_plainly() {
  using flip_kernel::replicas;
  Draws draws(4);
  const OneColour<float> Q(draws);
  std::array<float, replicas> temperatures{};
  std::iota(temperatures.begin(), temperatures.end(), 0.0F);
  std::array<float, flip_kernel::noise_windows + replicas> noise{};
  for (float& value : noise) value = static_cast<float>(draws.uniform());
  std::vector<int> states(OneColour<float>::columns);
  for (int& state : states) state = static_cast<int>(draws.uniform() * (1 << replicas));
  std::vector<Index> names;
  std::vector<int> expected = states;
  for (std::size_t i = 0; i < OneColour<float>::rows; ++i) {
    names.push_back(static_cast<Index>(3 * i));
    const std::size_t window = sweep_kernel::scrambled(5 + 3 * i) % flip_kernel::noise_windows;
    for (std::size_t r = 0; r < replicas; ++r) {
      const auto spin = [&](std::size_t j) { return (states[j] >> r & 1) == 1 ? -1.0 : 1.0; };
      if (-2 * spin(i) * Q.row_times(i, spin) <= temperatures[r] * noise[window + r]) expected[i] ^= 1 << r;
    }
  }
  flip_kernel::flip(Q.all(), {temperatures, noise, names.data(), 5}, states.data());
  EXPECT_EQ(states, expected);
}

TEST(Sweeps, KernelsAgreeWithPlainLoopsOnEveryInstructionSet) {
  for_each_instruction_set([] {
    for (const std::size_t width : {8, 16, 24, 32, 72}) {
      expect_mixes_plainly<float>(width);
      expect_mixes_plainly<double>(width);
    }
    expect_multiplies_narrow_columns_plainly();
    expect_flips_plainly();
  });
}

// Rank r of `comm` holds every edge whose number is r modulo the size.
WeightedGraph dealt(MPI_Comm comm, Index nodes, const std::vector<WeightedEdge>& all) {
  WeightedGraph graph{comm, nodes, {}};
  for (std::size_t k = Comm(comm).rank(); k < all.size(); k += Comm(comm).size())
    graph.edges.push_back(all[k]);
  return graph;
}

// Where all nodes are alike, the relaxation's value is n / 4 times the Laplacian's largest eigenvalue.
TEST(Sweeps, ProveTheRelaxationOfACirculantGraphAtAnyScale) {
  constexpr Index n = 101;
  constexpr std::array jumps{1, 5, 18};
  double value = 0;
  for (Index k = 0; k < n; ++k) {
    double eigenvalue = 0;
    for (const int jump : jumps)
      eigenvalue += 2 - 2 * std::cos(2 * std::numbers::pi * static_cast<double>(jump * k) / n);
    value = std::max(value, n * eigenvalue / 4);
  }
  for (const auto& [weight, method] :
       {std::pair(1e-90, CertifyMethod::factor), {1e90, CertifyMethod::krylov}}) {
    std::vector<WeightedEdge> edges;
    for (Index i = 0; i < n; ++i)
      for (const int jump : jumps) edges.push_back({i, (i + jump) % n, weight});
    const CutResult result = maxcut(dealt(PETSC_COMM_WORLD, n + 2, edges),
                                    {.certify = {.method = method, .rtol = 1e-8}, .sweeps = 20});
    EXPECT_EQ(result.status, Status::converged);
    EXPECT_GE(result.upper_bound / weight, value);
    EXPECT_LE(result.upper_bound / weight, value * (1 + 1e-8));
  }
}

TEST(Sweeps, WidenOnDemandAndAlikeOnAnyNumberOfRanks) {
  constexpr Index n = 400;
  Draws draws(7);
  std::vector<WeightedEdge> edges;
  for (Index i = 0; i < n; ++i)
    for (Index j = 0; j < i; ++j)
      if (draws.uniform() < 0.03) edges.push_back({i, j, draws.uniform() < 0.2 ? -1.0 : 1.0});
  const CutOptions options{.certify = {.rtol = 1e-6}, .sweeps = 50};
  const CutResult alone = maxcut(dealt(PETSC_COMM_SELF, n, edges), options);
  const CutResult together = maxcut(dealt(PETSC_COMM_WORLD, n, edges), options);
  EXPECT_EQ(together.status, Status::converged);
  EXPECT_EQ(together.rank, 15);  // one widening, and none of Newton's steps
  EXPECT_EQ(together.iterations, alone.iterations);
  EXPECT_NEAR(together.upper_bound, alone.upper_bound, 1e-8);
  EXPECT_EQ(together.objective, alone.objective);
}

}  // namespace
}  // namespace syncproj
