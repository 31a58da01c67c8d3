// What the commands of successive projection share: their options, their data by rows, and their report.
// Every function that takes a Job is collective.
#pragma once

#include "commands/job/partitioned_system.hpp"
#include "commands/job/solution.hpp"
#include "commands/models.hpp"
#include "commands/options/solver_options.hpp"

namespace syncproj::cmd {

// The solver's options, which it checks before any data are read, and the files.
void declare_projection(Declarations& d, FeasibilityOptions& options);

// What b holds. An intensity is real, and noise may have made it negative; a magnitude can't be.
enum class SideKind { numbers, magnitudes, intensities };

// The two operands, A and b, or the model's. `place` may reorder the entries of a file's A, and b to match.
RowInstance load_rows(Job& job, SideKind side = SideKind::numbers,
                      const std::function<void(MatrixEntries&, Complexes& b)>& place = nullptr);

Solution projection_solution(const Job& job, const FeasibilityResult& result, std::string problem,
                             Json sizes);

// The same, with writers for x as a vector and for each constraint's residual. Without a space, x is of a
// host's Mat.
Solution vector_solution(const Job& job, FeasibilityResult result, std::string problem,
                         const std::optional<Space>& space = {});

void add_ridge(Solution& solution, double ridge, std::optional<double> held_out_error);

}  // namespace syncproj::cmd
