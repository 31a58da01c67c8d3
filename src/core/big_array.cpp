#include "core/big_array.hpp"

#include <sys/mman.h>

#include "core/errors.hpp"

namespace syncproj {

void Unmap::operator()(void* pages) const { munmap(pages, bytes); }

void* map_zeroed_pages(std::size_t bytes) {
  void* const pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED)  // NOLINT(performance-no-int-to-ptr): the C library's macro
    throw SystemError(fmt::format(
        "out of memory: a rank needs {:.1f} GiB for its part of the matrix; use more ranks on more nodes",
        static_cast<double>(bytes) * 0x1p-30));
#ifdef MADV_HUGEPAGE
  madvise(pages, bytes, MADV_HUGEPAGE);
#endif
  return pages;
}

}  // namespace syncproj
