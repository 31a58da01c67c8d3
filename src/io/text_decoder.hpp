// Turns saved text into plain lines: no byte-order mark, UTF-16 as UTF-8, and every line ending as LF.
#pragma once

#include <string>
#include <string_view>

namespace syncproj {

class TextDecoder {
 public:
  // For 8-bit text from the start of a later line, where there is no byte-order mark to look for.
  static TextDecoder past_the_start();

  // Decodes the next piece, which may end anywhere. The first must hold the file's first four bytes.
  std::string decode(std::string bytes);
  [[nodiscard]] bool is_8_bit() const { return encoding_ == Encoding::bytes; }

 private:
  enum class Encoding { undecided, bytes, utf16_little, utf16_big };
  void detect(std::string& first_bytes);
  std::string from_utf16(std::string_view bytes);
  void unify_line_ends(std::string& text);

  Encoding encoding_ = Encoding::undecided;
  std::string partial_;  // of a UTF-16 character
  bool after_return_ = false;
};

// Gives the decoded end of a file its LF.
void end_last_line(std::string& text);

}  // namespace syncproj
