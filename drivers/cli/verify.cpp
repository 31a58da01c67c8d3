#include "cli/phase_data.hpp"
#include "cli/solving.hpp"
#include "cli/stack.hpp"

namespace syncproj::cli {
namespace {

int run_verify(Job& job) {
  const Arguments& arguments = job.arguments();
  const std::string& path = arguments.operands()[1];
  Stopwatch watch;
  const PhaseData data(job);
  if (data.stack() != nullptr) return run_on_stack(job, *data.stack(), data.angle_unit(), watch);
  const Vector x = data.read_phases(path);
  const Vector truth = data.truth();
  job.print_warnings();
  const double read_seconds = watch.lap();

  SyncResult result;
  try {
    result = data.verify(x.get(), {.stopping = stopping_from(arguments),
                                   .certify = certify_options_from(arguments),
                                   .truth = truth.get(),
                                   .seed = static_cast<std::uint64_t>(arguments.count("seed"))});
  } catch (const InputError& error) {
    refuse("{}: {}", path, error.what());
  }
  // Reaching a verdict is this command's success, whether or not the point is stationary.
  const ExitStatus status = data.conclude(result, "verify", read_seconds, Stopwatch());
  return status == not_converged ? success : status;
}

}  // namespace

Command verify_command() {
  return {"verify",
          {"DATA", "SOLUTION"},
          "the objective and certificate of anyone's solution to sync, unchanged",
          phase_data_options() + certifying_options() + reporting_options(),
          run_verify};
}

}  // namespace syncproj::cli
