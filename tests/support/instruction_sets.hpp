#pragma once

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace syncproj {

// Runs a check with the kernels of each instruction set that this machine has, the plain one included.
template <class Check>
void for_each_instruction_set(const Check& check) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    SCOPED_TRACE(hwy::TargetName(target));
    check();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace syncproj
