// Wall time, and limits on it.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <limits>
#include <optional>

#include "core/comm.hpp"

namespace syncproj {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }
  // Returns the time so far, and starts again.
  double lap() {
    const double elapsed = seconds();
    start_ = Clock::now();
    return elapsed;
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

// Whether interrupt() has been called on this rank; and on any, which is collective.
bool is_interrupted_here();
bool is_interrupted(Comm comm);

// A default one never passes. Any other, even of infinite length, passes soon after an interruption.
class Deadline {
 public:
  Deadline() = default;
  explicit Deadline(double seconds) : limit_(seconds) {}

  // Both give the same answer on all ranks. They are collective, and nearly free where there is no limit.
  [[nodiscard]] bool passed(Comm comm) const;
  [[nodiscard]] double seconds_left(Comm comm) const;

 private:
  Stopwatch watch_;
  std::optional<double> limit_;
  mutable unsigned calls_ = 0;
  mutable bool has_passed_ = false;
};

}  // namespace syncproj
