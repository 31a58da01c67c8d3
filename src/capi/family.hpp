// Constraints written in C: a family, or a built-in set.
#pragma once

#include "syncproj/constraints.hpp"
#include "syncproj/syncproj.h"

namespace syncproj::capi {

// Each copies the arrays, and refuses ones that can't be read. Not collective.
ConstraintFamily family_of(const SyncprojFamily& given);
Constraint constraint_of(const SyncprojConstraint& given, Index all_unknowns);

}  // namespace syncproj::capi
