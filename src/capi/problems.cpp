// Setting a solver's problem: each is a closure over its data, around one function of the C++ interface.
#include "capi/configure.hpp"
#include "capi/family.hpp"
#include "capi/solver.hpp"

using namespace syncproj;
using namespace syncproj::capi;

namespace {

template <class Options>
Options options_from(SettingsReader& reader, const SolveInputs& inputs) {
  Options options;
  configure(reader, options);
  options.initial = inputs.initial;
  options.monitors = inputs.monitors;
  if constexpr (requires { options.options_prefix; }) options.options_prefix = inputs.options_prefix;
  return options;
}

template <class Result>
Solution solution_of(Result result) {
  Solution solution{static_cast<const Outcome&>(result), std::move(result.x), {}, std::move(result.route)};
  if constexpr (requires { result.certificate; }) solution.certificate = result.certificate;
  return solution;
}

template <class Options, class Solve>
void set_problem(SyncprojSolver& solver, std::string_view name, Solve solve) {
  solver.solution.reset();
  solver.problem = {name, [](SettingsReader& reader) { options_from<Options>(reader, {}); },
                    [name, solve = std::move(solve)](SettingsReader& reader, const SolveInputs& inputs) {
                      const auto options = options_from<Options>(reader, inputs);
                      reader.refuse_unread(name);
                      return solution_of(solve(options));
                    }};
}

// A reference to a Mat or Vec, which must be on the solver's ranks.
template <class Object>
auto operand(const SyncprojSolver& solver, Object* object, const char* name) {
  auto held = retained(object, name);
  int relation = MPI_UNEQUAL;
  MPI_Comm_compare(solver.comm, PetscObjectComm(reinterpret_cast<PetscObject>(object)), &relation);
  if (relation != MPI_IDENT && relation != MPI_CONGRUENT)
    throw CodedError(PETSC_ERR_ARG_NOTSAMECOMM, fmt::format("{} is not on the solver's communicator", name));
  return held;
}

template <class Options, class Solve>
void set_problem(SyncprojSolver& solver, std::string_view name, Mat A, Vec b, Solve solve) {
  set_problem<Options>(solver, name,
                       [A = operand(solver, A, "A"), b = operand(solver, b, "b"),
                        solve](const Options& options) { return solve(A.get(), b.get(), options); });
}

}  // namespace

PetscErrorCode SyncprojSetSynchronization(Syncproj solver, Mat C) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    set_problem<SyncOptions>(self, "synchronization",
                             [held = operand(self, C, "C")](const SyncOptions& options) {
                               return synchronize(held.get(), options);
                             });
  });
}

PetscErrorCode SyncprojSetPhaseGraph(Syncproj solver, PetscInt nodes, PetscInt edges, const PetscInt* i,
                                     const PetscInt* j, const PetscReal* angles, const PetscReal* weights) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    PhaseGraph graph{self.comm, nodes, {}};
    collectively(Comm(self.comm), [&] {
      if (edges < 0) refuse("there are {} edges", edges);
      if (edges > 0 && (i == nullptr || j == nullptr || angles == nullptr)) refuse("i, j or angles is NULL");
      graph.edges.reserve(edges);
      for (PetscInt k = 0; k < edges; ++k)
        graph.edges.push_back({i[k], j[k], angles[k], weights != nullptr ? weights[k] : 1});
    });
    set_problem<SyncOptions>(self, "synchronization", [held = std::move(graph)](const SyncOptions& options) {
      return synchronize(held, options);
    });
  });
}

PetscErrorCode SyncprojSetMaxCut(Syncproj solver, Mat W) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    set_problem<CutOptions>(self, "max-cut", [held = operand(self, W, "W")](const CutOptions& options) {
      return maxcut(held.get(), options);
    });
  });
}

PetscErrorCode SyncprojSetUnitModulusLeastSquares(Syncproj solver, Mat A, Vec b) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    set_problem<UmlsOptions>(self, "unit-modulus least squares", A, b, unit_modulus_least_squares);
  });
}

PetscErrorCode SyncprojSetLeastSquares(Syncproj solver, Mat A, Vec b) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    set_problem<LsqOptions>(self, "least squares", A, b, least_squares);
  });
}

PetscErrorCode SyncprojSetIntersection(Syncproj solver, Mat U, Mat V, Vec x0) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    set_problem<IntersectOptions>(
        self, "intersection",
        [u = operand(self, U, "U"), v = operand(self, V, "V"), point = operand(self, x0, "x0")](
            const IntersectOptions& options) { return intersect(u.get(), v.get(), point.get(), options); });
  });
}

PetscErrorCode SyncprojSetLinearSystem(Syncproj solver, Mat A, Vec b) {
  const auto solve = [](Mat matrix, Vec right, const LinearOptions& options) {
    return solve_linear(matrix, right, options.system, options);
  };
  return with(solver, __func__,
              [&](SyncprojSolver& self) { set_problem<LinearOptions>(self, "linear system", A, b, solve); });
}

PetscErrorCode SyncprojSetPhaseRetrieval(Syncproj solver, Mat A, Vec b) {
  const auto solve = [](Mat matrix, Vec right, const RetrievalOptions& options) {
    return retrieve_phase(matrix, right, options.retrieval, options);
  };
  return with(solver, __func__, [&](SyncprojSolver& self) {
    set_problem<RetrievalOptions>(self, "phase retrieval", A, b, solve);
  });
}

PetscErrorCode SyncprojSetConstraints(Syncproj solver, PetscInt unknowns, PetscInt count,
                                      const SyncprojFamily* families) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    ConstraintSystem system{self.comm, unknowns};
    collectively(Comm(self.comm), [&] {
      if (count < 0) refuse("there are {} families", count);
      if (count > 0 && families == nullptr) refuse("families is NULL");
      for (PetscInt k = 0; k < count; ++k) system.families.push_back(family_of(families[k]));
    });
    set_problem<SystemOptions>(self, "constraints", [held = std::move(system)](const SystemOptions& options) {
      ConstraintSystem typed = held;
      typed.is_complex = options.is_complex;
      return solve_system(typed, options);
    });
  });
}
