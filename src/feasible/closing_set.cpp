#include "feasible/closing_set.hpp"

#include "sets/sparsity.hpp"

namespace syncproj::feasible {
namespace {

// Zeros stay zero, and on the boundary of a ball of p > 0 the sum of powers stays.
RealMap sparse_face(Comm comm, const LinearSystem& system, std::size_t width, const Reals& x) {
  Reals is_free(x.size());
  Reals normal(x.size());
  double powers = 0;
  const double radius = system.p > 0 ? system.sparsity.value_or(0) : 0;
  for (std::size_t k = 0; k < x.size(); ++k) {
    const double size = width == 1 ? std::abs(x[k]) : std::hypot(x[k], x[k ^ 1U]);
    is_free[k] = size > 0 ? 1 : 0;
    if (size == 0 || radius == 0) continue;
    const double power = std::pow(size / radius, system.p);
    powers += power / static_cast<double>(width);
    normal[k] = power * (radius / size) * (x[k] / size);
  }
  const bool on_boundary = radius > 0 && comm.sum(powers) > 1 - 1e-9;
  if (on_boundary) scale(normal, 1 / norm(comm, normal));
  return [=](Reals v) {
    for (std::size_t k = 0; k < v.size(); ++k) v[k] *= is_free[k];
    if (on_boundary) add_scaled(v, -dot(comm, normal, v), normal);
    return v;
  };
}

Reals without_imaginary_parts(Reals x) {
  for (std::size_t k = 1; k < x.size(); k += 2) x[k] = 0;
  return x;
}

}  // namespace

ClosingSet signs_and_sparsity(Comm comm, const LinearSystem& system, std::size_t width) {
  if (!system.nonnegative && !system.sparsity) return {};
  // Clipping and then thinning is the projection onto both.
  const auto project = [=](Reals& x) {
    for (std::size_t k = 0; system.nonnegative && k < x.size(); ++k)
      x[k] = k % width == 1 || x[k] <= 0 ? 0 : x[k];
    if (system.sparsity) project_to_sparse(comm, *system.sparsity, system.p, width, x);
  };
  return {project,
          [=](const Reals& x) { return sparse_face(comm, system, system.nonnegative ? 1 : width, x); },
          !system.sparsity};
}

ClosingSet real_numbers() {
  return {[](Reals& x) { x = without_imaginary_parts(std::move(x)); },
          [](const Reals& /*x*/) -> RealMap { return without_imaginary_parts; }};
}

}  // namespace syncproj::feasible
