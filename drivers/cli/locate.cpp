#include <nlohmann/json.hpp>

#include "cli/models.hpp"
#include "cli/projecting.hpp"
#include "feasible/applications.hpp"

namespace syncproj::cli {
namespace {

int run_locate(Job& job) {
  ProjectionJob run(job);
  const RowInstance instance = run.read_rows("range");
  const RowStore& centres = *instance.A;
  if (centres.is_complex())
    refuse("{}: the centres are complex, but must be real", job.arguments().operands()[0]);
  const Space space{centres.copies().layout(), Space::real};
  run.read_vectors(space, instance.truth);
  const FeasibilityResult result = feasible::locate(centres, instance.b, run.options());
  run.write_vectors(space, result);
  return run.conclude(result,
                      fmt::format("{} ranges in {} dimensions", centres.layout().size(), space.layout.size()),
                      {{"unknowns", space.layout.size()}});
}

}  // namespace

Command locate_command() {
  const Options own{
      {"model", Option::choice, "spheres", "", "solve a random instance in place of the files"}};
  return {"locate",
          {"CENTRES", "RANGES"},
          "a point from its distances to known centres, one a row",
          projecting_options() + own + model_options({"n", "m", "noise"}),
          run_locate};
}

}  // namespace syncproj::cli
