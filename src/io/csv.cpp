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
  // A spreadsheet's error in the first cell must not turn the row into a comment.
  for (const char* const error : {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"})
    if (line.starts_with(error)) return false;
  return line.starts_with('#') || line.starts_with('%') ||
         line.find_first_not_of(",; \t\"") == std::string_view::npos;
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
  const std::string_view ends = delimiter_ == ' ' ? " \t" : std::string_view(&delimiter_, 1);
  if (delimiter_ == ' ') line = trim(line);
  fields.clear();
  for (bool more = true; more;) {
    line.remove_prefix(std::min(line.size(), line.find_first_not_of(delimiter_ == '\t' ? " " : " \t")));
    std::string& field = fields.emplace_back();
    if (line.starts_with('"') && !take_quoted(line, field)) return false;
    const std::size_t end = line.find_first_of(ends);
    field += trim(line.substr(0, end));
    more = end != std::string_view::npos;
    if (more) line.remove_prefix(end + 1);
  }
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
