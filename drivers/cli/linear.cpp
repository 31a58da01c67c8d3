#include <nlohmann/json.hpp>

#include "cli/models.hpp"
#include "cli/projecting.hpp"
#include "feasible/applications.hpp"

namespace syncproj::cli {
namespace {

int run_linear(Job& job) {
  const Arguments& arguments = job.arguments();
  ProjectionJob run(job);
  LinearSystem system{.relation = arguments.choice<Relation>("relation"),
                      .nonnegative = arguments.given("nonnegative"),
                      .p = arguments.amount("p"),
                      .accelerate = arguments.text("accelerate") == "cg"};
  if (arguments.given("sparsity")) system.sparsity = arguments.amount("sparsity");
  if (arguments.given("p") && !system.sparsity)
    refuse("-p chooses the norm that -sparsity bounds, so it needs -sparsity");
  if (run.model() == "inequalities" && !arguments.given("relation")) system.relation = Relation::le;

  std::optional<PlacedSystem> placed;
  RowInstance instance = run.read_rows({}, &placed);
  if (run.model() == "sparse" && system.p > 0) {
    double powers = 0;
    for (const Complex z : instance.truth) powers += std::pow(std::abs(z), system.p);
    system.sparsity = std::pow(job.comm().sum(powers), 1 / system.p);
  }
  const RowStore& A = *instance.A;
  if (!placed) placed.emplace(A.layout(), A.copies().layout());
  const Space space{placed->columns(), A.is_complex() ? Space::complex : Space::real};
  run.read_vectors(space, instance.truth);
  FeasibilityResult result =
      feasible::solve_linear(A, std::move(instance.b), system, placed->adapted(run.options()));
  result.x = placed->restore(result.x.get());
  result.distances = placed->restore_rows(std::move(result.distances));
  result.violations = placed->restore_rows(std::move(result.violations));
  run.write_vectors(space, result);
  return run.conclude(
      result,
      fmt::format("{} {}, {} unknowns", A.layout().size(),
                  system.relation == Relation::eq ? "equations" : "inequalities", space.layout.size()),
      {{"unknowns", space.layout.size()}});
}

}  // namespace

Command linear_command() {
  const Options own{
      {"relation", Option::choice, "eq|le", "eq", "Ax = b, or Ax <= b"},
      {"nonnegative", Option::flag, "", "", "x >= 0"},
      {"sparsity", Option::amount, "S", "", "x has at most S nonzeros, or its p-norm is at most S"},
      {"p", Option::amount, "P", "0", "that norm, from 0 to 1"},
      {"accelerate", Option::choice, "cg|none", "cg", "of averaged cp sweeps over equations"},
      {"complex", Option::flag, "", "", "x is complex even if A and b are real; the model is complex"},
      partition_option(),
      {"model", Option::choice, "linear|inequalities|tomography|sparse", "",
       "solve a random instance in place of A and b"},
  };
  return {"linear",
          {"A", "b"},
          "linear equations or inequalities, with signs or sparsity",
          projecting_options() + own + model_options({"n", "m", "degree", "noise"}),
          run_linear};
}

}  // namespace syncproj::cli
