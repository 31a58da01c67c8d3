#include "commands/feasible/projection_common.hpp"
#include "feasible/applications.hpp"
#include "feasible/rules/rule.hpp"

namespace syncproj::cmd {
namespace {

struct LinearOptions : FeasibilityOptions {
  LinearSystem system;
};

void declare_linear(Declarations& d, LinearOptions& options) {
  LinearSystem& system = options.system;
  d.bind("relation", system.relation, "Ax = b, or Ax <= b", Option::problem);
  d.bind("nonnegative", system.nonnegative, "x >= 0", Option::problem);
  d.bind("sparsity", system.sparsity, "x has at most this many nonzeros, or a p-norm of at most this",
         Option::problem);
  d.bind("p", system.p, "that norm, from 0 to 1", Option::problem);
  system.accelerate = d.add({"accelerate", Option::choice, "cg|none", "cg",
                             "of averaged cp sweeps over equations"}) != "none";
  d.bind("complex", system.is_complex,
         "the problem is complex: a Mat, the model, or x even if the files are real", Option::problem);
  declare_ridge(d, options.ridge, "add X |x|^2 to |Ax - b|^2; auto chooses X by cross-validation");
  declare_projection(d, options);
  PartitionedSystem::declare(d);
  declare_models(d, "linear|inequalities|tomography|sparse|blur|phantom", {"n", "m", "degree", "noise"});
}

Solution linear_system_solution(const Job& job, FeasibilityResult result, std::string problem,
                                const std::optional<Space>& space = {}) {
  const double ridge = result.ridge;
  const std::optional<double> held_out_error = result.held_out_error;
  Solution solution = vector_solution(job, std::move(result), std::move(problem), space);
  add_ridge(solution, ridge, held_out_error);
  return solution;
}

Solution run_linear(Job& job, LinearOptions& options) {
  job.settings().note_default("ridge", "0");
  LinearSystem& system = options.system;
  if (const auto host = job.begin_on_mat(options))
    return linear_system_solution(job, solve_linear(host->matrix, host->vector, system, options),
                                  description_of(*host));

  if (job.settings().given("p") && !system.sparsity)
    refuse("-p chooses the norm that -sparsity bounds, so it needs -sparsity");
  if (job.model() == "inequalities" && !job.settings().given("relation")) system.relation = Relation::le;
  std::optional<PartitionedSystem> placed;
  RowInstance instance = load_rows(job, SideKind::numbers, [&](MatrixEntries& entries, Complexes& b) {
    const bool needs_order =
        options.sweep == Sweep::exact && !feasible::rule_spec(options.rule).is_simultaneous;
    placed.emplace(job, entries,
                   needs_order ? "an exact sweep needs its rows in their order; give -sweep averaged"
                               : why_ridge_keeps_order(options.ridge));
    b = placed->place_rows(b);
  });
  if (job.model() == "sparse" && system.p > 0) {
    double powers = 0;
    for (const Complex z : instance.truth) powers += std::pow(std::abs(z), system.p);
    system.sparsity = std::pow(job.comm().sum(powers), 1 / system.p);
  }
  const RowStore& A = *instance.A;
  if (!placed) placed.emplace(A.layout(), A.copies().layout());
  const Space space{placed->columns(), A.is_complex() ? Space::complex : Space::real};
  job.begin(options, space, nullptr, instance.truth);

  FeasibilityResult result =
      feasible::solve_linear(A, std::move(instance.b), system, placed->adapted(options));
  result.x = placed->restore(result.x.get());
  result.distances = placed->restore_rows(std::move(result.distances));
  result.violations = placed->restore_rows(std::move(result.violations));

  Solution solution = linear_system_solution(
      job, std::move(result),
      fmt::format("{} {}, {} unknowns", A.layout().size(),
                  system.relation == Relation::eq ? "equations" : "inequalities", space.layout.size()),
      space);
  solution.result.partition = placed->summary();
  return solution;
}

}  // namespace

CommandEntry linear_command() {
  return solving_command("linear", {"A", "b"}, "linear system",
                         "linear equations or inequalities, with signs or sparsity", declare_linear,
                         run_linear);
}

}  // namespace syncproj::cmd
