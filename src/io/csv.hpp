// Delimited text, one record a line.
#pragma once

#include <string>
#include <vector>

#include "io/input.hpp"

namespace syncproj {

// Blank, a comment (# or %), or a spreadsheet's empty row of delimiters.
bool is_csv_filler(std::string_view line);

class CsvDialect {
 public:
  // From a line with all the columns. The delimiter is the first of tab, semicolon, comma and bar that it has
  // outside quotes; with none, any run of spaces.
  explicit CsvDialect(std::string_view line = ",");

  // The fields, trimmed and unquoted. Returns false if a quote isn't closed.
  bool split(std::string_view line, std::vector<std::string>& fields) const;
  // The same, with an error at that line.
  void split(const Input& input, const Line& line, std::vector<std::string>& fields) const;
  // A field as the number parsers want it. Semicolons go with decimal commas.
  [[nodiscard]] std::string number(std::string field) const;

 private:
  char delimiter_ = ' ';
};

// Removes what trailing delimiters leave beyond the first `width` fields.
inline void drop_empty_tail(std::vector<std::string>& fields, std::size_t width) {
  while (fields.size() > width && fields.back().empty()) fields.pop_back();
}

// Whether the first records are single fields, as a vector's are. Collective.
bool has_one_column(Input& input);

// The text as one field, quoted if it wouldn't read back otherwise.
std::string csv_field(std::string_view text);

}  // namespace syncproj
