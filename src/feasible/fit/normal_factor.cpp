#include "feasible/fit/normal_factor.hpp"

#include "core/parallel/exchange.hpp"
#include "linalg/sparse/compressed_rows.hpp"

namespace syncproj::feasible {
namespace {

constexpr double most_factor_bytes = 0x1p30;
constexpr double flops_per_step = 300;  // that a factorization does while a pass takes one step

// The lower triangle, with repeats, from each projection of each unit vector.
std::vector<Entry> normal_entries(const Projections& tangent, const Reals& weights) {
  const Copies& copies = tangent.copies();
  const std::size_t width = copies.width();
  const auto global = [&](std::size_t place) {
    return static_cast<Index>(copies.global(place / width) * width + place % width);
  };
  Reals unit(copies.reals());
  Reals image(copies.reals());
  std::vector<Entry> entries;
  std::vector<std::size_t> places;
  for (std::size_t k = 0; k < tangent.count(); ++k) {
    places.clear();
    for (const Cell cell : tangent.support(k))
      for (std::size_t j = 0; j < width; ++j) places.push_back(cell * width + j);
    for (const std::size_t column : places) {
      unit[column] = 1;
      tangent.step(k, unit.data(), image.data(), weights.empty() ? -1 : -weights[k]);
      unit[column] = 0;
      for (const std::size_t row : places)
        if (const double value = std::exchange(image[row], 0); value != 0 && row >= column)
          entries.push_back({global(row), global(column), value});
    }
  }
  return entries;
}

}  // namespace

std::unique_ptr<LinearSolver> factor_normal_equations(const Projections& tangent, const Reals& weights,
                                                      double damping, double passes,
                                                      const std::optional<std::string>& options_prefix) {
  const Comm comm = tangent.comm();
  double pairs = 0;
  for (std::size_t k = 0; k < tangent.count(); ++k)
    pairs += std::pow(tangent.support(k).size() * tangent.copies().width(), 2) / 2;
  if (analysis_bytes(comm, comm.sum(pairs) / 2) > most_factor_bytes) return nullptr;

  const Layout layout = Layout::from_local(comm, static_cast<Index>(tangent.copies().own_reals()));
  std::vector<std::vector<Entry>> terms;
  terms.push_back(send_to_owners(comm, normal_entries(tangent, weights),
                                 [&](const Entry& e) { return layout.owner(e.row); }));
  Reals diagonal(layout.local());
  std::vector<Entry> lower;
  CompressedRows(layout, std::move(terms)).for_each_entry([&](std::size_t i, Index j, Complex value) {
    if (layout.global(i) == j)
      diagonal[i] = value.real();
    else
      lower.push_back({layout.global(i), j, value});
  });
  const double shift = damping + 1e-13 * largest(comm, diagonal);
  for (double& entry : diagonal) entry += shift;

  HermitianBlocks A = scalar_blocks(layout, Field::real, std::exchange(lower, {}), diagonal);
  auto solver = std::make_unique<LinearSolver>(options_prefix);
  if (!solver->has_users_pc()) solver->cholesky().analyse(A);
  const FactorCost cost = solver->cholesky().cost();
  if (cost.bytes > most_factor_bytes ||
      cost.flops > passes * flops_per_step * static_cast<double>(tangent.constraints().size()))
    return nullptr;
  Reals factors = equilibrating_factors(A);
  const LinearSolverType type =
      solver->has_users_pc() ? LinearSolverType::jacobi : LinearSolverType::cholesky;
  return solver->set_up(type, std::move(A), std::move(factors), {}, 1e-14) ? std::move(solver) : nullptr;
}

}  // namespace syncproj::feasible
