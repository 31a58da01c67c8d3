/// @file
/// The table of commands and their options. The command line, PETSc's options database, the C interface, help
/// and reports all read it. Nothing here communicates.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace syncproj {

/// One option of a command.
struct Option {
  enum Kind {
    flag,    ///< true or false
    count,   ///< an integer, not negative
    amount,  ///< a real, not negative
    choice,  ///< one of the words in `value`, which are separated by |
    word,    ///< any text
    input,   ///< a file to read
    output,  ///< a file to write
  };
  enum Role {
    method,   ///< may differ between a run and its restart
    problem,  ///< changes what the problem is
    model,    ///< describes a random instance
  };
  enum Audience { everyone, hosts, program };

  std::string name;  ///< without a dash or a prefix
  Kind kind = flag;
  std::string value;     ///< as help shows it
  std::string fallback;  ///< the default; empty if there is none
  std::string help;
  Role role = method;
  Audience audience = everyone;  ///< whose help lists it
};

/// One kind of problem, or a tool.
struct Command {
  std::string_view name;
  std::vector<std::string_view> operands;  ///< its files, which the option `model` replaces
  std::string_view summary;
  std::vector<Option> options;
  std::vector<std::string_view> operand_choices = {};  ///< where the operand is one of these, and not a file
  bool repeats_first_operand = false;                  ///< whether several files may take its place
};

/// All commands, in the order of the manual.
const std::vector<Command>& commands();

/// Throws an InputError for an unknown name, and suggests the nearest.
const Command& find_command(std::string_view name);

/// The same for an option that this audience may use. The suggestion may be one of `others`.
const Option& find_option(const Command& command, std::string_view name,
                          Option::Audience audience = Option::everyone,
                          std::span<const std::string_view> others = {});

/// The words of a value such as a|b|c.
std::vector<std::string_view> split_choices(std::string_view list);

/// A line or two on each option that this audience may use, with the prefix before its name.
std::string options_help(std::span<const Option> options, Option::Audience audience,
                         std::string_view prefix = "");

/// Whether a name, without its prefix, belongs to a PETSc or SLEPc object inside the solvers, as eps_monitor
/// does.
bool is_inner_option(std::string_view name);

/// These options, with the values that PETSc's options database has under the prefix, such as -syncproj_rtol.
/// With -help, rank 0 of PETSC_COMM_WORLD lists them. Options is SyncOptions, CutOptions, UmlsOptions,
/// LsqOptions, IntersectOptions or FeasibilityOptions.
template <class Options>
Options from_options(Options options = {}, const std::string& prefix = "syncproj_");

}  // namespace syncproj
