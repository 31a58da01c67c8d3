// Solves or verifies one rank's problems of a stack, a batch at a time.
#pragma once

#include "core/clock.hpp"
#include "sync/small_solver.hpp"

namespace syncproj {

enum class StackGoal { solve, solve_from_start, verify };

class StackWorker {
 public:
  // The time limit is on the stopwatch.
  StackWorker(const PhaseStack& stack, const SyncOptions& options, StackGoal goal, const Stopwatch& watch);

  [[nodiscard]] std::string route() const;
  [[nodiscard]] std::size_t batch_size() const { return batch_size_; }

  // Takes the whole batch through the lanes, if it is to go that way. In a restart, its goal may be to solve
  // without a start.
  void begin(SmallTasks batch, StackGoal goal);
  // Then each task in turn, which may need the solver for large problems.
  void finish(const SmallTask& task);

 private:
  void solve_doubtful(SmallTasks batch);
  void try_another_start(SmallTasks tasks, std::span<const Complex> random);
  [[nodiscard]] StackEntry in_general(const SmallProblem& problem, std::span<Complex> x,
                                      StackGoal goal) const;
  [[nodiscard]] bool may_go_on(const SmallTask& task) const;
  [[nodiscard]] double seconds_left() const;

  const SyncOptions& options_;
  StackGoal goal_;
  const Stopwatch& watch_;
  std::size_t n_;
  std::size_t batch_size_ = 1;
  std::unique_ptr<Lanes> lanes_;  // null if every problem goes to the solver for large ones
  Complexes random_phases_;       // the same for every problem, so that its place in the stack doesn't matter
  Stopping stopping_;             // for the present batch
};

}  // namespace syncproj
