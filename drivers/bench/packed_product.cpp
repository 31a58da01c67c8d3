// Times the packed Hermitian product beside BLAS's zgemv on the same matrix and beside memory, on one thread.
// usage: bench_packed_product [n [repeats]]
#include <hwy/targets.h>

#include "bench/contenders.hpp"
#include "core/errors.hpp"
#include "core/numeric/big_array.hpp"
#include "core/numeric/random.hpp"
#include "linalg/petsc/shell_mat.hpp"
#include "models/phase_models.hpp"
#include "syncproj/runtime.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): BLAS's name
extern "C" void zgemv_(const char* operation, const int* rows, const int* columns,
                       const syncproj::Complex* alpha, const syncproj::Complex* matrix, const int* stride,
                       const syncproj::Complex* x, const int* x_step, const syncproj::Complex* beta,
                       syncproj::Complex* y, const int* y_step);

namespace syncproj {
namespace {

void compare(int n, int repeats) {
  const BlockSource source = gaussian_model(n, 0.2, 0);
  const BigArray<Complex> dense(static_cast<std::size_t>(n) * n);  // on huge pages, as ours is
  source({0, n, 0, n}, dense.data(), n);
  const HermitianPtr C = hermitian_behind(packed_hermitian(PETSC_COMM_SELF, n, source).get());
  const Complexes x = Random(0, Stream::probe).complex_normals(C->layout());

  // BLAS sees the rows as columns, so "T" is the product with C; "N" is that with its conjugate.
  Complexes expected(n);
  const auto zgemv = [&](const char* operation) {
    return [&, operation] {
      const Complex one = 1;
      const Complex zero = 0;
      const int step = 1;
      zgemv_(operation, &n, &n, &one, dense.data(), &n, x.data(), &step, &zero, expected.data(), &step);
    };
  };
  const auto targets = hwy::SupportedTargets() & HWY_TARGETS;
  fmt::print("n = {}, {}, median of {}\n", n, hwy::TargetName(targets & -targets), repeats);
  const double area = static_cast<double>(n) * n;
  Complexes full(n);
  Complexes coarse(n);
  Complexes quantised(n);
  Complexes rough(n);
  C->apply(x, rough, Precision::rough);  // makes the 16-bit copy
  race({{"zgemv N", 16 * area, zgemv("N")},
        {"zgemv T", 16 * area, zgemv("T")},
        {"packed", 8 * area, [&] { C->apply_whole(x, full); }},
        {"packed, coarse", 4 * area, [&] { C->apply_whole(x, coarse, Precision::coarse); }},
        {"packed, quantised", 2 * area, [&] { C->apply_whole(x, quantised, Precision::quantised); }},
        {"packed, rough", 2 * area, [&] { C->apply_whole(x, rough, Precision::rough); }}},
       repeats);

  for (const auto& [y, tolerance] : {std::pair(&full, 1e-13), std::pair(&coarse, 1e-6),
                                     std::pair(&quantised, 1e-4), std::pair(&rough, 1e-4)}) {
    add_scaled(*y, -1.0, expected);
    if (!(norm(C->comm(), *y) <= tolerance * norm(C->comm(), expected)))
      throw Error("a packed product disagrees with zgemv");
  }
}

}  // namespace
}  // namespace syncproj

int main(int argc, char** argv) try {
  const syncproj::Runtime runtime({argv[0]});
  syncproj::compare(argc > 1 ? std::stoi(argv[1]) : 10'000, argc > 2 ? std::stoi(argv[2]) : 15);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
