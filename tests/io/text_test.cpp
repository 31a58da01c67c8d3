#include "io/csv.hpp"
#include "io/output.hpp"
#include "io/text_decoder.hpp"
#include "io/words.hpp"
#include "support/property.hpp"

namespace syncproj {
namespace {

TEST(Numbers, ReadBackExactlyAsWritten) {
  EXPECT_TRUE(always([](double a, double b, std::int8_t exponent, Index k) {
    a = std::ldexp(a, 7 * exponent);
    return to_real(fmt::format("{}", a)) == a && to_integer(std::to_string(k)) == k &&
           to_complex(fmt::format("{}{:+}j", a, b)) == Complex(a, b) &&
           to_complex(fmt::format("({:.17e}{:+.17e}i)", b, a)) == Complex(b, a);
  }));
}

TEST(Numbers, AreTakenInOtherProgramsSpellings) {
  EXPECT_EQ(to_real("+1.5D+02"), 150);
  EXPECT_EQ(to_real(".5"), 0.5);
  EXPECT_EQ(to_complex("-2j"), Complex(0, -2));
  EXPECT_EQ(to_complex("(1+-2j)"), Complex(1, -2));
  EXPECT_EQ(to_complex("1 - 2i"), Complex(1, -2));
  for (const char* const bad : {"", "1.2.3", "1,5", "+-1", "1e", "1d", "0x10", "j", "1+j2", "()"})
    EXPECT_FALSE(to_complex(bad)) << bad;
  EXPECT_FALSE(to_integer("9223372036854775808"));
}

TEST(Csv, FieldsReadBackUnchanged) {
  const auto text = rc::gen::container<std::string>(rc::gen::elementOf(std::string("ab ,;\t\"#%|1")));
  EXPECT_TRUE(always([&] {
    const std::vector<std::string> written{*text, *text, "x"};
    const std::string line = fmt::format("{},{},x", csv_field(written[0]), csv_field(written[1]));
    std::vector<std::string> read;
    return CsvDialect(line).split(line, read) && read == written && !is_csv_filler(line);
  }));
}

TEST(TextDecoder, GivesTheSameTextHoweverItIsCut) {
  using namespace std::string_literals;
  const std::string expected = "a\n\xc3\xa9\n\n\xf0\x9f\x98\x80\n";
  for (const std::string& saved : {"\xef\xbb\xbf"
                                   "a\r\n\xc3\xa9\r\r\n\xf0\x9f\x98\x80\n"s,
                                   "\xff\xfe"
                                   "a\0\r\0\n\0\xe9\0\n\0\n\0\x3d\xd8\0\xde\r\0"s,
                                   "\0a\0\n\0\xe9\0\n\0\n\xd8\x3d\xde\0\0\n"s}) {
    for (std::size_t cut = 4; cut <= saved.size(); ++cut) {
      TextDecoder decoder;
      const std::string first = decoder.decode(saved.substr(0, cut));
      EXPECT_EQ(first + decoder.decode(saved.substr(cut)), expected) << cut;
    }
  }
}

}  // namespace
}  // namespace syncproj
