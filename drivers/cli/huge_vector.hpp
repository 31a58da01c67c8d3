// A std::vector on huge pages, for data whose page faults would take longer than reading it.
#pragma once

#include "core/arrays.hpp"

namespace syncproj::cli {

// Unlike prefer_huge_pages(), this covers the two ends too, where the system allows.
void reserve_on_huge_pages(Complexes& values, std::size_t count);

}  // namespace syncproj::cli
