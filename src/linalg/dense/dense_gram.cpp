// Where A has at most 4,096 columns and no fewer rows, the triangle can replace it. Forming that costs about
// n / 10 passes, so it is done at once up to 200 columns, and otherwise after that many passes.
#include "linalg/dense/dense_gram.hpp"

#include "core/memory.hpp"
#include "core/numeric/blas.hpp"
#include "linalg/dense/packed_hermitian.hpp"

namespace syncproj {

// zherk does its 4mn² flops about as fast as n / 10 passes read their 16mn bytes.
double dense_gram_cost(const MapShape& shape) {
  constexpr Index largest_gram = 4096;  // while it forms A*A, each rank holds all of it: 256 MiB at this size
  const Index n = shape.columns.size();
  return !shape.on_pairs && n <= std::min(largest_gram, shape.rows.size()) ? static_cast<double>(n) / 10
                                                                           : infinity;
}

HermitianPtr dense_gram(const MapShape& shape, const BlockSource& source) {
  constexpr Index rows_at_once = 256;
  const Comm comm = shape.rows.comm();
  const auto n = static_cast<PetscBLASInt>(shape.columns.size());
  require_memory(comm, 16 * std::pow(n, 2), "forming A*A", "each rank holds all of it, so use fewer a node");
  Complexes gram;
  collectively(comm, [&] {
    gram.resize(static_cast<std::size_t>(n) * n);
    Complexes rows(rows_at_once * n);
    for (Index first = shape.rows.begin(); first < shape.rows.end(); first += rows_at_once) {
      const auto count = static_cast<PetscBLASInt>(std::min(rows_at_once, shape.rows.end() - first));
      source({first, count, 0, n}, rows.data(), n);
      // BLAS sees A'. Its upper triangle of conj(A*A) by columns is the lower one of A*A by rows.
      const double one = 1;
      zherk_("U", "N", &n, &count, &one, rows.data(), &n, &one, gram.data(), &n, 1, 1);
    }
  });
  comm.sum_each(gram);
  PackedBuilder builder(shape.columns, Triangles::one);
  builder.fill([&](const Block& block, Complex* values, Index stride) {
    for (Index r = 0; r < block.rows; ++r)
      std::copy_n(&gram[(block.row + r) * n + block.column], block.columns, values + r * stride);
  });
  return builder.finish();
}

}  // namespace syncproj
