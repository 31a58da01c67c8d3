// Systems of any constraints, and the location of a source, which is one of spheres.
#include "core/public_call.hpp"
#include "core/random.hpp"
#include "feasible/applications.hpp"
#include "feasible/mixture.hpp"
#include "feasible/rows.hpp"
#include "feasible/search.hpp"

namespace syncproj {
namespace feasible {
namespace {

constexpr Index further_starts = 8;

// `own_start` gives the start, where the caller gave none.
FeasibilityResult solve_mixture(const ConstraintSystem& system, const FeasibilityOptions& options,
                                std::string_view how, const std::function<Reals(const Copies&)>& own_start,
                                bool cycles_first) {
  const Stopwatch watch;
  validate(options);
  const Supports supports(system);
  const Mixture mixture(system, supports);
  const Copies& copies = mixture.copies();
  const Unknowns unknowns(copies.layout(), 1, system.is_complex);
  Search search({.family = mixture,
                 .as_start = written_as(unknowns),
                 .truth = truth_of(unknowns, options),
                 .is_judged_from_aside = !mixture.is_convex()},
                options, watch);
  Reals x = options.initial != nullptr ? unknowns.read(options.initial, "the start") : own_start(copies);
  search.start(x, how);
  if (options.rule == Rule::automatic && cycles_first)
    search.cycle(rule_cycle(mixture, options), x, "cyclic projection", true);
  search.solve(x);

  // Only where every set is convex does a misfit show that there is no solution elsewhere.
  for (Index start = 0; start < further_starts && !mixture.is_convex() && search.may_try_again(); ++start) {
    search.note("further starts");
    const Index first = copies.layout().begin() * static_cast<Index>(copies.width());
    const double spread = search.length() * (start % 2 == 0 ? 1 : 1 / std::sqrt(system.unknowns));
    Reals other = x;
    for (std::size_t i = 0; i < x.size(); ++i)
      other[i] += spread * Random(options.seed, Stream::start).normal(first + static_cast<Index>(i), start);
    search.try_instead(std::move(other), x);
  }
  FeasibilityResult result = search.finish(x);
  result.x = unknowns.write(x);
  return result;
}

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
  fit(equations, {}, A.squared_norms(), y, {1e-10 * equations.length(), 1000});
  return y;
}

}  // namespace

FeasibilityResult locate(const RowStore& centres, const Complexes& ranges,
                         const FeasibilityOptions& options) {
  const Comm comm = centres.comm();
  const Index n = centres.copies().layout().size();
  ConstraintSystem system{comm.get(), n};
  Reals centroid(n);
  collectively(comm, [&] {
    for (std::size_t k = 0; k < ranges.size(); ++k) {
      if (ranges[k].real() < 0)
        refuse("range {} is {}; a distance can't be negative", centres.layout().global(k), ranges[k].real());
      Complexes centre(n);
      for (std::size_t c = 0; c < centres.row(k).length; ++c)
        centre[centres.copies().global(centres.support(k)[c])] = centres.row(k).value(c);
      add_scaled(centroid, 1 / static_cast<double>(centres.layout().size()), real_parts(centre));
      system.constraints.push_back(constraint::sphere(std::move(centre), ranges[k].real()));
    }
  });
  comm.sum_each(centroid);
  const bool is_auto = options.rule == Rule::automatic;
  const auto start = [&](const Copies& copies) {
    const Layout& layout = copies.layout();
    Reals x(centroid.begin() + layout.begin(), centroid.begin() + layout.end());
    if (is_auto) add_scaled(x, 1.0, linear_location(system, layout, centroid));
    return x;
  };
  FeasibilityResult result =
      solve_mixture(system, options, is_auto ? "linear start" : "from the centroid", start, false);
  if (centres.layout().size() <= n)
    result.warnings.push_back(fmt::format("{} ranges can't fix a point in {} dimensions, which takes {}",
                                          centres.layout().size(), n, n + 1));
  return result;
}

}  // namespace feasible

FeasibilityResult solve_system(const ConstraintSystem& system, const FeasibilityOptions& options) {
  const PublicCall call(PublicCall::feasible);
  if (system.comm == MPI_COMM_NULL) refuse("the system has no communicator");
  const auto zero = [](const Copies& copies) { return Reals(copies.own_reals()); };
  return feasible::solve_mixture(system, options, "from zero", zero, true);
}

FeasibilityResult locate(Mat centres, Vec ranges, const FeasibilityOptions& options) {
  const PublicCall call(PublicCall::feasible);
  const RowStore rows(entries_of(centres, false, "the matrix of centres"));
  return feasible::locate(rows, Space{rows.layout(), Space::real}.read(ranges, "the ranges"), options);
}

}  // namespace syncproj
