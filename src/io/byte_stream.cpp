#include "io/byte_stream.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstring>

#include "core/arrays.hpp"
#include "core/errors.hpp"

namespace syncproj {

ByteStream::ByteStream(std::string path) : path_(std::move(path)) {
  const int descriptor = path_ == "-" ? dup(STDIN_FILENO) : open(path_.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) refuse("{}: can't open it: {}", path_, std::strerror(errno));
  struct stat status {};
  fstat(descriptor, &status);
  if (S_ISREG(status.st_mode) && path_ != "-") stored_bytes_ = status.st_size;
  file_ = S_ISDIR(status.st_mode) ? nullptr : gzdopen(descriptor, "rb");
  if (file_ == nullptr) {
    close(descriptor);
    refuse("{}: can't read it: {}", path_, std::strerror(S_ISDIR(status.st_mode) ? EISDIR : ENOMEM));
  }
  gzbuffer(file_, 1U << 17U);
}

std::string_view ByteStream::peek(std::size_t count) {
  if (const std::size_t held = ahead_.size(); held < count) {
    ahead_.resize(count);
    ahead_.resize(held + gzfread(&ahead_[held], 1, count - held, file_));
    int code = Z_OK;
    gzerror(file_, &code);
    if (code == Z_ERRNO) refuse("{}: can't read it: {}", path_, std::strerror(errno));
    if (code != Z_OK) refuse("{}: the gzip data is {}", path_, code == Z_BUF_ERROR ? "truncated" : "damaged");
  }
  return std::string_view(ahead_).substr(0, count);
}

std::string ByteStream::read(std::size_t count) {
  if (peek(count).size() == ahead_.size()) return std::exchange(ahead_, {});
  std::string bytes = ahead_.substr(0, count);
  ahead_.erase(0, count);
  return bytes;
}

double ByteStream::most_bytes() {
  constexpr double best_deflate_ratio = 1032;
  constexpr std::size_t look_ahead = std::size_t{1} << 20U;
  if (is_plain()) return static_cast<double>(stored_bytes_);
  if (const std::size_t all = peek(look_ahead).size(); all < look_ahead) return static_cast<double>(all);
  return stored_bytes_ < 0 ? infinity : static_cast<double>(stored_bytes_) * best_deflate_ratio;
}

}  // namespace syncproj
