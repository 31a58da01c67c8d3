// Every reader of files, with a small sample of its format. The tests of forms and the fuzzer start from
// these.
#pragma once

#include "io/stream/input.hpp"

namespace syncproj {

struct Reader {
  enum Kind { table, csv_matrix, words, binary, lists };  // among lists, an empty line is one too
  using Records = std::vector<std::string>;

  std::string_view name;
  Kind kind;
  Records (*read)(Input& input);  // what this rank got, with numbers to 6 digits
  std::string sample;
  std::string_view meaning;  // of the sample, as contents_of() should give it

  // All ranks' records, sorted, with a semicolon after each. Collective.
  [[nodiscard]] std::string contents_of(Input& input) const;
};

const std::vector<Reader>& readers();
const Reader& reader_named(std::string_view name);

}  // namespace syncproj
