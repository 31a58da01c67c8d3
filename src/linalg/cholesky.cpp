#include "linalg/cholesky.hpp"

#include "linalg/mumps_available.hpp"

namespace syncproj {
namespace {

bool should_distribute(Comm comm, double lower_entries) {
  return SYNCPROJ_MUMPS_INERTIA != 0 && comm.size() > 1 && lower_entries > 1e6;
}

}  // namespace

std::optional<double> Cholesky::factor(std::span<const double> diagonal) {
  const double error = try_factor(diagonal) ? largest(comm_, backward_errors()) : infinity;
  return std::isfinite(error) ? std::optional(error) : std::nullopt;
}

std::unique_ptr<Cholesky> analyze_cholesky(const Layout& layout, std::vector<Entry> lower, Field field,
                                           Index block) {
  if (should_distribute(layout.comm(), layout.comm().sum(static_cast<double>(lower.size()))))
    return analyze_distributed(layout, lower, field);
  return analyze_gathered(layout, std::move(lower), field, block);
}

double analysis_bytes(Comm comm, double lower_entries) {
  // MUMPS orders on one rank, which gets the pattern of four real entries for each complex one.
  return should_distribute(comm, lower_entries) ? lower_entries * (64 + 256.0 / comm.size())
                                                : lower_entries * 128;
}

}  // namespace syncproj
