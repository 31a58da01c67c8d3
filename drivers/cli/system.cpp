#include <nlohmann/json.hpp>

#include "cli/projecting.hpp"
#include "cli/system_file.hpp"

namespace syncproj::cli {
namespace {

int run_system(Job& job) {
  ProjectionJob run(job);
  const ConstraintSystem system =
      read_system(job.arguments().operands()[0], [&](const std::string& path) { return job.open(path); });
  const Space space{Layout::even(job.comm(), system.unknowns),
                    system.is_complex ? Space::complex : Space::real};
  run.read_vectors(space);
  const FeasibilityResult result = solve_system(system, run.options());
  run.write_vectors(space, result);
  return run.conclude(result,
                      fmt::format("{} constraints, {} unknowns",
                                  job.comm().sum(std::ssize(system.constraints)), system.unknowns),
                      {{"unknowns", system.unknowns}});
}

}  // namespace

Command system_command() {
  return {"system",
          {"FILE.json"},
          "a point of any mix of sets, listed in JSON",
          projecting_options(),
          run_system};
}

}  // namespace syncproj::cli
