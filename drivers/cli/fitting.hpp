// What `umls` and `beamform` share: their methods' options, and the analysis in the summary and the report.
#pragma once

#include "cli/solving.hpp"
#include "syncproj/umls.hpp"

namespace syncproj::cli {

Options fitting_options();

// All but the initial point and the truth.
UmlsOptions umls_options_from(Job& job);

// As cli::conclude(). Collective.
ExitStatus conclude_fit(Job& job, UmlsMethod method, const UmlsResult& result, const std::string& problem,
                        std::array<Index, 2> shape, double read_seconds, double write_seconds);

}  // namespace syncproj::cli
