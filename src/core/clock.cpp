#include "core/clock.hpp"

#include <atomic>

#include "syncproj/iteration.hpp"

namespace syncproj {
namespace {

std::atomic<bool> interruption_is_allowed = false;
std::atomic<bool> interruption_was_asked = false;
static_assert(std::atomic<bool>::is_always_lock_free, "a signal handler sets one");

// So seldom that looking out for an interruption adds little to a method's own reductions.
constexpr unsigned calls_a_look = 16;

}  // namespace

void allow_interruption(bool allowed) {
  interruption_is_allowed = allowed;
  interruption_was_asked = false;
}

void interrupt() noexcept { interruption_was_asked = true; }

bool is_interrupted_here() { return interruption_is_allowed && interruption_was_asked; }

bool is_interrupted(Comm comm) {
  if (!interruption_is_allowed || !comm.any(interruption_was_asked)) return false;
  interrupt();
  return true;
}

bool Deadline::passed(Comm comm) const {
  if (!limit_ || has_passed_) return has_passed_;
  const bool looks = std::isfinite(*limit_) ||
                     (interruption_is_allowed && (comm.size() == 1 || calls_++ % calls_a_look == 0));
  return has_passed_ = looks && comm.any(watch_.seconds() >= *limit_ || is_interrupted_here());
}

double Deadline::seconds_left(Comm comm) const {
  if (!limit_ || std::isinf(*limit_)) return std::numeric_limits<double>::infinity();
  return std::max(comm.min(*limit_ - watch_.seconds()), 0.0);
}

}  // namespace syncproj
