#include "io/stream/seekable_file.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <cstring>

#include "core/errors.hpp"
#include "io/text/text_decoder.hpp"

namespace syncproj {
namespace {

// The first offset from this one at which a line begins. The search ends at the limit.
Index next_line_start(const SeekableFile& file, Index offset, Index limit) {
  if (offset == 0) return 0;
  constexpr Index step = 1 << 14;
  for (Index at = offset - 1; at < limit; at += step) {
    // One more byte shows whether a CR is half of a CRLF.
    const std::string bytes = file.read(at, std::min(step + 1, file.size() - at));
    const std::size_t end = std::string_view(bytes).substr(0, step).find_first_of("\r\n");
    if (end != std::string_view::npos)
      return at + static_cast<Index>(end) + (bytes.compare(end, 2, "\r\n") == 0 ? 2 : 1);
  }
  return limit;
}

std::array<Index, 3> stamp_of(const struct stat& status) {
  return {status.st_size, status.st_mtim.tv_sec, status.st_mtim.tv_nsec};
}

}  // namespace

SeekableFile::SeekableFile(Comm comm, std::string path)
    : comm_(comm), path_(std::move(path)), file_(open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
  // On another node the same path may be another file, or a pipe.
  struct stat status {};
  const bool is_regular = file_.is_open() && fstat(file_.get(), &status) == 0 && S_ISREG(status.st_mode);
  stamp_ = stamp_of(status);
  std::array<Index, 3> first = stamp_;
  comm_.broadcast(first);
  size_ = first[0];
  is_shared_ = !comm_.any(!is_regular || stamp_ != first);
}

SeekableFile::SeekableFile(Comm comm, std::string path, const std::function<std::string()>& next_piece)
    : comm_(comm), path_(std::move(path)), is_shared_(comm.size() == 1), is_copy_(true) {
  on_root(comm_, [&] {
    const char* const chosen = std::getenv("TMPDIR");
    const std::string folder = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
    file_ = Descriptor::nameless(folder);
    int error = file_.is_open() ? 0 : errno;
    for (std::string piece; error == 0 && !(piece = next_piece()).empty();) {
      error = file_.write(piece);
      size_ += std::ssize(piece);
    }
    if (error != 0)
      throw SystemError(fmt::format("{}: unpacking it in {} failed: {}; TMPDIR chooses another folder", path_,
                                    folder, std::strerror(error)));
  });
  comm_.broadcast(size_);
}

std::string SeekableFile::openable_path() const {
  return is_copy_ ? fmt::format("/dev/fd/{}", file_.get()) : path_;
}

Layout SeekableFile::divide(Index count) const {
  return is_shared_ ? Layout::even(comm_, count) : Layout::from_local(comm_, comm_.is_root() ? count : 0);
}

void SeekableFile::read(Index offset, void* bytes, std::size_t count) const {
  if (file_.read_at(offset, bytes, count) != 0)
    refuse("{}: reading failed, or the file changed while it was read", path_);
}

std::string SeekableFile::read(Index offset, std::size_t count) const {
  std::string bytes(count, '\0');
  read(offset, bytes.data(), count);
  return bytes;
}

std::shared_ptr<const void> SeekableFile::map(Index offset, std::size_t count) const {
  if (offset + static_cast<Index>(count) > size_ || has_changed()) return nullptr;
  const Index before = offset % sysconf(_SC_PAGESIZE);
  const std::size_t bytes = std::max<std::size_t>(before + count, 1);
  void* const pages = mmap(nullptr, bytes, PROT_READ, MAP_SHARED, file_.get(), offset - before);
  if (pages == MAP_FAILED) return nullptr;  // NOLINT(performance-no-int-to-ptr): the C library's macro
  return {static_cast<const char*>(pages) + before,
          [pages, bytes](const void* /*first*/) { munmap(pages, bytes); }};
}

bool SeekableFile::has_changed() const {
  struct stat status {};
  return !is_copy_ && (fstat(file_.get(), &status) != 0 || stamp_of(status) != stamp_);
}

std::string lines_beginning_in(const SeekableFile& file, Index begin, Index end) {
  const Index first = next_line_start(file, begin, end);
  if (first >= end) return {};
  constexpr auto reach = static_cast<Index>(longest_line) + 4;  // past a byte-order mark too
  const Index last = next_line_start(file, end, std::min(end + reach, file.size()));
  TextDecoder decoder(first == 0 ? TextDecoder::Encoding::undecided : TextDecoder::Encoding::bytes);
  std::string text = decoder.decode(file.read(first, last - first));
  end_last_line(text);
  return text;
}

}  // namespace syncproj
