#include "capi/settings.hpp"

#include <fast_float/fast_float.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>

namespace syncproj::capi {
namespace {

template <class Parsed>
bool took_all(const Parsed& parsed, const std::string& text) {
  return parsed.ec == std::errc() && parsed.ptr == text.data() + text.size();
}

template <class Integer>
void parse_integer(std::string_view name, const std::string& text, Integer& field) {
  if (!took_all(std::from_chars(text.data(), text.data() + text.size(), field), text))
    refuse("the setting {} is '{}', which is not a count", name, text);
}

}  // namespace

const std::string* SettingsReader::find(const std::string& name) {
  names_.push_back(name);
  const auto found = settings_.find(name);
  return found != settings_.end() ? &found->second : nullptr;
}

void SettingsReader::refuse_unread(std::string_view problem) const {
  for (const auto& setting : settings_) {
    if (std::ranges::find(names_, setting.first) == names_.end())
      refuse("{} has no setting {}; it has {}", problem, setting.first, fmt::join(names_, ", "));
  }
}

int SettingsReader::position(std::string_view name, std::string_view text,
                             const std::vector<std::string_view>& choices) {
  const auto found = std::ranges::find(choices, text);
  if (found == choices.end())
    refuse("the setting {} is '{}'; it must be one of {}", name, text, fmt::join(choices, ", "));
  return static_cast<int>(found - choices.begin());
}

// As in PETSc, a flag without a value is true.
void SettingsReader::parse(std::string_view name, const std::string& text, bool& field) {
  field =
      text.empty() || position(name, text, {"false", "true", "no", "yes", "off", "on", "0", "1"}) % 2 == 1;
}

void SettingsReader::parse(std::string_view name, const std::string& text, double& field) {
  if (!took_all(fast_float::from_chars(text.data(), text.data() + text.size(), field), text))
    refuse("the setting {} is '{}', which is not a number", name, text);
}

void SettingsReader::parse(std::string_view name, const std::string& text, Index& field) {
  parse_integer(name, text, field);
}

void SettingsReader::parse(std::string_view name, const std::string& text, std::uint64_t& field) {
  parse_integer(name, text, field);
}

}  // namespace syncproj::capi
