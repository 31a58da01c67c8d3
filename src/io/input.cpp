#include "io/input.hpp"

#include <algorithm>

namespace syncproj {
namespace {

constexpr std::size_t peek_bytes = std::size_t{1} << 16U;
constexpr std::size_t bytes_a_rank = std::size_t{1} << 20U;
constexpr std::size_t most_bytes_a_round = std::size_t{1} << 26U;
constexpr std::size_t longest_line = std::size_t{1} << 26U;

template <class Visit>
void for_each_line(std::string_view text, Index number, const Visit& visit) {
  for (std::size_t end = 0; (end = text.find('\n')) != std::string_view::npos; text.remove_prefix(end + 1))
    visit(Line{text.substr(0, end), ++number});
}

}  // namespace

Input::Input(Comm comm, std::string path, std::vector<std::string>& warnings)
    : comm_(comm), path_(std::move(path)), warnings_(warnings) {
  on_root(comm_, [&] {
    stream_ = std::make_unique<ByteStream>(path_);
    first_bytes_ = stream_->peek(16);
    if (first_bytes_.empty()) fail(0, "the file is empty");
    is_plain_ = stream_->is_plain();
    most_bytes_ = stream_->most_bytes();
  });
  comm_.broadcast(first_bytes_);
  comm_.broadcast(is_plain_);
  comm_.broadcast(most_bytes_);
}

std::string Input::read_bytes(std::size_t count) {
  std::string bytes;
  on_root(comm_, [&] { bytes = stream_->read(count); });
  return bytes;
}

// Returns the length of the whole lines within about that many bytes, reading more as needed.
std::size_t Input::buffer_lines(std::size_t bytes) {
  const auto line_at = [&](std::size_t offset) {
    return lines_read_ + 1 + std::count(buffer_.data(), buffer_.data() + offset, '\n');
  };
  while (buffer_.size() < bytes || buffer_.find('\n') == std::string::npos) {
    if (buffer_.size() > longest_line)
      fail(lines_read_ + 1, "the line is longer than {} MiB", longest_line >> 20U);
    std::string piece = stream_->read(std::max(bytes, buffer_.size()));
    if (piece.empty()) {
      if (buffer_.ends_with('\x1a')) buffer_.pop_back();  // DOS's end-of-file mark
      if (!buffer_.empty() && buffer_.back() != '\n') buffer_ += '\n';
      break;
    }
    const std::size_t old_size = buffer_.size();
    buffer_ += decoder_.decode(std::move(piece));
    if (const std::size_t zero = buffer_.find('\0', old_size); zero != std::string::npos)
      fail(line_at(zero), "a zero byte: this is neither text nor a binary format that syncproj reads");
  }
  const std::size_t last = buffer_.rfind('\n', bytes);
  return (last != std::string::npos ? last : buffer_.find('\n')) + 1;  // 0 if the buffer is empty
}

std::vector<Line> Input::peek_lines() {
  on_root(comm_, [&] {
    const std::size_t length = buffer_lines(peek_bytes);
    peeked_ = buffer_.substr(0, length);
  });
  comm_.broadcast(peeked_);
  std::vector<Line> lines;
  for_each_line(peeked_, lines_read_, [&](const Line& line) { lines.push_back(line); });
  return lines;
}

void Input::skip_through(const Line& line) {
  std::size_t length = 0;
  for (; lines_read_ < line.number; ++lines_read_) length = buffer_.find('\n', length) + 1;
  buffer_.erase(0, length);
}

std::vector<Line> Input::peek_after(const std::function<bool(std::string_view)>& skippable) {
  for (;;) {
    std::vector<Line> lines = peek_lines();
    const auto first = std::ranges::find_if_not(lines, skippable, &Line::text);
    if (first == lines.begin()) return lines;
    skip_through(first[-1]);
  }
}

bool Input::deal_lines(const std::function<void(const Line&)>& visit) {
  std::size_t length = 0;
  on_root(comm_, [&] { length = buffer_lines(std::min(bytes_a_rank * comm_.size(), most_bytes_a_round)); });
  comm_.broadcast(length);
  if (length == 0) return false;

  std::string mine;
  if (comm_.is_root()) {
    std::size_t begin = 0;
    for (int rank = 0; rank < comm_.size(); ++rank) {
      const std::size_t end = buffer_.find('\n', (length - 1) * (rank + 1) / comm_.size()) + 1;
      const std::string_view share = std::string_view(buffer_).substr(begin, end - begin);
      if (rank == 0)
        mine = share;
      else
        comm_.send(share, rank);
      begin = end;
    }
    buffer_.erase(0, length);
  } else {
    mine = comm_.receive(0);
  }
  const Index count = std::ranges::count(mine, '\n');
  const Index before = lines_read_ + comm_.sum_before(count);
  lines_read_ += comm_.sum(count);
  collectively(comm_, [&] { for_each_line(mine, before, visit); });
  return true;
}

}  // namespace syncproj
