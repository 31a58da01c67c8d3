#include "io/csv.hpp"

#include <algorithm>

#include "io/words.hpp"

namespace syncproj {
namespace {

// Moves a quoted field's content from the front of the line. A doubled quote stands for one.
bool take_quoted(std::string_view& line, std::string& field) {
  for (;;) {
    const std::size_t close = line.find('"', 1);
    if (close == std::string_view::npos) return false;
    field += line.substr(1, close - 1);
    line.remove_prefix(close + 1);
    if (!line.starts_with('"')) return true;
    field += '"';
  }
}

}  // namespace

bool is_csv_filler(std::string_view line) {
  line = trim(line);
  if (!line.starts_with('#'))
    return line.starts_with('%') || line.find_first_not_of(",; \t\"") == std::string_view::npos;
  // A spreadsheet's error in the first cell must not turn the row into a comment.
  for (const char* const error : {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"})
    if (line.starts_with(error)) return false;
  return true;
}

CsvDialect::CsvDialect(std::string_view line) {
  std::string bare;
  bool in_quotes = false;
  for (const char c : trim(line)) {
    in_quotes = in_quotes != (c == '"');
    if (!in_quotes) bare += c;
  }
  for (const char candidate : {'|', ',', ';', '\t'})
    if (bare.find(candidate) != std::string::npos) delimiter_ = candidate;
}

bool CsvDialect::split(std::string_view line, std::vector<std::string>& fields) const {
  const auto is_end = [&](char c) { return c == delimiter_ || (delimiter_ == ' ' && c == '\t'); };
  const auto is_padding = [&](char c) { return c == ' ' || (c == '\t' && delimiter_ != '\t'); };
  if (delimiter_ == ' ') line = trim(line);
  // The strings are kept from line to line, and so is their memory.
  std::size_t count = 0;
  for (bool more = true; more; ++count) {
    while (!line.empty() && is_padding(line.front())) line.remove_prefix(1);
    std::string& field = count < fields.size() ? fields[count] : fields.emplace_back();
    field.clear();
    if (line.starts_with('"') && !take_quoted(line, field)) return false;
    const std::size_t end = std::ranges::find_if(line, is_end) - line.begin();
    field += trim(line.substr(0, end));
    more = end < line.size();
    if (more) line.remove_prefix(end + 1);
  }
  fields.resize(count);
  return true;
}

void CsvDialect::split(const Input& input, const Line& line, std::vector<std::string>& fields) const {
  if (!split(line.text, fields)) input.fail(line.number, "a quote is not closed on its line");
}

std::string CsvDialect::number(std::string field) const {
  if (delimiter_ == ';') std::ranges::replace(field, ',', '.');
  return field;
}

bool has_one_column(Input& input) {
  std::vector<std::string> fields;
  return std::ranges::all_of(input.peek_lines(), [&](const Line& line) {
    return is_csv_filler(line.text) || (CsvDialect(line.text).split(line.text, fields) && fields.size() == 1);
  });
}

std::string csv_field(std::string_view text) {
  if (text.find_first_of(",;|\t\"#%") == std::string_view::npos && trim(text) == text)
    return std::string(text);
  std::string field = "\"";
  for (const char c : text) field.append(c == '"' ? 2 : 1, c);
  return field + '"';
}

}  // namespace syncproj
