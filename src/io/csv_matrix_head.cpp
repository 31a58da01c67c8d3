#include "io/csv_matrix_head.hpp"

#include "io/data_frames.hpp"
#include "io/words.hpp"

namespace syncproj {
namespace {

// None if a quote isn't closed.
std::vector<std::string> fields_in(const CsvDialect& dialect, std::string_view line) {
  std::vector<std::string> fields;
  if (!dialect.split(line, fields)) return {};
  drop_empty_tail(fields, 0);
  return fields;
}

// One number, or one mark of a missing number, makes a line a row, perhaps a damaged one.
bool is_only_text(const CsvDialect& dialect, std::string_view line) {
  const std::vector<std::string> fields = fields_in(dialect, line);
  return !fields.empty() && std::ranges::none_of(fields, [&](const std::string& field) {
    return to_complex(dialect.number(field)) || field.starts_with('#') || field == "NA" || field == "N/A";
  });
}

// A header whose first name is that of an index. If the names are numbers, it could be a row that lacks its
// first, unless the labels count from 0 too.
bool heads_labelled_rows(std::span<const Line> records) {
  if (records.size() < 2) return false;
  const CsvDialect dialect(records[1].text);
  const std::vector<std::string> names = fields_in(dialect, records[0].text);
  const std::vector<std::string> row = fields_in(dialect, records[1].text);
  if (names.size() < 2 || names.size() != row.size() || !is_index_name(names[0])) return false;
  if (is_only_text(dialect, records[1].text)) return false;
  return is_only_text(dialect, records[0].text) ||
         (are_default_names(std::span(names).subspan(1)) && row[0] == "0");
}

}  // namespace

CsvMatrixHead::CsvMatrixHead(std::span<const Line> records) {
  // A title needn't have the delimiter, so that comes from the first row.
  std::size_t first = 0;
  for (; first < records.size(); ++first) {
    labels = heads_labelled_rows(records.subspan(first)) ? 1 : 0;
    dialect = CsvDialect(records[first + labels].text);
    if (labels > 0 || !numbers_in(records[first].text).empty()) break;
  }
  if (first == records.size() && first > 0) dialect = CsvDialect(records[0].text);
  while (above < first && is_only_text(dialect, records[above].text)) ++above;
  if (above < first) labels = 0;
  has_names = above > 0 || (labels > 0 && is_only_text(dialect, records[first].text));
  above += labels;
  has_title =
      above > 1 || (above == 1 && labels == 0 && records.size() > 1 &&
                    fields_in(dialect, records[0].text).size() != fields_in(dialect, records[1].text).size());
}

Complexes CsvMatrixHead::numbers_in(std::string_view line) const {
  const std::vector<std::string> fields = fields_in(dialect, line);
  Complexes numbers;
  for (std::size_t k = labels; k < fields.size(); ++k) {
    const std::optional<Complex> value = to_complex(dialect.number(fields[k]));
    if (!value) return {};
    numbers.push_back(*value);
  }
  return numbers;
}

bool has_one_column(Input& input) {
  const std::vector<Line> records = records_among(input.peek_lines());
  const CsvMatrixHead head(records);
  const bool has_rows = head.labels == 0 && head.above < records.size();
  return std::ranges::all_of(std::span(records).subspan(has_rows ? head.above : 0), [&](const Line& line) {
    return fields_in(CsvDialect(line.text), line.text).size() == 1;
  });
}

}  // namespace syncproj
