// An input's bytes, at any offset.
#pragma once

#include <array>
#include <functional>
#include <memory>

#include "core/parallel/layout.hpp"
#include "io/stream/byte_stream.hpp"
#include "io/stream/descriptor.hpp"

namespace syncproj {

class SeekableFile {
 public:
  // An uncompressed regular file. Collective.
  SeekableFile(Comm comm, std::string path);
  // A temporary copy of the pieces that rank 0 gets, up to the first empty one. Collective.
  SeekableFile(Comm comm, std::string path, const std::function<std::string()>& next_piece);

  // Whether every rank can read it. Otherwise only rank 0 can, as where the nodes share no file system.
  [[nodiscard]] bool is_shared() const { return is_shared_; }
  [[nodiscard]] Index size() const { return size_; }
  // A path by which a library can open it, on a rank that can read.
  [[nodiscard]] std::string openable_path() const;
  // Divides so many items among the ranks that can read. Collective.
  [[nodiscard]] Layout divide(Index count) const;

  void read(Index offset, void* bytes, std::size_t count) const;
  [[nodiscard]] std::string read(Index offset, std::size_t count) const;
  // The bytes themselves, mapped for reading; null if the system declines. They follow any change to the
  // file.
  [[nodiscard]] std::shared_ptr<const void> map(Index offset, std::size_t count) const;
  // In its size or its time of writing, since it was opened.
  [[nodiscard]] bool has_changed() const;

 private:
  Comm comm_;
  std::string path_;
  Descriptor file_;
  Index size_ = 0;
  std::array<Index, 3> stamp_{};  // its size and time
  bool is_shared_ = false;
  bool is_copy_ = false;
};

inline constexpr std::size_t longest_line = std::size_t{1} << 26U;

// For 8-bit text: the lines that begin within the bytes [begin, end), decoded, each with its LF. A line that
// is longer than the longest is cut, somewhere beyond that length. Not collective.
std::string lines_beginning_in(const SeekableFile& file, Index begin, Index end);

}  // namespace syncproj
