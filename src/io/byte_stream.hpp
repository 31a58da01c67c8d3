// The bytes of a file, a pipe or standard input ("-"), decompressed if gzipped. It lives on one rank.
#pragma once

#include <zlib.h>

#include <string>
#include <string_view>

#include "syncproj/scalars.hpp"

namespace syncproj {

class ByteStream {
 public:
  explicit ByteStream(std::string path);
  ByteStream(const ByteStream&) = delete;
  ByteStream& operator=(const ByteStream&) = delete;
  ~ByteStream() { gzclose(file_); }

  // The next bytes, fewer than asked only at the end. peek() leaves them to be read.
  std::string_view peek(std::size_t count);
  std::string read(std::size_t count);

  // True for an uncompressed regular file, which any rank can read at any offset.
  [[nodiscard]] bool is_plain() const { return stored_bytes_ >= 0 && gzdirect(file_) == 1; }
  // No more than this can come out of the stream. It lets a reader refuse an absurd header before allocating.
  // Call it before reading.
  double most_bytes();

 private:
  std::string path_;
  gzFile file_ = nullptr;
  Index stored_bytes_ = -1;  // unknown for a pipe
  std::string ahead_;
};

}  // namespace syncproj
