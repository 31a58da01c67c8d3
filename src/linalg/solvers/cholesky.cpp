#include "linalg/solvers/cholesky.hpp"

#include "core/compat.hpp"

namespace syncproj {
namespace {

constexpr double gathered_bytes_a_pair = 128;
constexpr double most_gathered_bytes = 4 * 0x1p30;
constexpr double least_flops_for_mumps = 5e10;  // on the busiest rank
constexpr Cell most_depth_for_mumps = 2000;

bool has_mumps(Comm comm) { return SYNCPROJ_MUMPS_INERTIA != 0 && comm.size() > 1; }

bool is_too_large_to_gather(Comm comm, double pairs) {
  return has_mumps(comm) && pairs * gathered_bytes_a_pair > most_gathered_bytes;
}

}  // namespace

// Minimum degree gives a chain an elimination tree as deep as the chain is long, which overflows the stack in
// MUMPS's recursions. Nested dissection avoids it, but where MUMPS has only PORD for that, it takes a hundred
// times as long as the factorization on one rank.
std::unique_ptr<Cholesky> analyze_cholesky(const HermitianBlocks& A, std::shared_ptr<FrontTree>& tree,
                                           FactorPrecision precision) {
  const Comm comm = A.nodes.comm();
  if (!tree && is_too_large_to_gather(comm, comm.sum(static_cast<double>(A.pairs.size()))))
    return mumps_cholesky(A, Ordering::nested_dissection);
  if (!tree) tree = std::make_shared<FrontTree>(A);
  std::unique_ptr<Cholesky> own = multifrontal_cholesky(tree, A, precision);
  const FrontTree::Summary& summary = tree->summary();
  if (!has_mumps(comm) || own->cost().flops / summary.speed_up <= least_flops_for_mumps ||
      summary.speed_up > 0.6 * comm.size())
    return own;
  if (summary.depth <= most_depth_for_mumps) return mumps_cholesky(A, Ordering::minimum_degree);
  if (own->cost().bytes <= most_gathered_bytes) return own;
  return mumps_cholesky(A, Ordering::nested_dissection);
}

// MUMPS orders on one rank, which gets the pattern of four real entries for each complex one.
double analysis_bytes(Comm comm, double pairs) {
  return pairs * (is_too_large_to_gather(comm, pairs) ? 64 + 256.0 / comm.size() : gathered_bytes_a_pair);
}

}  // namespace syncproj
