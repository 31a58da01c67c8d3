// Every reader, on its sample as people and programs save it.
#include <unistd.h>
#include <zlib.h>

#include "support/dense.hpp"
#include "support/readers.hpp"
#include "support/scratch.hpp"

namespace syncproj {
namespace {

using Change = std::function<std::string(std::string)>;

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

Change replacing(const std::vector<std::pair<std::string, std::string>>& pairs) {
  return [pairs](std::string text) {
    for (const auto& [from, to] : pairs) text = replaced(text, from, to);
    return text;
  };
}

Change below(const std::string& lines) {
  return [lines](const std::string& text) { return lines + text; };
}

// Gives each line's fields and number, from 0, to the function.
Change each_row(const std::function<void(std::vector<std::string>&, Index)>& change) {
  return [change](const std::string& text) {
    std::string result;
    for (Lines lines{text}; !lines.text.empty();) {
      const Line line = lines.take();
      const std::string one_a_line = replaced(std::string(line.text), ",", "\n") + '\n';
      std::vector<std::string> fields;
      for (Lines rest{one_a_line}; !rest.text.empty();) fields.emplace_back(rest.take().text);
      change(fields, line.number - 1);
      result += fmt::format("{}\n", fmt::join(fields, ","));
    }
    return result;
  };
}

Change with_index_named(const std::string& name) {
  return each_row([name](auto& fields, Index row) {
    fields.insert(fields.begin(), row == 0 ? name : std::to_string(row - 1));
  });
}

Change in_utf16(bool is_big, bool has_mark) {
  return [=](const std::string& text) {
    std::string bytes = !has_mark ? "" : is_big ? "\xfe\xff" : "\xff\xfe";
    for (const char c : replaced(text, "é", "\xe9"))
      bytes += is_big ? std::string{'\0', c} : std::string{c, '\0'};
    return bytes;
  };
}

std::string outcome_of(const Reader& reader, const std::function<Input()>& open) {
  try {
    Input input = open();
    return reader.contents_of(input);
  } catch (const InputError& error) {
    return fmt::format("refused: {}", error.what());
  }
}

// Returns the warnings.
std::string expect_same(std::initializer_list<Reader::Kind> kinds, const Change& change) {
  Scratch scratch;
  for (const Reader& reader : readers()) {
    if (std::ranges::count(kinds, reader.kind) == 0) continue;
    const std::string text = change(reader.sample);
    EXPECT_EQ(outcome_of(reader, [&] { return scratch.holding(text); }), reader.meaning)
        << reader.name << ":\n"
        << text;
  }
  return scratch.take_warnings();
}

constexpr auto any_text = {Reader::table, Reader::csv_matrix, Reader::words, Reader::lists};
constexpr auto any_csv = {Reader::table, Reader::csv_matrix};

void expect_silently_same(std::initializer_list<Reader::Kind> kinds, const std::vector<Change>& changes) {
  for (const Change& change : changes) EXPECT_EQ(expect_same(kinds, change), "");
}

TEST(EveryReader, TakesItsSample) {
  expect_silently_same({Reader::table, Reader::csv_matrix, Reader::words, Reader::binary, Reader::lists},
                       {below("")});
}

TEST(EveryReader, TakesUnicodeWithOrWithoutAMark) {
  expect_silently_same(any_text, {below("\xef\xbb\xbf"), in_utf16(false, true), in_utf16(true, true),
                                  in_utf16(false, false), in_utf16(true, false)});
}

TEST(EveryReader, TakesWindows1252AndSaysSo) {
  EXPECT_NE(expect_same(any_text, replacing({{"é", "\xe9"}})).find("line 2 is not UTF-8"), std::string::npos);
}

TEST(EveryReader, TakesAnyLineEndsAndEmptyLines) {
  expect_silently_same(any_text, {replacing({{"\n", "\r\n"}}), replacing({{"\n", "\r"}}), below("\n\n")});
  expect_silently_same({Reader::table, Reader::csv_matrix, Reader::words},
                       {replacing({{"\n", " \n\n\t\n"}})});
}

TEST(EveryReader, TakesALastLineWithoutItsEndAndDoubtsItOnlyUnderADeclaredCount) {
  const Change cut = [](const std::string& text) { return text.substr(0, text.size() - 1); };
  expect_silently_same(any_csv, {cut});
  EXPECT_NE(expect_same({Reader::words}, cut).find("has no line end"), std::string::npos);
}

TEST(EveryReader, TakesFortransExponents) {
  expect_silently_same(any_text, {replacing({{"0.5", "5.0D-01"}, {"1.25", "0.125d+1"}})});
}

TEST(EveryReader, TakesTabsBetweenWords) {
  expect_silently_same({Reader::words, Reader::lists}, {replacing({{" ", "\t "}})});
}

TEST(EveryReader, TakesGzipAPipeAndStandardInput) {
  Scratch scratch;
  std::vector<std::string> warnings;
  const int standard_input = dup(STDIN_FILENO);
  for (const Reader& reader : readers()) {
    on_root(world(), [&] {
      gzFile file = gzopen(scratch.path("packed").c_str(), "wb");
      gzfwrite(reader.sample.data(), 1, reader.sample.size(), file);
      gzclose(file);
    });
    EXPECT_EQ(outcome_of(reader, [&] { return scratch.open("packed"); }), reader.meaning) << reader.name;
    for (const auto& [path, bytes] :
         {std::pair("/dev/stdin", reader.sample), {"-", scratch.text_of("packed")}}) {
      std::array<int, 2> ends{};
      EXPECT_EQ(pipe(ends.data()), 0);
      EXPECT_EQ(Descriptor(ends[1]).write(bytes), 0);
      dup2(Descriptor(ends[0]).get(), STDIN_FILENO);
      EXPECT_EQ(outcome_of(reader, [&, name = path] { return Input(world(), name, warnings); }),
                reader.meaning)
          << reader.name << " from " << path;
    }
  }
  dup2(Descriptor(standard_input).get(), STDIN_FILENO);
}

TEST(EveryCsvReader, TakesAnyDelimiterAndDecimalCommas) {
  expect_silently_same(
      any_csv, {replacing({{",", ";"}}), replacing({{",", ";"}, {".", ","}}), replacing({{",", "\t"}}),
                replacing({{",", "\t"}, {".", ","}}), replacing({{",", "  "}}), replacing({{",", " , "}}),
                replacing({{",", "|"}}), replacing({{"\n", ",\n"}})});
}

TEST(EveryCsvReader, TakesQuotes) {
  const auto quoted = [](const char* decimal_mark) {
    return each_row([=](auto& fields, Index /*row*/) {
      for (std::string& field : fields) field = '"' + replaced(field, ".", decimal_mark) + '"';
    });
  };
  expect_silently_same(any_csv, {quoted("."), quoted(",")});
}

TEST(EveryCsvReader, TakesCommentsAndEmptyRows) {
  expect_silently_same(any_csv, {replacing({{"\n", "\n,,,\n# a note\n% another\n"}}), below("sep=,\n")});
}

TEST(EveryCsvReader, TakesATitle) {
  for (const char* const title : {"Survey\n", "\"Survey, run 3\",,\n,,\nby André\n", "Survey run 3\n",
                                  "The angle and the weight from i to j\n"})
    expect_same(any_csv, below(title));
}

TEST(EveryCsvReader, TakesACommentedHeaderOrNone) {
  const Change none = [](const std::string& text) { return text.substr(text.find('\n') + 1); };
  const Change spaced = [&](const std::string& text) {
    return "# " + replaced(text.substr(0, text.find('\n') + 1), ",", " ") + none(text);
  };
  const Change sentence = [&](const std::string& text) {
    return "# the angle and weight from i to j\n" + none(text);
  };
  expect_silently_same(any_csv, {none, below("# "), spaced, sentence});
}

TEST(EveryCsvReader, DropsPandasIndex) {
  const Change unnamed = each_row([](auto& fields, Index row) {
    for (std::size_t k = 0; row == 0 && k < fields.size(); ++k) fields[k] = std::to_string(k);
  });
  expect_silently_same(any_csv,
                       {with_index_named(""), with_index_named("\"\""), with_index_named("Unnamed: 0"),
                        [&](const std::string& text) { return with_index_named("")(unnamed(text)); }});
}

TEST(EveryCsvReader, TakesComplexNumbersAsNumPyAndMatlabWriteThem) {
  expect_silently_same(any_csv,
                       {replacing({{"2.5-1.25j", " (2.5e+00-1.25e+00j)"}, {"0.5-1.25j", "(0.5+-1.25j)"}}),
                        replacing({{"5-1.25j", "5 - 1.25i"}, {"25j", "25i"}}), replacing({{"-", "−"}})});
}

TEST(EveryTableReader, TakesAHeaderInAnyCaseAndOrderAndUnderOtherNames) {
  const Change capitals = each_row([](auto& fields, Index row) {
    for (std::string& field : fields)
      if (row == 0) std::ranges::transform(field, field.begin(), [](char c) { return c - 'a' + 'A'; });
  });
  expect_silently_same({Reader::table},
                       {capitals, each_row([](auto& fields, Index /*row*/) { std::ranges::reverse(fields); }),
                        replacing({{"i,j", "source,target"}, {"angle", "theta"}, {"row,column", "from,to"}}),
                        replacing({{"i,j", "from,to"}, {"id,", "node,"}, {"azimuth,elevation", "az,el"}})});
}

TEST(EveryTableReader, IgnoresOtherColumnsAndSaysSo) {
  const Change extra =
      each_row([](auto& fields, Index row) { fields.insert(fields.begin() + 1, row == 0 ? "day" : "9"); });
  EXPECT_NE(expect_same({Reader::table}, extra).find("column 'day'"), std::string::npos);
  expect_same({Reader::table}, [&](const std::string& text) { return "# " + extra(text); });
}

// Whether it is refused, and what is read if not, must not depend on the ranks. No rank may be left waiting.
TEST(EveryReader, TreatsADamagedFileAsOneRankDoes) {
  Draws draws(48);
  Scratch scratch;
  std::vector<std::string> warnings;
  const auto any_below = [&](std::size_t limit) {
    return static_cast<std::size_t>(static_cast<double>(limit) * draws.uniform());
  };
  const std::array<std::string_view, 12> pieces{"",  "\n", ",",    " ", "\"",   "-",
                                                "0", "9",  "e999", "#", "\xff", {"\0", 1}};
  for (const Reader& reader : readers()) {
    for (int trial = 0; trial < 20; ++trial) {
      std::string bytes = reader.sample;
      const std::size_t at = 1 + any_below(bytes.size() - 1);
      const std::size_t length = trial < 3 ? bytes.size() : any_below(2);
      bytes.replace(at, length, pieces.at(any_below(pieces.size())));
      const std::string shared = outcome_of(reader, [&] { return scratch.holding(bytes); });
      std::string alone;
      on_root(world(), [&] {
        alone =
            outcome_of(reader, [&] { return Input(Comm(PETSC_COMM_SELF), scratch.path("file"), warnings); });
      });
      world().broadcast(alone);
      EXPECT_TRUE(shared == alone || (shared.starts_with("refused") && alone.starts_with("refused")))
          << reader.name << ": " << shared << " against " << alone;
    }
  }
}

}  // namespace
}  // namespace syncproj
