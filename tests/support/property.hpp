// Seeded property tests that don't communicate.
#pragma once

#include <gtest/gtest.h>
#include <rapidcheck.h>

namespace syncproj {

// RapidCheck generates the arguments, and shrinks a failure.
template <class Property>
testing::AssertionResult always(const Property& property) {
  const rc::detail::TestResult result = rc::detail::checkTestable(property);
  if (result.is<rc::detail::SuccessResult>()) return testing::AssertionSuccess();
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  return testing::AssertionFailure() << message.str();
}

}  // namespace syncproj
