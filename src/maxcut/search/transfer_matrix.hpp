// The exact ground state of a thin or small spin glass, by dynamic programming along it (the transfer
// matrix).
#pragma once

#include <optional>

#include "maxcut/search/spin_glass.hpp"

namespace syncproj {

// It is empty if it would take more work than that, which is soon known. A band or a strip of width w takes
// about 2^w times as long as a sweep.
std::optional<Spins> thin_ground_state(const SpinGlass& glass, double most_work);

}  // namespace syncproj
