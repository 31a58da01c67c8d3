// Formats in which people keep pose graphs and reconstructions, and which we don't read.
#pragma once

#include "io/stream/input.hpp"

namespace syncproj {

// Refuses such a file by its format's name, and leaves any other unread. Collective.
void refuse_foreign_format(Input& input);

}  // namespace syncproj
