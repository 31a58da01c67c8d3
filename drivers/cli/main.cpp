#include <algorithm>
#include <csignal>
#include <optional>

#include "cli/job.hpp"
#include "cli/runtime.hpp"
#include "syncproj/version.hpp"

namespace syncproj::cli {
namespace {

// The answer to --help or --version, which need no MPI.
std::optional<std::string> immediate_answer(const CommandLine& line) {
  if (line.has("version")) return fmt::format("syncproj {}\n", version());
  if (!line.has("help") && !line.has("h") && line.command != "help") return {};
  const std::string& topic =
      line.command == "help" && !line.operands.empty() ? line.operands[0] : line.command;
  const auto command = std::ranges::find(commands(), topic, &Command::name);
  return command != commands().end() ? command_help(*command) : program_help();
}

void complain(const std::exception& error) {
  fmt::print(stderr, "syncproj: error: {}\n",
             dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? "out of memory" : error.what());
}

int run(Comm comm, const CommandLine& line) {
  try {
    Job job(comm, line);
    return job.arguments().command().run(job);
  } catch (const InputError& error) {
    if (comm.is_root()) complain(error);
    return bad_input;
  } catch (const SystemError& error) {
    if (comm.is_root()) complain(error);
    return failure;
  } catch (const std::exception& error) {
    // The other ranks may know nothing of this one, and would wait for ever.
    complain(error);
    if (comm.size() > 1) MPI_Abort(comm.get(), failure);
    return failure;
  }
}

}  // namespace
}  // namespace syncproj::cli

int main(int argc, char** argv) try {
  using namespace syncproj;
  if (argc > 1 && std::string_view(argv[1]) == "--completions") {
    fmt::print("{}", cli::completions(std::span(argv, argc).subspan(2)));
    return cli::success;
  }
  const cli::CommandLine line(std::span(argv, argc).subspan(1));
  if (const std::optional<std::string> answer = cli::immediate_answer(line)) {
    if (cli::launcher_rank() <= 0) fmt::print("{}", *answer);
    return cli::success;
  }
  const cli::Runtime runtime(line.petsc_words());
  std::signal(SIGXFSZ, SIG_IGN);  // so that a file-size limit is a failed write, which is cleaned up
  // One message of ours replaces PETSc's traceback, unless the user is debugging.
  const bool quiet_errors = !line.has("on_error_abort") && !line.has("on_error_attach_debugger");
  if (quiet_errors) check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  const int status = cli::run(Comm(PETSC_COMM_WORLD), line);
  if (quiet_errors) check(PetscPopErrorHandler());
  return status;
} catch (const std::exception& error) {
  std::fprintf(stderr, "syncproj: error: %s\n", error.what());
  return syncproj::cli::failure;
}
