// The JSON list of constraints, which docs/formats.md describes.
#pragma once

#include "cli/job.hpp"
#include "syncproj/constraints.hpp"

namespace syncproj::cli {

// Every rank reads the list, and keeps an even share of the constraints and of their files' data. Collective.
ConstraintSystem read_system(Job& job, const std::string& path);

}  // namespace syncproj::cli
