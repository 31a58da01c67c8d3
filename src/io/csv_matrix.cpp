// A matrix as delimited text: a row a line, real or complex, below an optional line of column names.
#include "io/csv.hpp"
#include "io/matrix_file.hpp"
#include "io/words.hpp"

namespace syncproj {
namespace {

// The line's numbers; none unless every field is one.
Complexes numbers_in(const CsvDialect& dialect, std::string_view line) {
  std::vector<std::string> fields;
  Complexes numbers;
  if (!dialect.split(line, fields)) return {};
  drop_empty_tail(fields, 0);
  for (const std::string& field : fields) {
    const std::optional<Complex> value = to_complex(dialect.number(field));
    if (!value) return {};
    numbers.push_back(*value);
  }
  return numbers;
}

std::vector<Line> peek_records(Input& input) {
  std::vector<Line> lines = input.peek_lines();
  std::erase_if(lines, [](const Line& line) { return is_csv_filler(line.text); });
  return lines;
}

// Tells a matrix from an edge table, whose rows have three or four fields with a real angle.
bool is_csv_matrix(Input& input) {
  const std::vector<Line> lines = peek_records(input);
  if (lines.empty()) return false;
  const CsvDialect dialect(lines[0].text);
  const Complexes first = numbers_in(dialect, lines[0].text);
  if (first.empty()) return false;
  if (first.size() > 4 || lines[0].text.find('j') != std::string_view::npos ||
      std::ranges::any_of(first, [](Complex z) { return z.imag() != 0; }))
    return true;
  if (first.size() != lines.size()) return false;
  if (first.size() < 3) return true;
  std::vector<Complexes> rows;
  rows.reserve(lines.size());
  for (const Line& line : lines) rows.push_back(numbers_in(dialect, line.text));
  for (std::size_t i = 0; i < rows.size(); ++i)
    for (std::size_t j = 0; j <= i; ++j)
      if (rows[i].size() != rows.size() ||
          std::abs(rows[i][j] - rows[j][i]) > 1e-5 * std::abs(rows[i][j]) + 1e-10)
        return false;
  input.fail(lines[0].number,
             "this could be a symmetric {0} x {0} matrix or a table of {0} edges; give a table the header "
             "i,j,angle, or convert a matrix to .mtx",
             rows.size());
}

MatrixFile open_csv_matrix(Input& input) {
  const std::vector<Line> lines = input.peek_after(is_csv_filler);
  if (lines.empty()) input.fail(0, "the file has no data");
  const CsvDialect dialect(lines[0].text);
  const Index first_line = lines[0].number;
  std::vector<std::string> fields;
  dialect.split(input, lines[0], fields);
  drop_empty_tail(fields, 0);
  MatrixShape shape{.columns = static_cast<Index>(fields.size())};
  if (std::ranges::none_of(
          fields, [&](const std::string& field) { return to_complex(dialect.number(field)).has_value(); }))
    input.skip_through(lines[0]);

  // The number of rows is known only at the end, so the entries wait, spread over the ranks.
  const auto rounds = std::make_shared<std::vector<std::vector<SourcedEntry>>>();
  std::vector<SourcedEntry> batch;
  const auto parse = [&](const Line& line) {
    if (is_csv_filler(line.text)) return;
    dialect.split(input, line, fields);
    drop_empty_tail(fields, shape.columns);
    if (std::ssize(fields) != shape.columns)
      input.fail(line.number, "{} fields, but line {} has {}", fields.size(), first_line, shape.columns);
    const Index row = std::ssize(batch) / shape.columns;
    for (Index j = 0; j < shape.columns; ++j) {
      const std::optional<Complex> value = to_complex(dialect.number(fields[j]));
      if (!value || !is_finite(*value))
        input.fail(line.number, "field {} is {}, which is not a finite number", j + 1, quote(fields[j]));
      shape.is_complex =
          shape.is_complex || value->imag() != 0 || fields[j].find_first_of("ij") != std::string::npos;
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
  if (shape.rows == 0) input.fail(first_line, "there are no rows of numbers");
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
