#include "io/graph/rotation_table.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "io/text/table.hpp"
#include "sets/rotation.hpp"

namespace syncproj {
namespace {

// The names of a rotation's columns.
using RotationNames = std::span<const std::string_view>;
constexpr std::array<std::string_view, 4> quaternion_names{"qx", "qy", "qz", "qw"};
constexpr std::array<std::string_view, 9> matrix_names{"r11", "r12", "r13", "r21", "r22",
                                                       "r23", "r31", "r32", "r33"};
constexpr std::array<std::string_view, 9> matrix_names_from_0{"r00", "r01", "r02", "r10", "r11",
                                                              "r12", "r20", "r21", "r22"};

struct RotationColumns {
  RotationNames names;
  bool may_have_translation = true;
};

// Nothing unless the matrix is a rotation to two decimals.
std::optional<Rotation> nearest_rotation(std::span<const double> numbers) {
  Rotation R{};
  std::ranges::copy(numbers.first(R.size()), R.begin());
  if (!std::ranges::all_of(R, [](double entry) { return std::abs(entry) < 2; })) return {};
  project_to_rotation(R.data());
  for (std::size_t k = 0; k < R.size(); ++k)
    if (!(std::abs(R[k] - numbers[k]) < 0.02)) return {};
  return R;
}

// The numbers after a row's two ids; none unless all are numbers.
Reals numbers_after_ids(std::string_view row) {
  const CsvDialect dialect(row);
  std::vector<std::string> fields;
  if (!dialect.split(row, fields)) return {};
  drop_empty_tail(fields, 0);
  Reals numbers;
  for (std::size_t k = 2; k < fields.size(); ++k) {
    const std::optional<double> number = to_real(dialect.number(fields[k]));
    if (!number) return {};
    numbers.push_back(*number);
  }
  return numbers;
}

bool is_unit(std::span<const double> numbers) {
  return std::abs(short_dot(numbers.data(), numbers.data(), numbers.size()) - 1) < 1e-3;
}

std::optional<RotationColumns> named_rotation_columns(std::span<const Line> lines) {
  constexpr std::size_t most_lines = 100;
  std::vector<std::string> fields;
  for (const Line& line : lines.first(std::min(lines.size(), most_lines))) {
    const std::string text = lower_case(without_comment_mark(line.text));
    if (!CsvDialect(text).split(text, fields) || fields.size() > 64) continue;
    for (const RotationNames names :
         std::array<RotationNames, 3>{quaternion_names, matrix_names, matrix_names_from_0})
      if (std::ranges::all_of(names,
                              [&](std::string_view name) { return std::ranges::count(fields, name) > 0; }))
        return RotationColumns{names};
  }
  return {};
}

// Without a header, the first rows must all hold rotations. As many rows as columns may be a matrix.
std::optional<RotationColumns> rotation_columns(Input& input) {
  constexpr std::size_t enough_rows = 32;
  const std::vector<Line> lines = input.peek_lines();
  if (const std::optional<RotationColumns> named = named_rotation_columns(lines)) return named;
  const std::vector<Line> records = records_among(lines);
  const std::size_t width = records.empty() ? 0 : numbers_after_ids(records[0].text).size();
  if (width < 4 || width > 13 || records.size() == width + 2) return {};
  const auto all_rows = [&](const auto& holds) {
    return std::ranges::all_of(std::span(records).first(std::min(records.size(), enough_rows)),
                               [&](const Line& row) {
                                 const Reals numbers = numbers_after_ids(row.text);
                                 return numbers.size() == width && holds(std::span(numbers));
                               });
  };
  if (width >= 9 && all_rows([](auto numbers) { return nearest_rotation(numbers).has_value(); }))
    return RotationColumns{matrix_names, width >= 12};
  if (width < 9 && all_rows([&](auto numbers) {
        return is_unit(numbers.first(4)) || (width >= 7 && is_unit(numbers.subspan(3, 4)));
      }))
    input.fail(
        records[0].number,
        "this looks like a table of quaternions, but the order of their parts can't be told; give it a "
        "header such as i,j,qx,qy,qz,qw");
  return {};
}

class RotationTableReader {
 public:
  RotationTableReader(Input& input, const RotationColumns& found)
      : input_(input),
        count_(found.names.size()),
        translation_(found.may_have_translation ? 2 + count_ : 0),
        weight_(2 + count_ + (found.may_have_translation ? 3 : 0)),
        table_(input, columns(found), "edges") {}

  PoseRecords read(std::optional<bool> with_translations, IdCollector& nodes) {
    int axes = 0;
    for (std::size_t a = 0; translation_ > 0 && a < 3; ++a) axes += table_.has(translation_ + a) ? 1 : 0;
    if (axes % 3 != 0) input_.fail(0, "a translation needs all three of the columns x, y and z");
    PoseRecords records{
        .dimension = 3, .has_translations = with_translations.value_or(axes > 0), .is_table = true};
    if (records.has_translations && axes == 0)
      input_.fail(0,
                  "it has no translations, in columns x, y and z, so only its rotations can be solved for");
    bool has_other_length = false;
    const auto parse = [&] {
      PoseEdge edge{nodes.number(table_.id(0)), nodes.number(table_.id(1)), rotation()};
      edge.rotation_weight = weight(weight_) * weight(weight_ + 1);
      edge.translation_weight = weight(weight_) * weight(weight_ + 2);
      for (std::size_t a = 0; records.has_translations && a < 3; ++a)
        edge.translation[a] = table_.number(translation_ + a);
      if (records.has_translations && edge.rotation_weight > 0 && edge.translation_weight == 0)
        input_.fail(table_.line(), "the rotation has a weight, but the translation has none");
      has_other_length = has_other_length || !is_unit(edge.translation);
      records.edges.push_back(edge);
      records.sources.push_back({table_.line()});
    };
    table_.for_each_row(parse, [&] { records.round_ends.push_back(records.edges.size()); });
    if (records.has_translations && !input_.comm().any(has_other_length))
      input_.warn("every translation has length 1; if they are only directions, give -group rotation");
    return records;
  }

 private:
  static std::vector<Column> columns(const RotationColumns& found) {
    std::vector<Column> all{source_column(), target_column()};
    all[0].names.insert(all[0].names.end(), {"image1", "image_id1", "camera1", "cam1"});
    all[1].names.insert(all[1].names.end(), {"image2", "image_id2", "camera2", "cam2"});
    for (const std::string_view name : found.names) all.push_back({{name}, Column::number});
    if (found.may_have_translation)
      all.insert(all.end(), {{{"x", "tx"}, Column::optional_number},
                             {{"y", "ty"}, Column::optional_number},
                             {{"z", "tz"}, Column::optional_number}});
    all.insert(all.end(), {weight_column(),
                           {{"rotation_weight", "kappa"}, Column::optional_number},
                           {{"translation_weight", "tau"}, Column::optional_number}});
    return all;
  }

  [[nodiscard]] Rotation rotation() const {
    Rotation numbers{};
    for (std::size_t k = 0; k < count_; ++k) numbers[k] = table_.number(2 + k);
    if (count_ == quaternion_names.size())
      return PoseKind{3, false}.from_text(input_, table_.line(), std::span(numbers).first(count_)).rotation;
    const std::optional<Rotation> R = nearest_rotation(numbers);
    if (!R)
      input_.fail(table_.line(),
                  "the matrix is not a rotation, even to two decimals; its determinant is {:.3g}",
                  determinant(numbers.data()));
    return *R;
  }

  [[nodiscard]] double weight(std::size_t column) const {
    const double w = table_.has(column) ? table_.number(column) : 1;
    if (w < 0) input_.fail(table_.line(), "the weight is negative: {}", w);
    if (w > 1e100 || (w > 0 && w < 1e-100))
      input_.fail(table_.line(), "the weight {} is not between 1e-100 and 1e100; rescale the weights", w);
    return w;
  }

  Input& input_;
  std::size_t count_;        // of the rotation's columns
  std::size_t translation_;  // the first of its columns, or 0
  std::size_t weight_;       // likewise
  Table table_;
};

}  // namespace

bool is_rotation_table(Input& input) { return rotation_columns(input).has_value(); }

PoseRecords read_rotation_table(Input& input, std::optional<bool> with_translations, IdCollector& nodes) {
  const RotationColumns found = rotation_columns(input).value_or(RotationColumns{quaternion_names});
  return RotationTableReader(input, found).read(with_translations, nodes);
}

}  // namespace syncproj
