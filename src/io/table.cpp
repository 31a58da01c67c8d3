#include "io/table.hpp"

#include <algorithm>

#include "core/arrays.hpp"
#include "io/words.hpp"

namespace syncproj {

Table::Table(Input& input, std::vector<Column> columns) : input_(input), columns_(std::move(columns)) {
  input.expect_to_keep(32);
  // Titles and comments may stand above a header, and NumPy writes the header itself as a comment. Above a
  // table with no header only comments may stand: any other line could be a damaged row.
  std::optional<std::pair<Index, std::string>> stray;
  for (std::vector<Line> lines; !stray && !(lines = input.peek_lines()).empty();
       input.skip_through(lines.back())) {
    const Line* commented_header = nullptr;
    for (const Line& line : lines) {
      const bool is_filler = is_csv_filler(line.text);
      if (is_filler && try_header(line)) commented_header = &line;
      if (is_filler) continue;
      if (try_header(line)) {
        account_for_other_columns();
        input.skip_through(line);
        return;
      }
      if (!stray && commented_header != nullptr && try_header(*commented_header)) {
        account_for_other_columns();
        return;
      }
      if (!stray && try_first_row(line)) return;
      if (!stray) stray.emplace(line.number, quote(trim(line.text)));
      if (try_first_row(line)) break;
    }
  }
  if (!stray) input.fail(0, "the file has no data");
  input.fail(stray->first, "{} is neither the header {} nor a row of such a table", stray->second,
             proper_header());
}

std::string Table::proper_header() const {
  std::string header;
  for (const Column& column : columns_) {
    const std::string name = (header.empty() ? "" : ",") + std::string(column.names[0]);
    header += column.kind == Column::optional_number ? "[" + name + "]" : name;
  }
  return header;
}

bool Table::try_header(const Line& line) {
  const std::string_view text =
      line.text.substr(std::min(line.text.size(), line.text.find_first_not_of("#% ")));
  dialect_ = CsvDialect(text);
  if (!dialect_.split(text, fields_)) return false;
  std::vector<std::string> names;
  for (const std::string& field : fields_) names.push_back(lower_case(trim(field)));
  places_.clear();
  names_.clear();
  for (const Column& column : columns_) {
    const auto name =
        std::find_first_of(column.names.begin(), column.names.end(), names.begin(), names.end());
    if (name == column.names.end() && column.kind != Column::optional_number) return false;
    places_.push_back(name == column.names.end() ? absent : std::ranges::find(names, *name) - names.begin());
    names_.push_back(name == column.names.end() ? "" : *name);
  }
  width_ = fields_.size();
  first_line_ = line.number;
  return true;
}

void Table::account_for_other_columns() const {
  for (std::size_t k = 0; k < width_; ++k) {
    if (fields_[k].empty() || std::ranges::count(places_, k) > 0) continue;
    if (std::ranges::any_of(places_, [&](std::size_t used) {
          return used != absent && lower_case(fields_[used]) == lower_case(fields_[k]);
        }))
      input_.fail(first_line_, "there are two columns named {}", quote(fields_[k]));
    input_.warn(
        fmt::format("column {} is not one of {}, and is ignored", quote(fields_[k]), proper_header()));
  }
}

bool Table::try_first_row(const Line& line) {
  dialect_ = CsvDialect(line.text);
  if (!dialect_.split(line.text, fields_)) return false;
  drop_empty_tail(fields_, 0);
  places_.clear();
  names_.clear();
  for (std::size_t k = 0; k < columns_.size(); ++k) {
    const bool present = k < fields_.size();
    if (present ? columns_[k].kind != Column::id && !to_complex(dialect_.number(fields_[k]))
                : columns_[k].kind != Column::optional_number)
      return false;
    places_.push_back(present ? k : absent);
  }
  width_ = fields_.size();
  first_line_ = line.number;
  return width_ <= columns_.size();
}

bool Table::looks_like_a_row(const Line& comment) {
  if (!dialect_.split(comment.text, fields_) || fields_.size() != width_) return false;
  for (std::size_t k = 0; k < columns_.size(); ++k)
    if (columns_[k].kind != Column::id && has(k) && !to_complex(dialect_.number(fields_[places_[k]])))
      return false;
  return true;
}

bool Table::deal_rows(const std::function<void()>& visit) {
  const bool more = input_.deal_lines([&](const Line& line) {
    if (is_csv_filler(line.text)) {
      if (looks_like_a_row(line)) first_row_in_comment_ = std::min(first_row_in_comment_, line.number);
      return;
    }
    line_ = line.number;
    dialect_.split(input_, line, fields_);
    drop_empty_tail(fields_, width_);
    const bool lacks_one =
        std::ranges::any_of(places_, [&](std::size_t k) { return k != absent && k >= fields_.size(); });
    if (lacks_one || fields_.size() > width_)
      input_.fail(line_, "{} fields, but line {} has {}{}", fields_.size(), first_line_, width_,
                  lacks_one ? "; is the file truncated?" : "");
    visit();
  });
  if (const Index line = more ? no_line : input_.comm().min(first_row_in_comment_); line != no_line)
    input_.warn(fmt::format(
        "line {} is skipped as a comment, but looks like a row; quote an id that begins with # or %", line));
  return more;
}

const std::string& Table::id(std::size_t column) const {
  const std::string& field = fields_[places_[column]];
  if (field.empty()) input_.fail(line_, "the id in column {} is missing", quote(columns_[column].names[0]));
  return field;
}

double Table::number(std::size_t column) const {
  if (const std::optional<double> plain = to_real(text(column)); plain && std::isfinite(*plain))
    return *plain;
  return require_real(input_, line_, dialect_.number(fields_[places_[column]]), columns_[column].names[0]);
}

Complex Table::complex_number(std::size_t column) const {
  const std::optional<Complex> value = to_complex(dialect_.number(fields_[places_[column]]));
  return value && is_finite(*value) ? *value : number(column);  // which says what is wrong
}

}  // namespace syncproj
