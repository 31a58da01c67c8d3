#include "io/id_collector.hpp"

#include <bit>
#include <charconv>

namespace syncproj {
namespace {

constexpr Index word_bits = 64;
// The bitmap takes at most 8 MiB, and a word for each name that has been met.
constexpr Index bits_granted = Index{1} << 26;

// The value of digits without a sign or a leading zero, or else -1.
Index plain_integer(std::string_view name) {
  Index value = -1;
  if (name.empty() || name[0] < '0' || (name[0] == '0' && name.size() > 1)) return value;
  return std::from_chars(name.begin(), name.end(), value).ptr == name.end() ? value : -1;
}

}  // namespace

Index IdCollector::number(const std::string& name) {
  const Index integer = plain_integer(name);
  if (integer >= 0 && integer < bits_granted + word_bits * ++calls_) {
    if (integer / word_bits >= std::ssize(marks_)) marks_.resize(integer / word_bits + 1);
    marks_[integer / word_bits] |= std::uint64_t{1} << (integer % word_bits);
    return integer;
  }
  const auto [place, is_new] = numbers_.try_emplace(name, std::ssize(names_));
  if (is_new) names_.push_back(name);
  return -1 - place->second;
}

NodeIds IdCollector::settle(Comm comm) {
  numbers_ = {};
  if (comm.any(!names_.empty())) {
    count_marks();
    std::vector<std::string> names = names_;
    std::ranges::move(marked_names(0, marks_before_.back()), std::back_inserter(names));
    NodeIds ids(comm, names);
    nodes_ = ids.nodes_of(names);
    return ids;
  }
  marks_.resize(comm.max(std::ssize(marks_)));
  MPI_Allreduce(MPI_IN_PLACE, marks_.data(), static_cast<int>(marks_.size()), MPI_UINT64_T, MPI_BOR,
                comm.get());
  count_marks();
  const Layout layout = Layout::even(comm, marks_before_.back());
  return {layout, marked_names(layout.begin(), layout.end())};
}

Index IdCollector::node(Index number) const {
  if (number < 0) return nodes_[-1 - number];
  const std::uint64_t below = (std::uint64_t{1} << (number % word_bits)) - 1;
  const Index mark = marks_before_[number / word_bits] + std::popcount(marks_[number / word_bits] & below);
  return nodes_.empty() ? mark : nodes_[names_.size() + mark];
}

void IdCollector::count_marks() {
  marks_before_.assign(1, 0);
  for (const std::uint64_t word : marks_) marks_before_.push_back(marks_before_.back() + std::popcount(word));
}

std::vector<std::string> IdCollector::marked_names(Index begin, Index end) const {
  std::vector<std::string> names;
  names.reserve(end - begin);
  for (Index word = 0; word < std::ssize(marks_); ++word) {
    Index mark = marks_before_[word];
    for (std::uint64_t rest = marks_[word]; rest != 0 && mark < end; rest &= rest - 1, ++mark)
      if (mark >= begin) names.push_back(std::to_string(word * word_bits + std::countr_zero(rest)));
  }
  return names;
}

}  // namespace syncproj
