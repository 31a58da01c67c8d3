// Products with A*A, by the cheaper of two means: a pass over A, or the packed triangle of A*A itself.
#pragma once

#include "linalg/linear_map.hpp"

namespace syncproj {

// The triangle is formed at once where A's shape makes that cheap. Otherwise it is formed when the passes so
// far have cost as much, which is never worse than twice the better choice in hindsight.
class Gram {
 public:
  explicit Gram(const LinearMap& A) : A_(A) {}

  // Collective.
  [[nodiscard]] Complexes apply(std::span<const Complex> x, Precision precision = Precision::full) const;
  // Passes over A or over the triangle.
  [[nodiscard]] Index products() const { return A_.passes() + (triangle_ ? triangle_->products() : 0); }
  [[nodiscard]] bool is_formed() const { return triangle_ != nullptr; }

 private:
  const LinearMap& A_;
  mutable HermitianPtr triangle_;
};

}  // namespace syncproj
