#include "cli/runtime.hpp"

#include <dlfcn.h>
#if __has_include(<malloc.h>)
#include <malloc.h>
#endif
#include <slepcsys.h>

#include <cstdlib>

#include "core/big_array.hpp"
#include "core/errors.hpp"

namespace syncproj::cli {
namespace {

// Alone, Open MPI needs no daemon, no network and no list of devices, and starts five times faster without
// them.
void hasten_singleton_start() {
  if (launcher_rank() >= 0) return;
  if (std::getenv("OMPI_MCA_ess_singleton_isolated") == nullptr) {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    // All isolated processes get one job id, so runs side by side would remove each other's temporary folder.
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  }
  if (std::getenv("OMPI_MCA_mtl") == nullptr) setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("HWLOC_COMPONENTS", "-pci,-linuxio,-opencl,-gl", 0);
}

// Ranks are the parallelism. Threads of BLAS or of CHOLMOD would only fight them for cores, unless the user
// asks.
void use_one_thread() {
  const auto call = [](const char* function, int value) {
    if (void* const address = dlsym(RTLD_DEFAULT, function)) reinterpret_cast<void (*)(int)>(address)(value);
  };
  if (std::getenv("OMP_NUM_THREADS") == nullptr && std::getenv("OPENBLAS_NUM_THREADS") == nullptr)
    call("openblas_set_num_threads", 1);
  if (const char* const threads = std::getenv("OMP_NUM_THREADS");
      threads == nullptr || std::string_view(threads) == "1")
    call("omp_set_max_active_levels", 0);
}

// By default glibc maps every large array afresh, and a solve of middling size then spends a third of its
// time on page faults. This keeps freed memory for reuse, and puts the next part of the heap on huge pages.
void keep_the_heap_warm() {
#ifdef __GLIBC__
  constexpr int largest_block = 32 << 20;
  constexpr int reserve = 256 << 20;
  mallopt(M_MMAP_THRESHOLD, largest_block);
  mallopt(M_TRIM_THRESHOLD, 2 * reserve);
  mallopt(M_TOP_PAD, reserve);
  const std::unique_ptr<void, decltype(&std::free)> first(std::malloc(largest_block / 2), std::free);
  if (first) prefer_huge_pages(first.get(), reserve);
  mallopt(M_TOP_PAD, 1 << 20);
#endif
}

}  // namespace

int launcher_rank() {
  for (const char* const name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"})
    if (const char* const value = std::getenv(name)) return std::atoi(value);
  return -1;
}

Runtime::Runtime(std::vector<std::string> words) : words_(std::move(words)) {
  hasten_singleton_start();
  use_one_thread();
  for (std::string& word : words_) pointers_.push_back(word.data());
  auto count = static_cast<int>(pointers_.size());
  pointers_.push_back(nullptr);
  char** pointers = pointers_.data();
  check(SlepcInitialize(&count, &pointers, nullptr, nullptr));
  keep_the_heap_warm();
}

Runtime::~Runtime() { static_cast<void>(SlepcFinalize()); }

}  // namespace syncproj::cli
