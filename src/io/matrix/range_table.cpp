#include "io/matrix/range_table.hpp"

#include "core/parallel/halo.hpp"
#include "io/formats/csv_matrix_header.hpp"
#include "io/matrix/matrix_lines.hpp"
#include "io/matrix/row_ids.hpp"
#include "io/text/words.hpp"

namespace syncproj {
namespace {

// More than these beside the ranges suggest a table with an epoch a column.
constexpr Index most_unnamed_labels = 4;

// Fewer than a grid's marks: here a column of `-` or `none` is more likely one of notes than of ranges.
bool is_missing_mark(const std::string& field) {
  const std::string lower = lower_case(field);
  return lower.empty() || lower == "nan" || lower == "na" || lower == "n/a" || lower == "null";
}

std::vector<Index> listed_columns(const Input& input, const std::string& list, Index width) {
  std::vector<std::string> items;
  CsvDialect().split(list, items);
  std::vector<Index> columns;
  for (const std::string& item : items) {
    const std::size_t dash = item.find('-');
    const Index first = to_integer(item.substr(0, dash)).value_or(0);
    const Index last = dash == std::string::npos ? first : to_integer(item.substr(dash + 1)).value_or(0);
    if (first < 1 || last < first)
      refuse("-columns is {}; it must be a list such as 3-6 or 2,4,6, counting from 1", quote(list));
    if (last > width) input.fail(0, "-columns names column {}, but there are {}", last, width);
    for (Index column = first; column <= last; ++column) columns.push_back(column - 1);
  }
  return columns;
}

// Empty unless the header has every centre's id.
std::vector<Index> columns_under_ids(Comm comm, const MatrixFile& centres,
                                     const std::vector<std::string>& names) {
  if (!centres.row_ids) return {};
  std::vector<Index> columns(centres.shape.rows);
  for (std::size_t k = 0; k < centres.row_ids->names.size(); ++k)
    columns[centres.row_ids->rows[k]] = std::ranges::find(names, centres.row_ids->names[k]) - names.begin();
  comm.sum_each(columns);
  return std::ranges::count(columns, std::ssize(names)) == 0 ? columns : std::vector<Index>();
}

bool is_label_name(const std::string& name) {
  const std::string lower = lower_case(name);
  return lower.starts_with("time") || lower.starts_with("date") || lower == "t" || lower == "epoch" ||
         lower == "tag" || is_id_name(name);
}

// The column of each centre. `candidates` are those that neither their name nor their text rules out.
std::vector<Index> range_columns(const Input& input, const MatrixFile& centres, const std::string& list,
                                 Index width, const std::vector<std::string>& names,
                                 std::vector<Index> candidates) {
  const Index m = centres.shape.rows;
  std::vector<Index> columns =
      list.empty() ? columns_under_ids(input.comm(), centres, names) : listed_columns(input, list, width);
  if (!columns.empty() && std::ssize(columns) != m)
    refuse("-columns names {} columns, but there are {} centres", columns.size(), m);
  if (!columns.empty()) return columns;
  const Index spare = std::ssize(candidates) - m;
  if (spare < 0 || spare > most_unnamed_labels)
    input.fail(0,
               "it has {0} columns that may be ranges, but there are {1} centres; give a vector of length "
               "{1}, or a log with an epoch a row, whose ranges -columns can name",
               candidates.size(), m);
  candidates.erase(candidates.begin(), candidates.begin() + spare);
  if (spare > 0)
    input.warn(fmt::format("columns {} to {} are read as the ranges; -columns can name others",
                           candidates.front() + 1, candidates.back() + 1));
  return candidates;
}

std::string other_fields(const std::vector<std::string>& fields, std::span<const Index> columns) {
  std::string text;
  for (Index k = 0; k < std::ssize(fields); ++k)
    if (std::ranges::count(columns, k) == 0) text += csv_field(fields[k]) + ",";
  return text;
}

std::string header_of_labels(std::vector<std::string> names, Index width, std::span<const Index> columns) {
  names.resize(width);
  for (Index k = 0; k < width; ++k)
    if (names[k].empty()) names[k] = fmt::format("column_{}", k + 1);
  return other_fields(names, columns);
}

// Devices write a negative number, or infinity, for a range that failed.
void drop_failed_ranges(const Input& input, Reals& ranges) {
  const auto has_failed = [](double range) { return range < 0 || range == infinity; };
  const auto count = input.comm().sum<Index>(std::ranges::count_if(ranges, has_failed));
  std::ranges::replace_if(ranges, has_failed, std::nan(""));
  if (count > 0)
    input.warn(fmt::format("{} negative or infinite number{} taken as missing", count,
                           count == 1 ? " is" : "s are"));
}

bool has_a_number(const CsvDialect& dialect, std::string_view line) {
  std::vector<std::string> fields;
  return dialect.split(line, fields) && std::ranges::any_of(fields, [&](const std::string& field) {
           return to_real(dialect.number(field)).has_value();
         });
}

// A header has no number, or has text above the first row's numbers, as "time,101,102" has.
bool is_log_header(const CsvDialect& dialect, std::string_view line, std::string_view next) {
  std::vector<std::string> fields;
  std::vector<std::string> below;
  if (!has_a_number(dialect, line)) return true;
  if (!dialect.split(line, fields) || !dialect.split(next, below) || fields.empty() || below.empty())
    return false;
  const auto has_digit = [](const std::string& field) {
    return field.find_first_of("0123456789") != std::string::npos;
  };
  return are_default_names(std::span(fields).subspan(fields[0].empty() ? 1 : 0)) ||
         (!has_digit(fields[0]) && !is_missing_mark(fields[0]) && !to_real(fields[0]) && has_digit(below[0]));
}

// Without other columns, that is an epoch with no ranges.
bool has_only_delimiters(std::string_view line) {
  return line.find_first_of(",;") != std::string_view::npos &&
         line.find_first_not_of(",; \t\r") == std::string_view::npos;
}

struct LogHeader {
  CsvDialect dialect;
  std::vector<std::string> names = {};  // of the columns, or empty
  Index width = 0;
  std::vector<Index> chosen = {};  // the column of each centre
};

// The records above the first epoch.
std::size_t count_header_records(Comm comm, std::span<const Line> records, const MatrixFile& centres) {
  std::size_t first = 0;
  for (std::vector<std::string> fields; first + 1 < records.size(); ++first) {
    const CsvDialect dialect(records[first].text);
    if (is_log_header(dialect, records[first].text, records[first + 1].text)) continue;
    const bool has_ids = first == 0 && dialect.split(records[0].text, fields) &&
                         !columns_under_ids(comm, centres, fields).empty();
    return has_ids ? 1 : first;
  }
  return first;
}

// Leaves the input at the first epoch.
LogHeader read_log_header(Input& input, const MatrixFile& centres, const std::string& columns) {
  std::string comment;
  const std::vector<Line> records = records_among(input.peek_after([&](std::string_view line) {
    if (line.starts_with('#')) comment = without_comment_mark(line);
    return is_csv_skipped(line) && !has_only_delimiters(line);
  }));
  if (records.empty()) input.fail(0, "the file has no data");
  const std::size_t first = count_header_records(input.comm(), records, centres);
  LogHeader head{CsvDialect(records[first].text)};
  std::vector<std::string> fields;
  head.dialect.split(input, records[first], fields);
  const std::string header(first > 0 ? records[first - 1].text : comment);
  if (!CsvDialect(header).split(header, head.names)) head.names.clear();
  drop_empty_tail(head.names, 0);
  if (first == 0 && head.names.size() != fields.size()) head.names.clear();

  // A last column that is empty throughout may be a trailing delimiter's, or a dead device's.
  std::size_t filled =
      columns.empty() ? std::max<std::size_t>(head.names.size(), centres.shape.rows) : fields.size();
  std::vector<std::string> row;
  for (std::size_t k = first;
       k < records.size() && filled < fields.size() && head.dialect.split(records[k].text, row); ++k) {
    drop_empty_tail(row, filled);
    filled = std::max(filled, row.size());
  }
  if (filled < fields.size() && head.names.empty())
    input.warn(
        fmt::format("column {} is empty, and is ignored; if it is a centre's, give -columns", filled + 1));
  fields.resize(std::min(filled, fields.size()));
  if (head.names.size() != fields.size()) head.names.clear();
  head.width = std::ssize(fields);

  std::vector<Index> candidates = every_index(head.width);
  std::erase_if(candidates, [&](Index k) {
    return (!head.names.empty() && is_label_name(head.names[k])) ||
           !(is_missing_mark(fields[k]) || to_real(head.dialect.number(fields[k])));
  });
  head.chosen = range_columns(input, centres, columns, head.width, head.names, candidates);
  if (first == 0) return head;
  if (first > 1 || head.names.empty() ||
      std::ranges::none_of(header, [](char c) { return c >= 'A' && c <= 'z'; }))
    input.warn(fmt::format("the text down to line {} is taken as a header", records[first - 1].number));
  input.skip_through(records[first - 1]);
  return head;
}

// Gives each rank an even share of rows that were read in rounds, each as a line of text.
std::vector<std::string> even_shares_of_text(const Layout& rows, std::span<const Index> places,
                                             const std::vector<std::string>& texts) {
  struct Piece {
    Index row;
    std::array<char, 24> text;  // padded with zeros
  };
  std::vector<Piece> pieces;
  for (std::size_t k = 0; k < texts.size(); ++k)
    for (std::size_t first = 0; first < texts[k].size(); first += sizeof(Piece::text)) {
      pieces.push_back({places[k], {}});
      texts[k].copy(pieces.back().text.data(), sizeof(Piece::text), first);
    }
  std::vector<std::string> own(rows.local());
  for (const Piece& piece :
       send_to_owners(rows.comm(), std::move(pieces), [&](const Piece& p) { return rows.owner(p.row); }))
    own[piece.row - rows.begin()].append(piece.text.begin(), std::ranges::find(piece.text, '\0'));
  return own;
}

}  // namespace

bool has_rows_of(Input& input, Index numbers) {
  const std::vector<Line> records = records_among(input.peek_lines());
  const auto is_wide = [&](const Line& line) {
    std::vector<std::string> fields;
    return CsvDialect(line.text).split(line.text, fields) &&
           std::ssize(fields) >= std::max<Index>(numbers, 2) &&
           has_a_number(CsvDialect(line.text), line.text);
  };
  if (std::ranges::count_if(records, is_wide) < 2 || has_one_column(input)) return false;
  const CsvMatrixHeader head(records);
  const auto has_one_number = [&](const Line& line) { return head.numbers_in(line.text).size() == 1; };
  return head.above + 1 != records.size() &&
         !(head.above < records.size() &&
           std::ranges::all_of(std::span(records).subspan(head.above), has_one_number));
}

RangeTable read_range_table(Input& input, const MatrixFile& centres, const std::string& columns) {
  const Comm comm = input.comm();
  const LogHeader header = read_log_header(input, centres, columns);
  const CsvDialect& dialect = header.dialect;
  const Index width = header.width;
  const std::vector<Index>& chosen = header.chosen;
  std::vector<std::string> fields;
  std::vector<Entry> entries;
  std::vector<std::string> labels;
  std::vector<Index> places;
  Index count = 0;
  const auto parse = [&](const Line& line) {
    if (is_csv_skipped(line.text) && !(has_only_delimiters(line.text) && width == std::ssize(chosen))) return;
    dialect.split(input, line, fields);
    drop_empty_tail(fields, width);
    if (std::ssize(fields) != width)
      input.fail(line.number, "it has {} fields, but the first epoch has {}", fields.size(), width);
    for (Index k = 0; k < std::ssize(chosen); ++k)
      if (const std::string& field = fields[chosen[k]]; !is_missing_mark(field))
        entries.push_back({std::ssize(labels), k,
                           to_real(field) == infinity
                               ? infinity
                               : require_real(input, line.number, dialect.number(field), "range")});
    labels.push_back(other_fields(fields, chosen));
  };
  input.for_each_line(parse, [&] {
    const Index added = std::ssize(labels) - std::ssize(places);
    for (Index place = count + comm.sum_before(added); places.size() < labels.size(); ++place)
      places.push_back(place);
    count += comm.sum(added);
  });

  const Layout epochs = Layout::even(comm, count);
  RangeTable table{epochs, Reals(epochs.local() * chosen.size(), std::nan("")),
                   header_of_labels(header.names, width, chosen),
                   even_shares_of_text(epochs, places, labels)};
  for (Entry& entry : entries) entry.row = places[entry.row];
  for (const Entry& entry :
       send_to_owners(comm, std::move(entries), [&](const Entry& e) { return epochs.owner(e.row); }))
    table.ranges[(entry.row - epochs.begin()) * chosen.size() + entry.column] = entry.value.real();
  drop_failed_ranges(input, table.ranges);
  return table;
}

RangeTable read_range_table(Input& input, const MatrixFile& file, const MatrixFile& centres,
                            const std::string& columns) {
  const Index width = file.shape.columns;
  const std::vector<Index> chosen = range_columns(input, centres, columns, width, {}, every_index(width));
  require_usable_shape(file);
  if (file.shape.is_complex) input.fail(0, "it is complex, but must be real");
  RangeTable table{Layout::even(input.comm(), file.shape.rows), {}, header_of_labels({}, width, chosen)};
  Reals numbers(table.epochs.local() * width, std::nan(""));
  const auto place = [](const Entry& entry) { return std::pair(entry.row, entry.column); };
  for (const Entry& entry : sort_into_lines(table.epochs, with_mirror_images(file), place))
    numbers[(entry.row - table.epochs.begin()) * width + entry.column] = entry.value.real();
  std::vector<std::string> fields(width);
  for (auto row = numbers.begin(); row != numbers.end(); row += width) {
    for (const Index column : chosen) table.ranges.push_back(row[column]);
    std::transform(row, row + width, fields.begin(), [](double number) { return fmt::to_string(number); });
    table.labels.push_back(other_fields(fields, chosen));
  }
  drop_failed_ranges(input, table.ranges);
  return table;
}

}  // namespace syncproj
