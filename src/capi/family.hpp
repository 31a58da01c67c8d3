// A constraint family written in C.
#pragma once

#include "syncproj/constraints.hpp"
#include "syncproj/syncproj.h"

namespace syncproj::capi {

// Copies the family's arrays, and refuses ones that can't be read. Not collective.
ConstraintFamily family_of(const SyncprojFamily& given);

}  // namespace syncproj::capi
