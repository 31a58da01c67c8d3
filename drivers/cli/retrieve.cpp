#include <nlohmann/json.hpp>

#include "cli/models.hpp"
#include "cli/projecting.hpp"
#include "feasible/applications.hpp"

namespace syncproj::cli {
namespace {

int run_retrieve(Job& job) {
  const Arguments& arguments = job.arguments();
  ProjectionJob run(job);
  Retrieval retrieval{.real = arguments.given("real"),
                      .intensity = arguments.given("intensity") && run.model().empty()};
  for (const Baseline baseline : {Baseline::wf, Baseline::gs, Baseline::phasecut})
    if (arguments.text("method") == to_string(baseline)) retrieval.baseline = baseline;
  if (retrieval.real && arguments.given("complex")) refuse("-real and -complex can't both be given");

  RowInstance instance = run.read_rows(retrieval.intensity ? "intensity" : "magnitude");
  const RowStore& A = *instance.A;
  if (!A.is_complex() && !retrieval.real)
    job.warn("A is real, so x is taken to be real; -real says so, and -complex says otherwise");
  const Space space{A.copies().layout(), A.is_complex() && !retrieval.real ? Space::complex : Space::real};
  run.read_vectors(space, instance.truth);
  const FeasibilityResult result =
      feasible::retrieve_phase(A, std::move(instance.b), retrieval, run.options());
  run.write_vectors(space, result);
  return run.conclude(result,
                      fmt::format("{} magnitudes, {} {} unknowns", A.layout().size(), space.layout.size(),
                                  space.form == Space::real ? "real" : "complex"),
                      {{"unknowns", space.layout.size()}});
}

}  // namespace

Command retrieve_command() {
  const Options own{
      {"real", Option::flag, "", "", "x is real; so is the model"},
      {"complex", Option::flag, "", "", "x is complex even if A is real"},
      {"intensity", Option::flag, "", "", "b is |Ax| squared"},
      {"model", Option::choice, "retrieval", "", "solve a random instance in place of A and b"},
  };
  return {"retrieve",
          {"A", "b"},
          "phase retrieval: x from |Ax| = b",
          projecting_options("auto|cp|rp|rpp|nrp|gp|ngp|mp|wf|gs|phasecut") + own +
              model_options({"n", "m", "noise"}),
          run_retrieve};
}

}  // namespace syncproj::cli
