// The words of the command line, sorted out before MPI starts. Nothing here fails: an error has to wait until
// the ranks can agree on one message.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace syncproj::cli {

// An option and the words after it, up to the next option.
struct Setting {
  std::string name;  // without its dashes
  std::vector<std::string> values;
};

struct CommandLine {
  explicit CommandLine(std::span<char*> words);

  [[nodiscard]] bool has(std::string_view name) const;
  // What PetscInitialize() should see.
  [[nodiscard]] std::vector<std::string> petsc_words() const;

  std::string command;
  std::vector<std::string> operands;
  std::vector<Setting> settings;
};

// PETSc's program-wide options.
const std::vector<std::string_view>& petsc_global_options();
// One of those, or one with the prefix of a PETSc or SLEPc class.
bool is_petsc_option(std::string_view name);

}  // namespace syncproj::cli
