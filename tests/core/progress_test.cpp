#include "core/progress.hpp"

#include "support/world.hpp"

namespace syncproj {
namespace {

// Iterates with the given residuals, at a constant cost.
Outcome outcome_of(const Stopping& stopping, const std::function<double(int)>& residual, double cost = 1) {
  Progress progress(world(), stopping);
  for (int k = 0; progress.go_on(cost, residual(k));) ++k;
  Outcome outcome;
  progress.describe(outcome);
  return outcome;
}

double halving(int k) { return std::ldexp(1.0, -k); }

TEST(Progress, NamesTheReasonForStopping) {
  EXPECT_EQ(outcome_of({.rtol = 1e-3}, halving).status, Status::converged);
  EXPECT_EQ(outcome_of({.rtol = 1e-3}, halving).iterations, 10);
  EXPECT_EQ(outcome_of({.max_iterations = 4}, halving).status, Status::iteration_limit);
  EXPECT_EQ(outcome_of({.max_iterations = 4}, halving).iterations, 4);
  EXPECT_EQ(outcome_of({.max_seconds = 0}, halving).status, Status::time_limit);
  EXPECT_EQ(outcome_of({}, [](int /*k*/) { return 0.5; }).status, Status::stalled);
  EXPECT_EQ(outcome_of({}, halving, infinity).status, Status::diverged);
}

TEST(Progress, ThinsALongHistoryButKeepsItsEnds) {
  const Outcome outcome = outcome_of({.max_iterations = 9'999}, [](int k) { return 1.0 / (k + 1); });
  EXPECT_LE(outcome.history.size(), 2001U);
  EXPECT_EQ(outcome.history.front().iteration, 0);
  EXPECT_EQ(outcome.history.back().iteration, 9'999);
}

TEST(Progress, ShowsEveryMonitorTheUsersObjective) {
  Reals seen;
  const Monitor monitor = [&](const Iterate& iterate) { seen.push_back(iterate.objective); };
  Progress(world(), {}, {monitor, monitor}, {10, -1}).go_on(3, 1);
  EXPECT_EQ(seen, (Reals{7, 7}));
}

}  // namespace
}  // namespace syncproj
