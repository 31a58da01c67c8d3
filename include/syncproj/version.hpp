/// @file
#pragma once

#include <string_view>

namespace syncproj {

/// The library's version, "major.minor.patch".
std::string_view version();

}  // namespace syncproj
