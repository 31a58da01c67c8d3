// Solves exp(x_k) + x_k+1 = 2 with x_0 = 0.5: a family of our own beside a built-in set. The host starts only
// MPI.
#include <syncproj/constraints.hpp>
#include <syncproj/initialize.hpp>

#include <cmath>
#include <cstdio>

namespace {

constexpr syncproj::Index per_rank = 3;

bool solve(int rank, int ranks) {
  const syncproj::Index first = rank * per_rank;
  const syncproj::ConstraintFamily chain{
      .count = per_rank,
      .unknowns =
          [=](syncproj::Index k) {
            return std::vector{first + k, first + k + 1};
          },
      .evaluate =
          [](std::size_t /*k*/, std::span<const double> x, std::span<double> gradient) {
            gradient[0] = std::exp(x[0]);
            gradient[1] = 1;
            return std::exp(x[0]) + x[1] - 2;
          }};
  syncproj::ConstraintSystem system{
      .comm = MPI_COMM_WORLD, .unknowns = ranks * per_rank + 1, .families = {chain}};
  if (rank == 0) system.constraints.push_back(syncproj::constraint::hyperplane({1}, 0.5).on({0}));

  const syncproj::FeasibilityResult result = syncproj::solve_system(system);
  if (rank == 0) std::printf("%s; largest violation %.2g\n", result.route.c_str(), result.largest_violation);
  return result.status == syncproj::Status::converged;
}

}  // namespace

int main(int argc, char** argv) {
  int rank = 0;
  int ranks = 1;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const bool converged = solve(rank, ranks);
  syncproj::finalize();  // ends the PETSc that the solver started
  MPI_Finalize();
  return converged ? 0 : 1;
}
