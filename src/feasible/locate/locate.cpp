#include "feasible/locate/locate.hpp"

#include "core/iteration/public_solve.hpp"
#include "core/parallel/halo.hpp"
#include "feasible/applications.hpp"
#include "feasible/families/rows.hpp"
#include "feasible/locate/mirror_images.hpp"
#include "feasible/realize/trilateration.hpp"
#include "sets/distance.hpp"

namespace syncproj {
namespace feasible {
namespace {

constexpr Index subsets_tried = 100;
constexpr std::size_t most_dimensions_for_subsets = 10;

// The mean of the spheres' equations, taken from each, leaves linear ones: for y = x - centroid and d = c -
// centroid, 2 d'y = |d|² - r² - mean(|d|² - r²). This is their least-squares solution.
Reals linear_location(const ConstraintSystem& spheres, const Layout& unknowns, const Reals& centroid) {
  const Comm comm = unknowns.comm();
  const Layout rows = Layout::from_local(comm, std::ssize(spheres.constraints));
  const auto offsets = [&](const Block& block, Complex* values, Index stride) {
    for (Index r = 0; r < block.rows; ++r)
      for (Index j = 0; j < block.columns; ++j)
        values[r * stride + j] = spheres.constraints[block.row + r - rows.begin()].data[j] - centroid[j];
  };
  MatrixEntries entries{rows, unknowns, false, Coverage::every_entry};
  entries.origin.name = "the centres";
  entries.blocks = offsets;
  const RowStore A(entries);
  Reals sides = A.squared_norms();
  for (std::size_t k = 0; k < sides.size(); ++k)
    sides[k] = (sides[k] - std::pow(spheres.constraints[k].data.back().imag(), 2)) / 2;
  const double mean = total(comm, sides) / static_cast<double>(rows.size());
  for (double& side : sides) side -= mean;
  const Rows equations(A, {sides.begin(), sides.end()}, Bound::equal);
  Reals y(unknowns.local());
  fit(equations, {}, A.squared_norms(), y, {1e-10 * equations.length_scale(), 1000});
  return y;
}

Reals ranges_taking_part(const Ranges& data, const Reals& values, std::size_t width) {
  Reals kept;
  for (std::size_t k = 0; k < data.ranges.size(); ++k)
    if (!data.weights || (*data.weights)[k] > 0)
      kept.insert(kept.end(), &values[k * width], &values[k * width] + width);
  return kept;
}

// Least median of squares: of the points that fit random subsets of n + 1 ranges, the one whose median
// violation is least. Every rank returns it whole.
Reals least_median_location(const Layout& rows, const Ranges& data, std::uint64_t seed) {
  const Random random(seed, Stream::order);
  const auto n = static_cast<Index>(data.dimension);
  std::vector<Index> drawn;
  for (Index subset = 0; subset < subsets_tried; ++subset)
    for (Index last = rows.size() - n - 1; last < rows.size(); ++last) {  // Floyd's sampling
      const auto row = static_cast<Index>(random.uniform(last, subset) * static_cast<double>(last + 1));
      drawn.push_back(std::find(drawn.begin() + subset * (n + 1), drawn.end(), row) == drawn.end() ? row
                                                                                                   : last);
    }
  const Reals centres = fetch_rows(rows, data.centres, data.dimension, drawn);
  const Reals ranges = fetch(rows, data.ranges, drawn);

  Reals best(data.dimension);
  double least = infinity;
  for (Index subset = 0; subset < subsets_tried; ++subset) {
    std::vector<DistanceBound> edges;
    for (Index k = subset * (n + 1); k < (subset + 1) * (n + 1); ++k)
      edges.push_back({0, k, ranges[k], ranges[k]});
    for (const Placement& place : trilaterate(edges, centres, data.dimension, random, 0)) {
      Reals violations = violations_of(data, place.position);
      for (std::size_t k = 0; data.weights && k < violations.size(); ++k)
        violations[k] *= std::sqrt((*data.weights)[k]);
      const Index median = median_free_residual(rows.size(), n);
      if (rows.comm().sum<Index>(
              std::ranges::count_if(violations, [&](double v) { return v < 0.99 * least; })) <= median)
        continue;
      least = order_statistic(rows.comm(), violations, median);
      best = place.position;
    }
  }
  return best;
}

// Every range takes part.
Location locate_by_all(const Layout& rows, const Ranges& data, const FeasibilityOptions& options) {
  const Comm comm = rows.comm();
  const auto n = static_cast<Index>(data.dimension);
  ConstraintSystem system{comm.get(), n};
  Reals centroid(n);
  for (std::size_t k = 0; k < data.ranges.size(); ++k) {
    const Reals centre(&data.centres[k * n], &data.centres[k * n] + n);
    add_scaled(centroid, 1 / static_cast<double>(rows.size()), centre);
    system.constraints.push_back(constraint::sphere({centre.begin(), centre.end()}, data.ranges[k]));
  }
  comm.sum_each(centroid);
  const bool is_auto = options.rule == Rule::automatic;
  const bool is_robust =
      options.loss != Loss::l2 && rows.size() > n + 1 && data.dimension <= most_dimensions_for_subsets;
  const auto start = [&](const Copies& copies) {
    const Layout& layout = copies.layout();
    const Reals whole = is_robust ? least_median_location(rows, data, options.seed) : centroid;
    Reals x(whole.begin() + layout.begin(), whole.begin() + layout.end());
    if (is_auto && !is_robust) add_scaled(x, 1.0, linear_location(system, layout, centroid));
    return x;
  };
  std::optional<std::string> ambiguity;
  const auto review = [&](Solver& solver, const Family& spheres, Reals& x) {
    ambiguity = compare_mirror_images(solver, spheres, system, centroid, x);
  };
  FeasibilityOptions with_starts = options;
  if (is_robust) with_starts.starts = options.starts.value_or(1);
  FeasibilityResult result = solve_constraint_system(system, with_starts,
                                                     {.start = start,
                                                      .start_name = is_robust ? "least median of squares"
                                                                    : is_auto ? "linear start"
                                                                              : "from the centroid",
                                                      .review = review,
                                                      .weights = data.weights,
                                                      .takes_loss = true});
  if (ambiguity) result.warnings.push_back(*ambiguity);
  if (rows.size() <= n)
    result.warnings.push_back(
        fmt::format("{} ranges can't fix a point in {} dimensions, which takes {}", rows.size(), n, n + 1));
  return {std::move(result), ambiguity || rows.size() <= n};
}

}  // namespace

Reals violations_of(const Ranges& data, const Reals& point) {
  Reals violations(data.ranges.size());
  for (std::size_t k = 0; k < violations.size(); ++k)
    violations[k] = std::abs(
        std::sqrt(squared_distance(point, std::span(data.centres).subspan(k * point.size(), point.size()))) -
        data.ranges[k]);
  return violations;
}

Location locate(Comm comm, const Ranges& data, const FeasibilityOptions& options) {
  const Layout rows = Layout::from_local(comm, std::ssize(data.ranges));
  collectively(comm, [&] {
    for (std::size_t k = 0; k < data.ranges.size(); ++k)
      if (data.ranges[k] < 0)
        refuse("range {} is {}; a distance can't be negative", rows.global(k), data.ranges[k]);
  });
  if (!data.weights) return locate_by_all(rows, data, options);

  validate_weights(rows, *data.weights);
  const Ranges used{data.dimension, ranges_taking_part(data, data.centres, data.dimension),
                    ranges_taking_part(data, data.ranges, 1), ranges_taking_part(data, *data.weights, 1)};
  Location location = locate_by_all(Layout::from_local(comm, std::ssize(used.ranges)), used, options);
  FeasibilityResult& result = location.result;
  const Reals own = read_reals(result.x.get());
  result.distances = result.violations =
      violations_of(data, concatenate(comm, real_parts(numbers_in(own, reals_per_scalar == 2))));
  return location;
}

FeasibilityResult locate(const RowStore& centres, const Complexes& ranges, std::optional<Reals> weights,
                         const FeasibilityOptions& options) {
  const std::size_t n = centres.copies().layout().size();
  Ranges data{n, Reals(ranges.size() * n), real_parts(ranges), std::move(weights)};
  for (std::size_t k = 0; k < ranges.size(); ++k)
    for (std::size_t c = 0; c < centres.row(k).length; ++c)
      data.centres[k * n + centres.copies().global(centres.support(k)[c])] = centres.row(k).value(c).real();
  return locate(centres.comm(), data, options).result;
}

}  // namespace feasible

FeasibilityResult locate(Mat centres, Vec ranges, Vec weights, const FeasibilityOptions& given_options) {
  return public_solve(PublicCall::feasible, centres, given_options, [&](const FeasibilityOptions& options) {
    const RowStore rows(entries_of(centres, false, "the matrix of centres"));
    const Space space{rows.layout(), Space::real};
    const Complexes lengths = space.read(ranges, "the ranges");
    return feasible::locate(
        rows, lengths,
        weights != nullptr ? std::optional(real_parts(space.read(weights, "the weights"))) : std::nullopt,
        options);
  });
}

FeasibilityResult locate(Mat centres, Vec ranges, const FeasibilityOptions& options) {
  return locate(centres, ranges, nullptr, options);
}

}  // namespace syncproj
