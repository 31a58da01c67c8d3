// Settings given as text, and their conversion.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/errors.hpp"

namespace syncproj::capi {

using Settings = std::map<std::string, std::string>;

// Fills fields from the settings that were given, and remembers which names were asked for.
class SettingsReader {
 public:
  explicit SettingsReader(const Settings& settings) : settings_(settings) {}

  template <class T>
  void read(const std::string& name, T& field) {
    if (const std::string* text = find(name)) parse(name, *text, field);
  }

  // The enumerators up to `last` go by their to_string().
  template <class Enum>
  void choose(const std::string& name, Enum& field, Enum last) {
    std::vector<std::string_view> choices;
    for (int k = 0; k <= static_cast<int>(last); ++k) choices.push_back(to_string(static_cast<Enum>(k)));
    if (const std::string* text = find(name)) field = static_cast<Enum>(position(name, *text, choices));
  }

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  void refuse_unread(std::string_view problem) const;

 private:
  const std::string* find(const std::string& name);
  static int position(std::string_view name, std::string_view text,
                      const std::vector<std::string_view>& choices);
  static void parse(std::string_view name, const std::string& text, bool& field);
  static void parse(std::string_view name, const std::string& text, double& field);
  static void parse(std::string_view name, const std::string& text, Index& field);
  static void parse(std::string_view name, const std::string& text, std::uint64_t& field);
  template <class T>
  static void parse(std::string_view name, const std::string& text, std::optional<T>& field) {
    parse(name, text, field.emplace());
  }

  const Settings& settings_;
  std::vector<std::string> names_;
};

}  // namespace syncproj::capi
