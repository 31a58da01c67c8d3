#include "feasible/kinds.hpp"

#include "core/errors.hpp"
#include "sets/box.hpp"
#include "sets/distance.hpp"
#include "sets/quadratic.hpp"
#include "sets/rank.hpp"
#include "sets/sparsity.hpp"
#include "sets/subspace.hpp"

namespace syncproj {
namespace feasible {
namespace {

using Data = Kind::Data;

enum KindNumber : int {
  hyperplane_kind,
  half_space_kind,
  magnitude_kind,
  sphere_kind,
  ball_kind,
  distance_kind,
  subspace_kind,
  quadric_kind,
  quadric_side_kind,
  sparsity_kind,
  rank_kind,
  box_kind
};

// The data are a, and then b.
template <Bound bound>
constexpr Kind product_kind() {
  const auto normal = [](Data data, Data x, std::span<Complex> direction) {
    const Data a = data.first(x.size());
    const Complex t = inner_product(a, x);
    for (std::size_t j = 0; j < x.size(); ++j)
      direction[j] = bound == Bound::magnitude ? a[j] * project_to_circle(t) : a[j];
    return bound == Bound::at_most ? (data.back() - t).real() / std::sqrt(inner_product(a, a).real()) : 0;
  };
  return {[](Data data, std::span<Complex> x) {
            project_to_product(bound, data.first(x.size()), data.back(), x);
          },
          [](Data data, Data x) {
            const Data a = data.first(x.size());
            const double length = std::sqrt(inner_product(a, a).real());
            return Kind::Value{violation_of_product(bound, inner_product(a, x), data.back()),
                               bound == Bound::magnitude ? 2 * data.back().real() * length : length};
          },
          bound == Bound::equal ? nullptr : +normal, bound != Bound::magnitude};
}

// For a distance between bounds, which are the parts of one number.
Kind::Value value_of_span(Data first, Data second, Complex bounds, double moving_points) {
  const double span = std::sqrt(squared_distance(as_const_reals(first), as_const_reals(second)));
  const double allowed = std::clamp(span, bounds.real(), bounds.imag());
  return {std::abs(span - allowed) * (span + allowed), 2 * std::sqrt(moving_points) * allowed};
}

double normal_of_span(Data first, Data second, Complex bounds, std::span<Complex> direction) {
  for (std::size_t j = 0; j < first.size(); ++j) direction[j] = first[j] - second[j];
  const double span = std::sqrt(squared_distance(as_const_reals(first), as_const_reals(second)));
  return bounds.real() == bounds.imag()
             ? 0
             : std::min(bounds.real() > 0 ? span - bounds.real() : infinity, bounds.imag() - span);
}

// The data are the centre, and then the bounds.
constexpr Kind shell_kind(bool is_convex) {
  return {[](Data data, std::span<Complex> x) {
            project_to_shell(as_const_reals(data.first(x.size())), data.back().real(), data.back().imag(),
                             as_reals(x));
          },
          [](Data data, Data x) { return value_of_span(x, data.first(x.size()), data.back(), 1); },
          [](Data data, Data x, std::span<Complex> direction) {
            return normal_of_span(x, data.first(x.size()), data.back(), direction);
          },
          is_convex};
}

constexpr Kind pair_kind() {
  return {[](Data data, std::span<Complex> x) {
            project_to_distance(data[0].real(), data[0].imag(), as_reals(x).first(x.size()),
                                as_reals(x).last(x.size()));
          },
          [](Data data, Data x) {
            return value_of_span(x.first(x.size() / 2), x.last(x.size() / 2), data[0], 2);
          },
          [](Data data, Data x, std::span<Complex> direction) {
            const std::size_t half = x.size() / 2;
            const double depth = normal_of_span(x.first(half), x.last(half), data[0], direction);
            for (std::size_t j = 0; j < half; ++j) direction[half + j] = -direction[j];
            return depth;
          },
          false};
}

template <bool is_inequality>
constexpr Kind second_degree_kind() {
  return {[](Data data, std::span<Complex> x) { Quadric(data, x.size()).project(is_inequality, x); },
          [](Data data, Data x) {
            Complexes gradient(x.size());
            const double f = Quadric(data, x.size()).evaluate(x, gradient);
            return Kind::Value{is_inequality ? std::max(f, 0.0) : std::abs(f),
                               std::sqrt(inner_product(gradient, gradient).real())};
          },
          [](Data data, Data x, std::span<Complex> direction) {
            const double f = Quadric(data, x.size()).evaluate(x, direction);
            return is_inequality ? -f / std::sqrt(inner_product(direction, direction).real()) : 0;
          },
          false};
}

void project_to_sparse_kind(Data data, std::span<Complex> x) {
  project_to_sparse(Comm(PETSC_COMM_SELF), data[0].real(), data[0].imag(), 2, as_reals(x));
}

void project_to_rank_kind(Data data, std::span<Complex> x) {
  project_to_rank(static_cast<std::size_t>(data[0].real()), static_cast<std::size_t>(data[0].imag()), x);
}

void project_to_box_kind(Data data, std::span<Complex> x) {
  project_to_box(as_const_reals(data.first(x.size())), as_const_reals(data.last(x.size())), as_reals(x));
}

bool has_imaginary_parts(Data numbers) {
  return std::ranges::any_of(numbers, [](Complex z) { return z.imag() != 0; });
}

void require_finite(Data numbers, std::string_view what) {
  if (numbers.empty()) refuse("{} is empty", what);
  if (!std::ranges::all_of(
          numbers, [](Complex z) { return std::abs(z.real()) < 1e100 && std::abs(z.imag()) < 1e100; }))
    refuse("{} has an entry that is not finite, or is beyond 1e100", what);
}

void require_length(double value, std::string_view what) {
  if (value < 0) refuse("{} is {}; it can't be negative", what, value);
  require_finite(Complexes{value}, what);
}

Constraint on_product(KindNumber kind, Bound bound, Complexes a, Complex b) {
  require_finite(a, "a");
  require_finite(Complexes{b}, "b");
  if (inner_product(a, a).real() == 0 && change_of_product(bound, 0, b) != Complex{})
    refuse("a is zero, so no x satisfies the constraint");
  const Index size = std::ssize(a);
  a.push_back(b);
  const bool is_complex = has_imaginary_parts(a);
  return {kind, std::move(a), size, is_complex};
}

Constraint around(KindNumber kind, Complexes centre, double radius) {
  require_finite(centre, "the centre");
  require_length(radius, "the radius");
  Constraint result{kind, {}, std::ssize(centre), has_imaginary_parts(centre)};
  centre.emplace_back(kind == ball_kind ? 0 : radius, radius);
  result.data = std::move(centre);
  return result;
}

}  // namespace

const Kind& kind_of(int number) {
  static const std::array kinds{product_kind<Bound::equal>(),
                                product_kind<Bound::at_most>(),
                                product_kind<Bound::magnitude>(),
                                shell_kind(false),
                                shell_kind(true),
                                pair_kind(),
                                Kind{project_to_subspace, nullptr, nullptr, true},
                                second_degree_kind<false>(),
                                second_degree_kind<true>(),
                                Kind{project_to_sparse_kind, nullptr, nullptr, false},
                                Kind{project_to_rank_kind, nullptr, nullptr, false},
                                Kind{project_to_box_kind, nullptr, nullptr, true}};
  return kinds.at(number);
}

double own_length(const Constraint& constraint) {
  return constraint.kind == sphere_kind ? constraint.data.back().imag() : 0;
}

void require_size(const Constraint& constraint, Index size) {
  if (constraint.size != 0 && constraint.size != size)
    refuse("its data are for {} unknowns, but it is given {}", constraint.size, size);
  if (constraint.kind == distance_kind && size % 2 != 0)
    refuse("a distance is between two points, so it can't take {} unknowns", size);
}

}  // namespace feasible

namespace constraint {

using namespace feasible;

Constraint hyperplane(Numbers a, Complex b) {
  return on_product(hyperplane_kind, Bound::equal, std::move(a), b);
}

Constraint half_space(Numbers a, double b) {
  return on_product(half_space_kind, Bound::at_most, std::move(a), b);
}

Constraint magnitude(Numbers a, double b) {
  require_length(b, "the magnitude");
  return on_product(magnitude_kind, Bound::magnitude, std::move(a), b);
}

Constraint sphere(Numbers centre, double radius) { return around(sphere_kind, std::move(centre), radius); }

Constraint ball(Numbers centre, double radius) { return around(ball_kind, std::move(centre), radius); }

Constraint distance(double lower, double upper) {
  require_length(lower, "the distance");
  if (!(lower <= upper)) refuse("the lower bound {} is above the upper bound {}", lower, upper);
  return {distance_kind, {{lower, upper}}};
}

Constraint subspace(Index size, const Numbers& vectors) {
  require_finite(vectors, "the basis");
  if (size < 1 || std::ssize(vectors) % size != 0)
    refuse("the basis has {} numbers, which aren't whole vectors of length {}", vectors.size(), size);
  SmallMatrix basis(size, vectors.size() / size);
  basis.values = vectors;
  return {subspace_kind, orthonormal_basis(std::move(basis)).values, size, has_imaginary_parts(vectors)};
}

Constraint quadratic(const Numbers& Q, const Numbers& c, double b, Relation relation) {
  require_finite(Q, "Q");
  require_finite(c, "c");
  require_finite(Complexes{b}, "b");
  const std::size_t n = c.size();
  if (Q.size() != n * n) refuse("c has {} entries, so Q must have {} x {}, but it has {}", n, n, n, Q.size());
  SmallMatrix matrix(n, n);
  for (std::size_t k = 0; k < Q.size(); ++k) matrix(k / n, k % n) = Q[k];
  Complexes packed = Quadric::pack(matrix, c, b);
  const Quadric quadric(packed, n);
  if (!quadric.reaches_zero(1) || (relation == Relation::eq && !quadric.reaches_zero(-1)))
    refuse("the quadratic is {} everywhere, so no x satisfies the constraint",
           quadric.reaches_zero(1) ? "negative" : "positive");
  return {relation == Relation::eq ? quadric_kind : quadric_side_kind, std::move(packed), std::ssize(c),
          has_imaginary_parts(Q) || has_imaginary_parts(c)};
}

Constraint sparsity(double s, double p) {
  require_length(s, "the sparsity");
  if (!(p >= 0 && p <= 1)) refuse("p is {}; it must be between 0 and 1", p);
  if (p == 0 && s != std::floor(s))
    refuse("the sparsity is {}, but for p = 0 it counts entries, so it must be whole", s);
  return {sparsity_kind, {{s, p}}};
}

Constraint rank(Index rows, Index columns, Index most) {
  constexpr Index longest = Index{1} << 30;
  if (rows < 1 || columns < 1 || rows > longest || columns > longest || most < 0)
    refuse("there is no {} x {} matrix of rank {}", rows, columns, most);
  return {rank_kind, {{static_cast<double>(columns), static_cast<double>(most)}}, rows * columns};
}

Constraint box(const Numbers& lower, const Numbers& upper) {
  if (lower.size() != upper.size() || lower.empty())
    refuse("the box has {} lower bounds and {} upper bounds", lower.size(), upper.size());
  const std::span<const double> least = as_const_reals(lower);
  const std::span<const double> most = as_const_reals(upper);
  for (std::size_t k = 0; k < least.size(); ++k) {
    if (!(least[k] <= most[k]))
      refuse("the lower bound {} is above the upper bound {}, at entry {}", least[k], most[k], k / 2);
    if (least[k] == infinity || most[k] == -infinity)
      refuse("the bounds of entry {} allow no finite value", k / 2);
  }
  Complexes data = lower;
  data.insert(data.end(), upper.begin(), upper.end());
  const bool is_complex = has_imaginary_parts(data);
  return {box_kind, std::move(data), std::ssize(lower), is_complex};
}

}  // namespace constraint
}  // namespace syncproj
