// The tables from which the program parses, checks, explains and completes its command line.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace syncproj::cli {

struct Option {
  enum Kind {
    flag,
    count,   // an integer, not negative
    amount,  // a finite real, not negative
    choice,  // one of the words in `value`, which are separated by |
    word,    // any text
    input,   // a file to read
    output,  // a file to write
  };
  std::string_view name;
  Kind kind;
  std::string_view value;     // as the help shows it
  std::string_view fallback;  // the default; empty if there is none
  std::string_view help;
};

// The words of a value such as a|b|c.
std::vector<std::string_view> split_choices(std::string_view list);

using Options = std::vector<Option>;

inline Options operator+(Options first, const Options& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

class Job;

struct Command {
  std::string_view name;
  std::vector<std::string_view> operands;  // a model replaces those of a command that has -model
  std::string_view summary;                // the program's help shows its first line
  Options options;
  int (*run)(Job& job);                                // returns the exit status
  std::vector<std::string_view> operand_choices = {};  // where the operand is one of these, and not a file
};

// A command is one file, and one line in the table of commands.cpp.
const std::vector<Command>& commands();
Command sync_command();
Command verify_command();
Command maxcut_command();
Command umls_command();
Command beamform_command();
Command lsq_command();
Command intersect_command();
Command linear_command();
Command retrieve_command();
Command locate_command();
Command realize_command();
Command complete_command();
Command system_command();
Command generate_command();
Command convert_command();

// Groups that several commands share.
Options solving_options();
Options certifying_options();
Options reporting_options();
Option petsc_scalar_option();
Option text_ids_option();

std::string program_help();
std::string command_help(const Command& command);
// What the last of a command line's words may become, one a line; or the line <file>.
std::string completions(std::span<char*> words);

}  // namespace syncproj::cli
