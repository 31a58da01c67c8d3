#include "linalg/gram.hpp"

namespace syncproj {

Complexes Gram::apply(std::span<const Complex> x, Precision precision) const {
  constexpr double fewest_passes_a_solve = 20;
  if (!triangle_ && A_.gram_cost() <= std::max(fewest_passes_a_solve, static_cast<double>(A_.passes())))
    triangle_ = A_.form_gram();
  if (!triangle_)
    return A_.there_and_back(
        x, [](std::size_t /*row*/, Complex product) { return product; }, precision);
  Complexes y(x.size());
  triangle_->apply_whole(x, y, precision);
  return y;
}

}  // namespace syncproj
