// Turns saved text into plain lines: no byte-order mark, UTF-16 as UTF-8, and every line ending as LF.
#pragma once

#include <string>
#include <string_view>

namespace syncproj {

class TextDecoder {
 public:
  // Decodes the next piece, which may end anywhere. The first must hold the file's first four bytes.
  std::string decode(std::string bytes);

 private:
  enum class Encoding { undecided, bytes, utf16_little, utf16_big };
  void detect(std::string& first_bytes);
  std::string from_utf16(std::string_view bytes);
  void unify_line_ends(std::string& text);

  Encoding encoding_ = Encoding::undecided;
  std::string partial_;  // of a UTF-16 character
  bool after_return_ = false;
};

}  // namespace syncproj
