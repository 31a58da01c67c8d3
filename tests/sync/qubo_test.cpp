// QUBOs against every x.
#include "syncproj/qubo.hpp"

#include "support/host_mats.hpp"

namespace syncproj {
namespace {

long double qubo_value(const Dense& Q, const Complexes& x) {
  long double sum = 0;
  for (Index i = 0; i < Q.rows; ++i)
    for (Index j = 0; j < Q.rows; ++j) sum += (Q(i, j) * x[i] * x[j]).real();
  return sum;
}

long double qubo_optimum(const Dense& Q, Sense sense) {
  long double best = 0;
  Complexes x(Q.rows);
  for (Index bits = 0; bits < Index{1} << Q.rows; ++bits) {
    for (Index i = 0; i < Q.rows; ++i) x[i] = static_cast<double>(bits >> i & 1);
    best = sense == Sense::minimise ? std::min(best, qubo_value(Q, x)) : std::max(best, qubo_value(Q, x));
  }
  return best;
}

// Entries of the sizes that entry() draws, at some of the places.
Dense random_qubo(Draws& draws, Index n, const std::function<double()>& entry) {
  Dense Q(n);
  for (Index i = 0; i < n; ++i)
    for (Index j = 0; j <= i; ++j)
      if (draws.uniform() < 0.5) Q.set_pair(i, j, entry());
  return Q;
}

// Dealt among the ranks. One triangle comes in mixed orders.
WeightedGraph qubo_entries(const Dense& Q, bool both_triangles = false) {
  WeightedGraph list{PETSC_COMM_WORLD, Q.rows, {}};
  for (Index i = 0; i < Q.rows; ++i)
    for (Index j = 0; j < Q.rows; ++j)
      if ((i + 2 * j) % world().size() == world().rank() && Q(i, j) != 0.0 &&
          (both_triangles || i == j || (i < j) == ((i + j) % 2 == 0)))
        list.edges.push_back({i, j, Q(i, j).real()});
  return list;
}

TEST(Qubo, TheBoundsHoldTheOptimumAndOnlyAnOptimumIsCertified) {
  Draws draws(1);
  const std::vector<std::function<double()>> kinds{
      [&] { return std::round(9 * draws.normal().real()); }, [&] { return 1e-9 * draws.normal().real(); },
      [&] { return draws.uniform() < 0.2 ? 1e14 * draws.uniform() : draws.normal().real(); },
      [&] { return std::round(3 * draws.normal().real()) / 4; }};
  int certified = 0;
  for (Index trial = 0; trial < 16; ++trial) {
    const Dense Q = random_qubo(draws, 1 + trial % 9, kinds[trial / 2 % 4]);
    const Sense sense = trial % 2 == 0 ? Sense::minimise : Sense::maximise;
    const QuboResult result =
        qubo(qubo_entries(Q, trial % 3 == 0), sense, {.stopping = {.max_iterations = 30}});
    const long double optimum = qubo_optimum(Q, sense);
    const long double value = qubo_value(Q, scalars_of(result.x.get()));
    const long double digit = 4 * epsilon * std::abs(optimum);
    EXPECT_LE(std::abs(result.objective - value), 4 * epsilon * std::abs(value)) << trial;
    EXPECT_LE(result.lower_bound, optimum + digit) << trial;
    EXPECT_GE(result.upper_bound, optimum - digit) << trial;
    const bool has_penalties = trial / 2 % 4 == 2;
    EXPECT_TRUE(std::abs(value - optimum) <= 1e-6 * std::abs(optimum) ||
                (has_penalties && !result.certificate.certified))
        << trial;
    certified += result.certificate.certified ? 1 : 0;
  }
  EXPECT_GE(certified, 6);
}

// The row sums, 1 - 1e-20 and so on, are rounded to integers.
TEST(Qubo, CountsWhatTheReductionRoundsAway) {
  Dense Q(2);
  Q.set_pair(0, 0, -1e-20);
  Q.set_pair(0, 1, 1);
  const QuboResult result = qubo(qubo_entries(Q), Sense::minimise);
  EXPECT_LE(result.lower_bound, -1e-20);
  EXPECT_TRUE(result.objective == -1e-20 || !result.certificate.certified);
}

TEST(Qubo, TakesAnyMat) {
  Draws draws(2);
  const Dense Q = random_qubo(draws, 7, [&] { return draws.normal().real(); });
  const auto optimum = static_cast<double>(qubo_optimum(Q, Sense::minimise));
  for (const MatType type : {MATAIJ, MATDENSE, MATSHELL}) {
    const QuboResult result = qubo(host_mat(Q, type).get(), Sense::minimise);
    EXPECT_NEAR(result.objective, optimum, 1e-12) << type;
    EXPECT_NEAR(static_cast<double>(qubo_value(Q, scalars_of(result.x.get()))), optimum, 1e-12) << type;
  }
  const QuboResult in_blocks = qubo(to_mat(Q, MATAIJ, lopsided_layout(7)).get(), Sense::minimise);
  EXPECT_NEAR(static_cast<double>(qubo_value(Q, whole_of(in_blocks.x))), optimum, 1e-12);
}

TEST(Qubo, MonitorsCheckpointsAndTheTruthAreInItsOwnTerms) {
  Draws draws(3);
  const Dense Q = random_qubo(draws, 30, [&] { return draws.normal().real(); });
  const Vector zeros = host_vec(Complexes(30));
  Reals watched;
  Reals saved;
  CutOptions options;
  options.truth = zeros.get();
  options.monitors = {[&](const Iterate& iterate) { watched.push_back(iterate.objective); }};
  options.stopping.checkpoint_seconds = 0;
  options.stopping.checkpoint = [&](Index /*iteration*/, Vec x) {
    saved.push_back(static_cast<double>(qubo_value(Q, scalars_of(x))));
  };
  const QuboResult result = qubo(qubo_entries(Q), Sense::minimise, options);
  EXPECT_NEAR(watched.back(), result.objective, 1e-10);
  EXPECT_EQ(result.history.back().objective, watched.back());
  EXPECT_TRUE(!saved.empty() && saved.back() < 0.9 * result.objective);
  EXPECT_NEAR(std::pow(result.error.value_or(0), 2), std::ranges::count(scalars_of(result.x.get()), 1.0),
              1e-12);

  CutOptions again;
  again.stopping.max_seconds = 0;
  again.initial = result.x.get();
  EXPECT_LE(qubo(qubo_entries(Q), Sense::minimise, again).objective, result.objective + 1e-12);
}

TEST(Qubo, RefusesSpinsAndUnequalTriangles) {
  Dense Q(2);
  Q.set_pair(0, 1, 3);
  const Vector spins = host_vec({1.0, -1.0});
  EXPECT_TRUE(refuses("0 or 1", [&] { qubo(qubo_entries(Q), Sense::minimise, {.initial = spins.get()}); }));
  Q(1, 0) = 2;
  EXPECT_TRUE(refuses("(0, 1) is 3 and (1, 0) is 2", [&] { qubo(qubo_entries(Q, true), Sense::minimise); }));
}

}  // namespace
}  // namespace syncproj
