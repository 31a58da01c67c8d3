#include "cli/models.hpp"
#include "cli/phase_data.hpp"
#include "cli/solving.hpp"
#include "cli/stack.hpp"

namespace syncproj::cli {
namespace {

int run_sync(Job& job) {
  const Arguments& arguments = job.arguments();
  Stopwatch watch;
  const PhaseData data(job);
  if (data.stack() != nullptr) return run_on_stack(job, *data.stack(), data.angle_unit(), watch);
  Output* const output = job.output("output");
  if (output != nullptr) data.check_format(*output);
  const Vector initial = arguments.given("initial")
                             ? data.read_phases(arguments.text("initial"), Job::Overwrite::allowed)
                             : Vector();
  const Vector truth = data.truth();
  job.print_warnings();
  const double read_seconds = watch.lap();

  const SyncResult result = data.synchronize({.method = arguments.choice<SyncMethod>("method"),
                                              .stopping = stopping_from(arguments),
                                              .certify = certify_options_from(arguments),
                                              .initial = initial.get(),
                                              .truth = truth.get(),
                                              .seed = static_cast<std::uint64_t>(arguments.count("seed")),
                                              .monitors = monitors_for(job),
                                              .options_prefix = ""});
  watch.lap();
  if (output != nullptr) data.write_phases(*output, result.x.get());
  return data.conclude(result, arguments.text("method"), read_seconds, watch);
}

}  // namespace

Command sync_command() {
  const Options method{{"method", Option::choice, "auto|eig|gpm|rtr", "auto",
                        "eigenvector, power method, trust region, or the best of them"}};
  const Options model{
      {"model", Option::choice, "gaussian|graph", "", "solve a random instance in place of DATA"}};
  return {"sync",
          {"DATA"},
          "phases from a Hermitian matrix or a stack of them, an edge table or a 2-D g2o file",
          method + phase_data_options() + solving_options() + certifying_options() + reporting_options() +
              model + model_options({"n", "degree", "noise"}),
          run_sync};
}

}  // namespace syncproj::cli
