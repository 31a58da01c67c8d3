// The files, lines and report fields of robust losses and of chi². Every function is collective.
#pragma once

#include "commands/job/solution.hpp"
#include "io/ids/node_ids.hpp"
#include "syncproj/sync.hpp"

namespace syncproj::cmd {

// This rank's share of the table that -trust names.
std::vector<std::pair<Index, Index>> read_trusted_pairs(Job& job, const NodeIds& ids);

void describe_robust_fit(const Job& job, const SyncOptions& options, const SyncResult& result,
                         Solution& solution);

}  // namespace syncproj::cmd
