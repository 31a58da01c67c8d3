// A matrix as delimited text: a row a line, real or complex.
#include "io/csv_matrix_head.hpp"
#include "io/data_frames.hpp"
#include "io/matrix_file.hpp"
#include "io/table.hpp"
#include "io/words.hpp"

namespace syncproj {
namespace {

// Whether the last record among these lines, or a comment of that many fields, names an edge table's columns.
bool has_edge_header(std::span<const Line> lines, std::size_t width) {
  std::vector<std::string> fields;
  const auto names = [&](const Column& column) {
    return std::ranges::any_of(fields, [&](const std::string& field) {
      return std::ranges::count(column.names, lower_case(trim(field))) > 0;
    });
  };
  for (std::size_t k = lines.size(); k-- > 0;) {
    const bool is_record = !is_csv_filler(lines[k].text);
    const std::string_view text = without_comment_mark(lines[k].text);
    if (CsvDialect(text).split(text, fields) && (is_record || fields.size() == width) &&
        names(source_column()) && names(target_column()) && names(angle_column()))
      return true;
    if (is_record) break;
  }
  return false;
}

// Tells a matrix from an edge table, whose rows have three or four fields with a real angle.
bool is_csv_matrix(Input& input) {
  const std::vector<Line> all = input.peek_lines();
  const std::vector<Line> records = records_among(all);
  const CsvMatrixHead head(records);
  const std::span<const Line> lines = std::span(records).subspan(head.above);
  const Complexes first = lines.empty() ? Complexes() : head.numbers_in(lines[0].text);
  if (first.empty() ||
      has_edge_header(std::span(all).first(lines[0].number - all[0].number), head.labels + first.size()))
    return false;
  // Under other names it is more likely a table with the wrong header, unless it can be square.
  if (head.has_names && lines.size() > first.size()) return false;
  if (first.size() > 4 || lines[0].text.find('j') != std::string_view::npos ||
      std::ranges::any_of(first, [](Complex z) { return z.imag() != 0; }))
    return true;
  if (first.size() != lines.size()) return false;
  if (first.size() < 3) return true;
  std::vector<Complexes> rows;
  rows.reserve(lines.size());
  for (const Line& line : lines) rows.push_back(head.numbers_in(line.text));
  for (std::size_t i = 0; i < rows.size(); ++i)
    for (std::size_t j = 0; j <= i; ++j)
      if (rows[i].size() != rows.size() ||
          std::abs(rows[i][j] - rows[j][i]) > 1e-5 * std::abs(rows[i][j]) + 1e-10)
        return false;
  if (head.has_names) return true;
  input.fail(lines[0].number,
             "this could be a symmetric {0} x {0} matrix or a table of {0} edges; give a table the header "
             "i,j,angle, or convert a matrix to .mtx",
             rows.size());
}

// Leaves the input at the first row.
CsvMatrixHead read_head(Input& input) {
  const std::vector<Line> records = records_among(input.peek_after(is_csv_filler));
  if (records.empty()) input.fail(0, "the file has no data");
  const CsvMatrixHead head(records);
  if (head.has_title)
    input.warn(fmt::format("the text down to line {} is skipped as a title", records[head.above - 1].number));
  else if (head.may_be_damaged_row)
    input.warn(fmt::format("line {} is skipped as a header, but may be a damaged row",
                           records[head.above - 1].number));
  if (head.above > 0) input.skip_through(records[head.above - 1]);
  return head;
}

MatrixFile open_csv_matrix(Input& input) {
  const CsvMatrixHead head = read_head(input);
  const CsvDialect& dialect = head.dialect;
  const std::vector<Line> lines = input.peek_after(is_csv_filler);
  if (lines.empty()) input.fail(input.lines_read(), "there are no rows of numbers");
  const Index first_line = lines[0].number;
  std::vector<std::string> fields;
  dialect.split(input, lines[0], fields);
  drop_empty_tail(fields, head.labels + 1);
  const std::size_t width = std::max(fields.size(), head.labels + 1);
  MatrixShape shape{.columns = static_cast<Index>(width - head.labels)};
  if (head.above == 0 && are_default_names(fields) && lines.size() > 1 &&
      (width > 2 || lines[1].text.find('.') != std::string_view::npos))
    input.warn(fmt::format("line {} {}", first_line, default_names_warning));

  // The number of rows is known only at the end, so the entries wait, spread over the ranks.
  const auto rounds = std::make_shared<std::vector<std::vector<SourcedEntry>>>();
  std::vector<SourcedEntry> batch;
  DecimalMarks marks;
  const auto parse = [&](const Line& line) {
    if (is_csv_filler(line.text)) return;
    dialect.split(input, line, fields);
    drop_empty_tail(fields, width);
    if (fields.size() != width)
      input.fail(line.number, "{} fields, but line {} has {}", fields.size(), first_line, width);
    const Index row = std::ssize(batch) / shape.columns;
    for (Index j = 0; j < shape.columns; ++j) {
      const std::string& field = fields[head.labels + j];
      const std::optional<Complex> value = to_complex(dialect.number(field));
      if (!value || !is_finite(*value))
        input.fail(line.number, "field {} is {}, which is not a finite number{}", head.labels + j + 1,
                   quote(field), comma_advice(field));
      marks.note(field, line.number);
      shape.is_complex =
          shape.is_complex || value->imag() != 0 || field.find_first_of("ij") != std::string::npos;
      batch.push_back({{row, j, *value}, line.number});
    }
  };
  while (input.deal_lines(parse)) {
    const Index rows = std::ssize(batch) / shape.columns;
    const Index first_row = shape.rows + input.comm().sum_before(rows);
    for (SourcedEntry& entry : batch) entry.row += first_row;
    shape.rows += input.comm().sum(rows);
    rounds->push_back(std::exchange(batch, {}));
  }
  marks.warn_if_mixed(input);
  shape.is_complex = input.comm().any(shape.is_complex);
  shape.is_vector = shape.columns == 1;
  return {shape,
          {input.path(), 1},
          0,
          [rounds, next = std::size_t{0}](std::vector<SourcedEntry>& entries) mutable {
            if (next == rounds->size()) return false;
            entries = std::move((*rounds)[next++]);
            return true;
          }};
}

void write_csv_matrix(Output& output, const DenseLines& matrix) {
  Complexes values(matrix.shape.columns);
  output.write_rows(matrix.layout.local(), [&](std::size_t k, std::string& text) {
    matrix.get(matrix.layout.global(k), values.data());
    for (const Complex& value : values) {
      append(text, "{}", value.real());
      if (matrix.shape.is_complex) append(text, "{:+}j", value.imag());
      text += &value == &values.back() ? '\n' : ',';
    }
  });
}

}  // namespace

const MatrixFormat csv_matrix_format{".csv",           false,  is_csv_matrix, open_csv_matrix,
                                     write_csv_matrix, nullptr};

}  // namespace syncproj
