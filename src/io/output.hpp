// An output file that appears whole or not at all. Rank 0 writes a temporary file beside it, and renames
// that.
#pragma once

#include <fmt/format.h>

#include <functional>
#include <string>

#include "core/comm.hpp"

namespace syncproj {

// Every member but the accessors and the destructor is collective.
class Output {
 public:
  // Refuses a path that can't be written. It creates nothing that lasts.
  Output(Comm comm, std::string path);
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;
  // Removes what was written, unless it was committed.
  ~Output();

  [[nodiscard]] Comm comm() const { return comm_; }
  [[nodiscard]] const std::string& path() const { return path_; }
  // In lower case, with its dot.
  [[nodiscard]] std::string extension() const;

  // Fails at once if the disk has less room than this.
  void expect_bytes(double bytes) const;
  // Appends rank 0's text.
  void write(std::string_view text);
  // Appends each rank's rows, in rank order. append(k, text) adds this rank's row k to the text.
  void write_rows(std::size_t count, const std::function<void(std::size_t, std::string&)>& append);

  // Puts everything on the disk. Finish all of a run's outputs before committing any.
  void finish();
  void commit();

 private:
  void open_temporary();
  void put(std::string_view text);
  void throw_if_failed() const;

  Comm comm_;
  std::string path_;
  std::string target_;     // the path, with symbolic links followed
  std::string temporary_;  // empty while there is none
  bool in_place_ = false;  // a device or a pipe, which can't be replaced
  int descriptor_ = -1;
  int error_ = 0;
};

// Appends formatted text. A double with "{}" gets the fewest digits that read back exactly.
template <class... Args>
void append(std::string& text, fmt::format_string<Args...> format, Args&&... args) {
  fmt::format_to(std::back_inserter(text), format, std::forward<Args>(args)...);
}

}  // namespace syncproj
