#include "cli/help.hpp"

#include <fmt/ranges.h>

namespace syncproj::cli {

std::string program_help() {
  std::string text =
      "syncproj solves synchronization and projection problems, and proves when an answer is the global "
      "optimum.\n\n"
      "usage: [mpirun -n P] syncproj COMMAND FILE... [-option value]...\n\ncommands:\n";
  for (const Command& command : commands())
    text += fmt::format("  {:<28}{}\n", fmt::format("{} {}", command.name, fmt::join(command.operands, " ")),
                        command.summary.substr(0, command.summary.find('\n')));
  return text +
         "\n'syncproj COMMAND --help' lists a command's options, and 'syncproj --version' gives the "
         "version.\n\n"
         "exit status: 0 converged, 1 failure, 2 bad usage or input, 3 not converged, 4 no required "
         "certificate\n";
}

std::string command_help(const Command& command) {
  std::string text = fmt::format("usage: [mpirun -n P] syncproj {} {} [-option value]...\n\n{}\n",
                                 command.name, fmt::join(command.operands, " "), command.summary);
  if (command.repeats_first_operand)
    text += fmt::format("\n{} may be several files of one pose graph.\n", command.operands[0]);
  if (!command.operand_choices.empty())
    text += fmt::format("\n{} is one of:\n  {}\n", command.operands[0],
                        fmt::join(command.operand_choices, "\n  "));
  text += "\noptions:\n" + options_help(command.options, Option::program);
  return text +
         "\n--name and --name=value mean the same. PETSc's options work too, -options_file and -log_view "
         "among them.\n";
}

}  // namespace syncproj::cli
