#include "io/text_decoder.hpp"

#include <cstdint>

namespace syncproj {
namespace {

void append_utf8(std::string& text, std::uint32_t code) {
  const unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>((more == 0 ? 0 : 0xff80U >> more) | code >> (6 * more));
  for (unsigned k = more; k-- > 0;) text += static_cast<char>(0x80U | (code >> (6 * k) & 0x3fU));
}

}  // namespace

TextDecoder TextDecoder::past_the_start() {
  TextDecoder decoder;
  decoder.encoding_ = Encoding::bytes;
  return decoder;
}

std::string TextDecoder::decode(std::string bytes) {
  if (encoding_ == Encoding::undecided) detect(bytes);
  std::string text = encoding_ == Encoding::bytes ? std::move(bytes) : from_utf16(bytes);
  unify_line_ends(text);
  return text;
}

void TextDecoder::detect(std::string& first_bytes) {
  const auto strip = [&](std::string_view mark) {
    const bool found = first_bytes.starts_with(mark);
    if (found) first_bytes.erase(0, mark.size());
    return found;
  };
  // Without a mark, UTF-16 shows in the zero halves of its first two ASCII characters.
  const auto zeros_at = [&](std::size_t k) {
    return first_bytes.size() >= 4 && first_bytes[k] == 0 && first_bytes[k + 2] == 0 &&
           first_bytes[1 - k] != 0 && first_bytes[3 - k] != 0;
  };
  if (strip("\xff\xfe") || zeros_at(1)) {
    encoding_ = Encoding::utf16_little;
  } else if (strip("\xfe\xff") || zeros_at(0)) {
    encoding_ = Encoding::utf16_big;
  } else {
    strip("\xef\xbb\xbf");
    encoding_ = Encoding::bytes;
  }
}

std::string TextDecoder::from_utf16(std::string_view bytes) {
  partial_ += bytes;
  const std::size_t high = encoding_ == Encoding::utf16_big ? 0 : 1;
  const auto unit = [&](std::size_t k) {
    return 256U * static_cast<unsigned char>(partial_[k + high]) +
           static_cast<unsigned char>(partial_[k + 1 - high]);
  };
  std::string text;
  std::size_t k = 0;
  for (; k + 2 <= partial_.size(); k += 2) {
    std::uint32_t code = unit(k);
    if (code >= 0xd800 && code < 0xdc00) {
      if (k + 4 > partial_.size()) break;
      k += 2;
      code = 0x10000 + ((code & 0x3ffU) << 10U) + (unit(k) & 0x3ffU);
    }
    append_utf8(text, code);
  }
  partial_.erase(0, k);
  return text;
}

void TextDecoder::unify_line_ends(std::string& text) {
  if (!after_return_ && text.find('\r') == std::string::npos) return;
  std::size_t kept = 0;
  for (const char c : text) {
    if (c != '\n' || !after_return_) text[kept++] = c == '\r' ? '\n' : c;
    after_return_ = c == '\r';
  }
  text.resize(kept);
}

void end_last_line(std::string& text) {
  if (text.ends_with('\x1a')) text.pop_back();  // DOS's end-of-file mark
  if (!text.empty() && text.back() != '\n') text += '\n';
}

}  // namespace syncproj
