// The library as a guest: on part of the ranks, beside other solvers, and among the host's things.
#include <array>
#include <csignal>

#include "capi/planted.hpp"
#include "syncproj/sync.hpp"

namespace syncproj::capi_test {
namespace {

// Replaces the global options while it lives.
class HostOptions {
 public:
  explicit HostOptions(const char* words) {
    check(PetscOptionsCreate(options_.put()));
    check(PetscOptionsInsertString(options_.get(), words));
    check(PetscOptionsPush(options_.get()));
  }
  HostOptions(const HostOptions&) = delete;
  HostOptions& operator=(const HostOptions&) = delete;
  ~HostOptions() { static_cast<void>(PetscOptionsPop()); }

  [[nodiscard]] std::string all() const {
    char* text = nullptr;
    check(PetscOptionsGetAll(options_.get(), &text));
    std::string copy = text;
    check(PetscFree(text));
    return copy;
  }
  [[nodiscard]] bool used(const char* name) const {
    PetscBool used = PETSC_FALSE;
    check(PetscOptionsUsed(options_.get(), name, &used));
    return used == PETSC_TRUE;
  }

 private:
  Handle<PetscOptions, PetscOptionsDestroy> options_;
};

void solve_every_family(MPI_Comm comm, const Planted& data) {
  const Solver solver = solver_on(comm);
  const auto solve = [&] {
    check(SyncprojSetFromOptions(solver.get()));
    check(SyncprojSolve(solver.get()));
    EXPECT_LT(data.error_of(solver), 1e-6);
  };
  check(SyncprojSetSynchronization(solver.get(), data.A.get()));
  solve();
  for (const auto set :
       {SyncprojSetUnitModulusLeastSquares, SyncprojSetLeastSquares, SyncprojSetLinearSystem}) {
    check(set(solver.get(), data.A.get(), data.b.get()));
    solve();
  }
}

TEST(Embedding, RunsDifferentWorkOnEachSubCommunicator) {
  const int part = world().is_root() ? 0 : 1;
  MPI_Comm comm = MPI_COMM_NULL;
  MPI_Comm_split(PETSC_COMM_WORLD, part, -world().rank(), &comm);
  for (int round = 0; round <= part; ++round) solve_every_family(comm, Planted(comm, 12 + 70 * round));
  MPI_Comm_free(&comm);
}

TEST(Embedding, RefusesAMatOfOtherRanks) {
  const Planted data(PETSC_COMM_SELF);
  const ErrorLog log;
  EXPECT_EQ(SyncprojSetSynchronization(solver_on().get(), data.A.get()),
            world().size() > 1 ? PETSC_ERR_ARG_NOTSAMECOMM : PetscErrorCode{});
}

TEST(Embedding, GivesEachSolverTheOptionsOfItsPrefix) {
  const HostOptions options(
      "-a_syncproj_method gd -a_syncproj_max_it 3 -b_syncproj_method gd -b_syncproj_max_it 5 "
      "-syncproj_max_it 1 "
      "-c_syncproj_method eig -c_syncproj_signs -d_syncproj_method eig -d_syncproj_eps_ncv 9");
  const Planted data(PETSC_COMM_WORLD, 80);
  const std::array solvers{solver_on(), solver_on(), solver_on(), solver_on()};
  const std::array prefixes{"a_", "b_", "c_", "d_"};
  for (std::size_t k = 0; k < solvers.size(); ++k) {
    check(SyncprojSetOptionsPrefix(solvers[k].get(), prefixes[k]));
    check(k < 2 ? SyncprojSetLeastSquares(solvers[k].get(), data.A.get(), data.b.get())
                : SyncprojSetSynchronization(solvers[k].get(), data.A.get()));
    check(SyncprojSetFromOptions(solvers[k].get()));
  }
  for (const Solver& solver : solvers) check(SyncprojSolve(solver.get()));
  EXPECT_STREQ(got(solvers[1], SyncprojGetOptionsPrefix), "b_");
  EXPECT_EQ(got(solvers[0], SyncprojGetIterationNumber), 3);
  EXPECT_EQ(got(solvers[1], SyncprojGetIterationNumber), 5);
  EXPECT_TRUE(options.used("c_syncproj_signs"));
  EXPECT_TRUE(options.used("d_syncproj_eps_ncv"));
  EXPECT_FALSE(options.used("syncproj_max_it"));
}

TEST(Embedding, NeitherReadsNorChangesTheHostsSolverOptions) {
  const Planted data(PETSC_COMM_WORLD, 80);
  const HostOptions options(
      "-eps_type none -svd_type none -st_type none -ksp_type none -pc_type lu -mat_type none");
  const std::string before = options.all();
  solve_every_family(PETSC_COMM_WORLD, data);
  EXPECT_EQ(options.all(), before);
  for (const char* name : {"eps_type", "svd_type", "st_type", "ksp_type", "pc_type", "mat_type"})
    EXPECT_FALSE(options.used(name)) << name;
}

TEST(Embedding, LeavesTheHostsMatAndVecAsTheyWere) {
  const Planted data;
  const Planted copy;
  solve_every_family(PETSC_COMM_WORLD, data);
  PetscBool flag = PETSC_FALSE;
  check(MatEqual(data.A.get(), copy.A.get(), &flag));
  EXPECT_TRUE(flag);
  EXPECT_EQ(to_array(data.b.get()), to_array(copy.b.get()));
  PetscBool known = PETSC_TRUE;
  check(MatIsHermitianKnown(data.A.get(), &known, &flag));
  EXPECT_FALSE(known);
  for (auto* object :
       {reinterpret_cast<PetscObject>(data.A.get()), reinterpret_cast<PetscObject>(data.b.get())}) {
    PetscInt references = 0;
    check(PetscObjectGetReference(object, &references));
    EXPECT_EQ(references, 1);
  }
}

TEST(Embedding, LeavesTheHostsErrorAndSignalHandlers) {
  const auto handlers = [] {
    std::vector<void (*)(int)> all;
    for (const int signal : {SIGINT, SIGTERM, SIGUSR1, SIGFPE, SIGSEGV, SIGPIPE, SIGXFSZ}) {
      struct sigaction action {};
      sigaction(signal, nullptr, &action);
      all.push_back(action.sa_handler);
    }
    return all;
  };
  const auto before = handlers();
  const ErrorLog log;
  const Planted data;
  solve_every_family(PETSC_COMM_WORLD, data);
  const Monitor during = [&](const Iterate& /*at*/) { EXPECT_EQ(handlers(), before); };
  synchronize(data.A.get(), {.monitors = {during}});
  EXPECT_EQ(handlers(), before);
  EXPECT_EQ(log.last, "");
  EXPECT_EQ(SyncprojSolve(nullptr), PETSC_ERR_ARG_NULL);
  EXPECT_TRUE(log.says("the solver is NULL"));
}

}  // namespace
}  // namespace syncproj::capi_test
