#include "cli/json_object.hpp"

#include <set>
#include <sstream>

#include "cli/arguments.hpp"
#include "io/words.hpp"

namespace syncproj::cli {
namespace {

constexpr int deepest_json = 32;
constexpr std::size_t longest_json = std::size_t{1} << 30;

}  // namespace

JsonFile::JsonFile(Input& input) {
  std::string text;
  for (std::vector<Line> next; !(next = input.peek_lines()).empty(); input.skip_through(next.back())) {
    for (const Line& line : next) (text += line.text) += '\n';
    if (text.size() > longest_json) input.fail(0, "it is over 1 GiB; put large data in files beside it");
  }
  std::istringstream stream(text);
  Index line = 1;
  Index counted = 0;
  std::vector<std::set<std::string>> keys;  // of the objects that are open
  const auto line_at = [&](Index position) {
    position = std::clamp(position, counted, std::ssize(text));
    return line += std::count(text.begin() + std::exchange(counted, position), text.begin() + position, '\n');
  };
  try {
    root = JsonValue::parse(stream, [&](int depth, JsonValue::parse_event_t event, JsonValue& parsed) {
      if (event == JsonValue::parse_event_t::object_start) keys.emplace_back();
      if (event == JsonValue::parse_event_t::object_end) keys.pop_back();
      if (event == JsonValue::parse_event_t::key && !keys.back().insert(parsed.get<std::string>()).second)
        input.fail(line_at(stream.tellg()), "the member {} comes twice", quote(parsed.get<std::string>()));
      if (depth > deepest_json)
        input.fail(line_at(stream.tellg()), "it is nested more than {} deep", deepest_json);
      if (depth == 2 && event == JsonValue::parse_event_t::object_start)
        lines.push_back(line_at(stream.tellg()));
      return true;
    });
  } catch (const JsonValue::exception& error) {
    const std::string_view what = error.what();
    const std::size_t cause = what.find(": ") != std::string_view::npos ? what.find(": ") : what.find("] ");
    const Index position = stream.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in);
    input.fail(line_at(position - 1), "it is not valid JSON: {}", what.substr(cause + 2, 160));
  }
}

JsonObject::JsonObject(const JsonValue& value, const std::vector<std::string_view>& members) : value_(value) {
  if (!value.is_object())
    refuse("expected an object with {}, but found {}", fmt::join(members, ", "), value.type_name());
  for (const auto& member : value.items()) require_choice("a member's name", member.key(), members);
}

const JsonValue& JsonObject::at(std::string_view name) const {
  if (!has(name)) refuse("\"{}\" is missing", name);
  return *value_.find(name);
}

Complex JsonObject::number_of(const JsonValue& value, std::string_view name) {
  if (value.is_number()) return value.get<double>();
  const std::optional<Complex> number =
      value.is_string() ? to_complex(value.get<std::string>()) : std::nullopt;
  if (!number)
    refuse("\"{}\" has {} where a number should be", name,
           quote(value.dump(-1, ' ', false, JsonValue::error_handler_t::replace)));
  return *number;
}

double JsonObject::real(std::string_view name) const {
  const Complex number = number_of(at(name), name);
  if (number.imag() != 0) refuse("\"{}\" is complex, but must be real", name);
  return number.real();
}

Index JsonObject::count_of(const JsonValue& value, std::string_view name) {
  const Complex number = number_of(value, name);
  if (!(number.real() >= 0 && number.real() < 0x1p53) || number != std::floor(number.real()))
    refuse("\"{}\" has {} where a whole number, not negative, should be", name, quote(value.dump()));
  return static_cast<Index>(number.real());
}

std::vector<Index> JsonObject::counts(std::string_view name) const {
  if (!at(name).is_array() || at(name).empty())
    refuse("\"{}\" must be a list of the numbers of some unknowns", name);
  std::vector<Index> result;
  for (const JsonValue& value : at(name)) result.push_back(count_of(value, name));
  return result;
}

std::string JsonObject::choice(std::string_view name, const std::vector<std::string_view>& words) const {
  if (!has(name)) return std::string(words[0]);
  std::string word = at(name).is_string() ? at(name).get<std::string>() : at(name).dump();
  require_choice(fmt::format("\"{}\"", name), word, words);
  return word;
}

}  // namespace syncproj::cli
