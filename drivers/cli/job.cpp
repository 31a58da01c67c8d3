#include "cli/job.hpp"

#include <cstdio>
#include <filesystem>

#include "io/matrix_file.hpp"

namespace syncproj::cli {
namespace {

// Devices such as /dev/null can take any number of outputs.
bool same_file(const std::string& a, const std::string& b) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  if (fs::exists(a, ignored)) return fs::is_regular_file(a, ignored) && fs::equivalent(a, b, ignored);
  return fs::weakly_canonical(fs::absolute(a, ignored), ignored) ==
         fs::weakly_canonical(fs::absolute(b, ignored), ignored);
}

}  // namespace

Job::Job(Comm comm, const CommandLine& line) : comm_(comm), arguments_(comm, line) {
  for (const Option& option : arguments_.command().options)
    if (option.kind == Option::output && arguments_.given(option.name))
      add_output(std::string(option.name), arguments_.text(option.name));
  for (const Option& option : arguments_.command().options) {
    const Output* const table = option.value == "FILE.csv" ? output(option.name) : nullptr;
    if (table != nullptr && format_for(*table) != nullptr && table->extension() != ".csv")
      refuse("{}: -{} writes a CSV table, which this extension would hide", table->path(), option.name);
  }
}

Input Job::open(const std::string& path, Overwrite overwrite) {
  Input input(comm_, path, warnings_);
  on_root(comm_, [&] {
    for (const auto& [name, output] : outputs_)
      if (same_file(path, output->path()) && (overwrite == Overwrite::refused || name != "output"))
        refuse("{}: it is an input, and writing the {} there would destroy it", path, name);
  });
  return input;
}

Output* Job::output(std::string_view option) {
  const auto found = outputs_.find(option);
  return found != outputs_.end() ? found->second.get() : nullptr;
}

Output& Job::add_output(const std::string& name, const std::string& path) {
  auto added = std::make_unique<Output>(comm_, path);
  on_root(comm_, [&] {
    for (const auto& [other, output] : outputs_)
      if (same_file(path, output->path()))
        refuse("{}: the {} and the {} can't both be written there", path, other, name);
  });
  return *(outputs_[name] = std::move(added));
}

void Job::commit_outputs() {
  for (const auto& named : outputs_) named.second->finish();
  for (const auto& named : outputs_) named.second->commit();
}

void Job::print_warnings() {
  for (; warnings_printed_ < warnings_.size(); ++warnings_printed_)
    if (comm_.is_root()) fmt::print(stderr, "syncproj: warning: {}\n", warnings_[warnings_printed_]);
}

void Job::say(std::string_view text) const {
  if (!comm_.is_root() || arguments_.given("quiet")) return;
  fmt::print("{}", text);
  std::fflush(stdout);
}

}  // namespace syncproj::cli
