// Wall time, and limits on it.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <limits>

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

class Deadline {
 public:
  Deadline() = default;
  explicit Deadline(double seconds) : limit_(seconds) {}
  // The same answer on all ranks. Collective, and free where there is no limit.
  [[nodiscard]] bool passed(Comm comm) const {
    return std::isfinite(limit_) && comm.any(watch_.seconds() >= limit_);
  }

  [[nodiscard]] double seconds_left(Comm comm) const {
    return std::isfinite(limit_) ? std::max(comm.min(limit_ - watch_.seconds()), 0.0) : limit_;
  }

 private:
  Stopwatch watch_;
  double limit_ = std::numeric_limits<double>::infinity();
};

}  // namespace syncproj
