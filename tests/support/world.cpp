#include "support/world.hpp"

namespace syncproj {

Layout lopsided_layout(Index size) {
  const int rank = world().rank();
  const Index second = world().size() > 2 ? size / 3 : 0;
  return Layout::from_local(world(), rank == 0 ? size - second : rank == 1 ? second : 0);
}

Complexes part_of(const Layout& layout, const Complexes& whole) {
  return {whole.begin() + layout.begin(), whole.begin() + layout.end()};
}

Complexes whole_of(std::span<const Complex> part) {
  const Layout layout = Layout::from_local(world(), std::ssize(part));
  Complexes whole(layout.size());
  std::ranges::copy(part, whole.begin() + layout.begin());
  world().sum_each(whole);
  return whole;
}

double distance(const Complexes& a, const Complexes& b) {
  if (a.size() != b.size()) return infinity;
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += std::norm(a[i] - b[i]);
  return std::sqrt(sum);
}

testing::AssertionResult refuses(std::string_view text, const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    if (std::string_view(error.what()).find(text) != std::string_view::npos)
      return testing::AssertionSuccess();
    return testing::AssertionFailure() << "the message was: " << error.what();
  }
  return testing::AssertionFailure() << "nothing was thrown";
}

}  // namespace syncproj
