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

Job::Job(Comm comm, const CommandLine& line)
    : comm_(comm), arguments_(comm, line), data_paths_(arguments_.operands()) {
  for (const Option& option : arguments_.command().options)
    if (option.kind == Option::output && arguments_.given(option.name))
      add_output(std::string(option.name), arguments_.text(option.name));
  for (const Option& option : arguments_.command().options) {
    const Output* const table = option.value == "FILE.csv" ? output(option.name) : nullptr;
    if (table != nullptr && format_for(*table) != nullptr && table->extension() != ".csv")
      refuse("{}: -{} writes a CSV table, which this extension would hide", table->path(), option.name);
  }
  checkpoints_ = std::make_unique<Checkpoints>(*this);
  if (std::ranges::count(arguments_.command().options, "max_seconds", &Option::name) > 0) catch_signals();
}

Input Job::open(const std::string& path, Role role) {
  Input input(comm_, path, warnings_,
              arguments_.given("petsc_scalar") ? arguments_.text("petsc_scalar") : "");
  const std::string_view replaceable = role == Role::start        ? "output"
                                       : role == Role::checkpoint ? "checkpoint"
                                                                  : "";
  on_root(comm_, [&] {
    for (const auto& [name, written] : written_paths_)
      if (same_file(input.file_path(), written) && name != replaceable)
        refuse("{}: it is an input, and writing the {} there would destroy it", path, name);
  });
  if (role == Role::data && std::ranges::count(data_paths_, path) == 0) data_paths_.push_back(path);
  return input;
}

Output* Job::output(std::string_view option) {
  const auto found = outputs_.find(option);
  return found != outputs_.end() ? found->second.get() : nullptr;
}

std::unique_ptr<Output> Job::reserve_path(const std::string& name, const std::string& path) {
  auto output = std::make_unique<Output>(comm_, path);
  if (arguments_.given("text_ids")) output->want_text_ids();
  on_root(comm_, [&] {
    for (const auto& [other, written] : written_paths_)
      if (same_file(path, written))
        refuse("{}: the {} and the {} can't both be written there", path, other, name);
  });
  written_paths_[name] = path;
  return output;
}

Output& Job::add_output(const std::string& name, const std::string& path) {
  return *(outputs_[name] = reserve_path(name, path));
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
