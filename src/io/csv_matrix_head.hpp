// What stands above and to the left of a matrix's numbers in delimited text.
#pragma once

#include "core/arrays.hpp"
#include "io/csv.hpp"

namespace syncproj {

struct CsvMatrixHead {
  // From the first records of the file.
  explicit CsvMatrixHead(std::span<const Line> records);

  // The line's numbers; none unless every field after the label is one.
  [[nodiscard]] Complexes numbers_in(std::string_view line) const;

  CsvDialect dialect;
  std::size_t above = 0;            // records: titles, and then a header
  bool has_names = false;           // there is text among them
  bool has_title = false;           // and more than a name for each column
  bool may_be_damaged_row = false;  // the last has a field that begins like a number
  std::size_t labels = 0;           // with which each row begins
};

// Whether the first records are single fields, as a vector's are, but for a title. Collective.
bool has_one_column(Input& input);

}  // namespace syncproj
