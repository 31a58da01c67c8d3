#include "syncproj/version.hpp"

namespace syncproj {

std::string_view version() { return SYNCPROJ_VERSION; }

}  // namespace syncproj
