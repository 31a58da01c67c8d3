// The JSON report. docs/formats.md describes its fields, which later releases only add to.
#pragma once

#include "cli/solving.hpp"

namespace syncproj::cli {

// Collective.
void write_report(Output& output, const Job& job, const Solved& solved, const nlohmann::ordered_json& fields);

}  // namespace syncproj::cli
