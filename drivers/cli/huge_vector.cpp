#include "cli/huge_vector.hpp"

#include <sys/mman.h>

#if __has_include(<linux/mman.h>)
#include <linux/mman.h>
#endif

namespace syncproj::cli {

// The spare capacity completes the last huge page. The first is shared with earlier allocations, and so has
// small pages already, which only collapsing replaces. Neither piece of advice changes any contents.
void reserve_on_huge_pages(Complexes& values, std::size_t count) {
  constexpr std::size_t huge_page = std::size_t{1} << 21U;
  if (count * sizeof(Complex) < huge_page) return values.reserve(count);
  values.reserve(count + huge_page / sizeof(Complex));
#ifdef MADV_HUGEPAGE
  char* const data = reinterpret_cast<char*>(values.data());
  const std::size_t lead = reinterpret_cast<std::uintptr_t>(data) % huge_page;
  madvise(data - lead, lead + values.capacity() * sizeof(Complex), MADV_HUGEPAGE);
#ifdef MADV_COLLAPSE
  madvise(data - lead, huge_page, MADV_COLLAPSE);
#endif
#endif
}

}  // namespace syncproj::cli
