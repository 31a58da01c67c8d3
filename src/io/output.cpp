#include "io/output.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>

#include "core/errors.hpp"
#include "io/words.hpp"

namespace syncproj {

namespace fs = std::filesystem;

namespace {

constexpr std::size_t piece_bytes = std::size_t{1} << 20U;

// Follows links even to a file that doesn't exist yet.
fs::path follow_links(fs::path path) {
  std::error_code ignored;
  for (int depth = 0; depth < 40 && fs::is_symlink(path, ignored); ++depth)
    path = path.parent_path() / fs::read_symlink(path, ignored);
  return path;
}

}  // namespace

Output::Output(Comm comm, std::string path) : comm_(comm), path_(std::move(path)) {
  on_root(comm_, [&] {
    std::error_code problem;
    const fs::file_status status = fs::status(path_, problem);
    if (fs::is_directory(status)) refuse("{}: can't write it: it is a directory", path_);
    if (status.type() == fs::file_type::none) refuse("{}: can't write it: {}", path_, problem.message());
    if (fs::exists(status) && access(path_.c_str(), W_OK) != 0)
      refuse("{}: can't write it: {}", path_, std::strerror(errno));
    in_place_ = fs::exists(status) && (!fs::is_regular_file(status) || path_.starts_with("/dev/std") ||
                                       path_.starts_with("/dev/fd/"));
    if (in_place_) return;
    target_ = follow_links(path_);
    open_temporary();
    if (error_ != 0) refuse("{}: can't write it: {}", path_, std::strerror(error_));
    close(std::exchange(descriptor_, -1));
    unlink(std::exchange(temporary_, {}).c_str());
  });
}

Output::~Output() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

std::string Output::extension() const { return lower_case(fs::path(path_).extension().string()); }

void Output::open_temporary() {
  constexpr mode_t everyone = 0666;  // less the umask
  for (int attempt = 0; descriptor_ < 0 && error_ == 0; ++attempt) {
    const std::string name =
        fs::path(target_).replace_filename(fmt::format(".syncproj-{}-{}.part", getpid(), attempt));
    descriptor_ = open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, everyone);
    if (descriptor_ >= 0) temporary_ = name;
    if (descriptor_ < 0 && errno != EEXIST) error_ = errno;
  }
  struct stat existing {};
  if (descriptor_ >= 0 && stat(target_.c_str(), &existing) == 0)
    fchmod(descriptor_, existing.st_mode & ACCESSPERMS);
}

// After an error it only drains, so that the ranks which are still sending can finish.
void Output::put(std::string_view text) {
  if (descriptor_ < 0 && in_place_ && error_ == 0) {
    descriptor_ = open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
    if (descriptor_ < 0) error_ = errno;
  }
  if (descriptor_ < 0) open_temporary();
  while (error_ == 0 && !text.empty()) {
    const ssize_t written = ::write(descriptor_, text.data(), text.size());
    if (written >= 0) text.remove_prefix(written);
    if (written < 0 && errno != EINTR) error_ = errno;
  }
}

void Output::throw_if_failed() const {
  on_root(comm_, [&] {
    if (error_ != 0) throw SystemError(fmt::format("{}: writing failed: {}", path_, std::strerror(error_)));
  });
}

void Output::expect_bytes(double bytes) const {
  on_root(comm_, [&] {
    std::error_code unknown;
    const auto room =
        static_cast<double>(fs::space(fs::absolute(target_, unknown).parent_path(), unknown).available);
    if (!in_place_ && !unknown && bytes > room)
      throw SystemError(fmt::format("{}: it needs at least {:.3g} bytes, but the disk has {:.3g} free", path_,
                                    bytes, room));
  });
}

void Output::write(std::string_view text) {
  if (comm_.is_root()) put(text);
  throw_if_failed();
}

void Output::write_rows(std::size_t count, const std::function<void(std::size_t, std::string&)>& append) {
  std::string text;
  for (std::size_t k = 0; k < count; ++k) {
    append(k, text);
    if (text.empty() || (text.size() < piece_bytes && k + 1 < count)) continue;
    comm_.is_root() ? put(text) : comm_.send(text, 0);
    text.clear();
  }
  // An empty piece ends a rank's turn.
  if (!comm_.is_root()) comm_.send({}, 0);
  for (int rank = 1; comm_.is_root() && rank < comm_.size(); ++rank)
    while (!(text = comm_.receive(rank)).empty()) put(text);
  throw_if_failed();
}

void Output::finish() {
  if (comm_.is_root()) {
    put({});
    if (error_ == 0 && !in_place_ && fsync(descriptor_) != 0) error_ = errno;
    if (error_ == 0 && close(std::exchange(descriptor_, -1)) != 0) error_ = errno;
  }
  throw_if_failed();
}

void Output::commit() {
  if (!temporary_.empty()) {
    if (rename(temporary_.c_str(), target_.c_str()) == 0)
      temporary_.clear();
    else
      error_ = errno;
  }
  throw_if_failed();
}

}  // namespace syncproj
