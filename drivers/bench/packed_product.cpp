// Times the packed Hermitian product beside BLAS's zgemv on the same matrix, on one thread.
// usage: bench_packed_product [n [repeats]]
#include <hwy/targets.h>

#include <algorithm>
#include <array>

#include "cli/runtime.hpp"
#include "core/big_array.hpp"
#include "core/clock.hpp"
#include "core/errors.hpp"
#include "core/random.hpp"
#include "linalg/shell_mat.hpp"
#include "models/phase_models.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): BLAS's name
extern "C" void zgemv_(const char* operation, const int* rows, const int* columns,
                       const syncproj::Complex* alpha, const syncproj::Complex* matrix, const int* stride,
                       const syncproj::Complex* x, const int* x_step, const syncproj::Complex* beta,
                       syncproj::Complex* y, const int* y_step);

namespace syncproj {
namespace {

struct Contender {
  std::string_view name;
  double bytes;
  std::function<void(Complexes&)> multiply;
  Reals seconds = {};
  Complexes y = {};

  double median() {
    std::ranges::sort(seconds);
    return seconds[seconds.size() / 2];
  }
};

void compare(int n, int repeats) {
  const BlockSource source = gaussian_model(n, 0.2, 0);
  const BigArray<Complex> dense(static_cast<std::size_t>(n) * n);  // on huge pages, as ours is
  source({0, n, 0, n}, dense.data(), n);
  const HermitianPtr C = hermitian_behind(packed_hermitian(PETSC_COMM_SELF, n, source).get());
  const Complexes x = Random(0, Stream::probe).complex_normals(C->layout());

  // BLAS sees the rows as columns, so "T" is the product with C; "N" is that with its conjugate.
  const auto zgemv = [&](const char* operation) {
    return [&, operation](Complexes& y) {
      const Complex one = 1;
      const Complex zero = 0;
      const int step = 1;
      zgemv_(operation, &n, &n, &one, dense.data(), &n, x.data(), &step, &zero, y.data(), &step);
    };
  };
  const double area = static_cast<double>(n) * n;
  std::array contenders{
      Contender{"zgemv N", 16 * area, zgemv("N")}, Contender{"zgemv T", 16 * area, zgemv("T")},
      Contender{"packed", 8 * area, [&](Complexes& y) { C->apply_whole(x, y); }},
      Contender{"packed, coarse", 4 * area, [&](Complexes& y) { C->apply(x, y, Precision::coarse); }}};
  for (int repeat = 0; repeat < repeats; ++repeat) {
    for (Contender& contender : contenders) {
      contender.y.resize(n);
      const Stopwatch watch;
      contender.multiply(contender.y);
      contender.seconds.push_back(watch.seconds());
    }
  }

  auto& [by_columns, by_rows, packed, coarse] = contenders;
  add_scaled(coarse.y, 1.0, x);  // the model's diagonal
  const double baseline = std::min(by_columns.median(), by_rows.median());
  const auto targets = hwy::SupportedTargets() & HWY_TARGETS;
  fmt::print("n = {}, {}, median of {}\n{:<16}{:>10}{:>10}{:>24}\n", n, hwy::TargetName(targets & -targets),
             repeats, "", "ms", "GB/s", "the faster zgemv / this");
  for (Contender& contender : contenders)
    fmt::print("{:<16}{:>10.2f}{:>10.1f}{:>24.2f}\n", contender.name, 1e3 * contender.median(),
               1e-9 * contender.bytes / contender.median(), baseline / contender.median());
  for (const auto& [contender, tolerance] : {std::pair(&packed, 1e-13), std::pair(&coarse, 1e-6)}) {
    add_scaled(contender->y, -1.0, by_rows.y);
    if (!(norm(C->comm(), contender->y) <= tolerance * norm(C->comm(), by_rows.y)))
      throw Error(fmt::format("{} disagrees with zgemv", contender->name));
  }
}

}  // namespace
}  // namespace syncproj

int main(int argc, char** argv) try {
  const syncproj::cli::Runtime runtime({argv[0]});
  syncproj::compare(argc > 1 ? std::stoi(argv[1]) : 10'000, argc > 2 ? std::stoi(argv[2]) : 15);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
