#include "syncproj/stack.hpp"

#include "core/errors.hpp"
#include "core/progress.hpp"
#include "core/public_call.hpp"
#include "core/vecs.hpp"
#include "sets/circle.hpp"
#include "sync/run.hpp"
#include "sync/stack_worker.hpp"

namespace syncproj {
namespace {

template <class Work>
void naming_the_matrix(Index number, const Work& work) {
  try {
    work();
  } catch (const InputError& error) {
    refuse("matrix {} of the stack, counting from 0: {}", number, error.what());
  }
}

// Fills in this rank's entries, and calls `done` with each task and its local number, in order.
void work_through(const PhaseStack& stack, const Layout& problems, StackWorker& worker, std::span<Complex> x,
                  std::span<StackEntry> entries,
                  const std::function<void(const SmallTask&, std::size_t)>& done) {
  if (entries.empty()) return;
  const std::size_t n = stack.size;
  std::vector<SmallProblem> loaded(std::min(worker.batch_size(), entries.size()), SmallProblem(n));
  std::vector<SmallTask> batch;
  for (std::size_t first = 0; first < entries.size(); first += batch.size()) {
    batch.clear();
    for (std::size_t k = first; k < std::min(first + loaded.size(), entries.size()); ++k) {
      SmallProblem& problem = loaded[k - first];
      naming_the_matrix(problems.global(k),
                        [&] { problem.load(&stack.matrices[k * n * n], stack.single_precision); });
      batch.push_back({&problem, x.subspan(k * n, n), &entries[k]});
    }
    worker.begin(batch);
    for (std::size_t k = first; k < first + batch.size(); ++k) {
      naming_the_matrix(problems.global(k), [&] { worker.finish(batch[k - first]); });
      done(batch[k - first], k);
    }
  }
}

void sum_up(Comm comm, StackResult& result) {
  AccurateSum objective;
  Certificate all{.certified = true, .unique = true, .gap_bound = 0, .lambda_min = infinity};
  int status = 0;
  int method = static_cast<int>(CertifyMethod::factor);
  for (const StackEntry& entry : result.entries) {
    objective += entry.objective;
    status = std::max(status, static_cast<int>(entry.status));
    method = std::max(method, static_cast<int>(entry.certificate.method));
    result.residual = std::max(result.residual, entry.residual);
    result.iterations = std::max(result.iterations, entry.iterations);
    result.matvecs += entry.iterations + 1;
    result.certified_count += entry.certificate.certified ? 1 : 0;
    all.unique = all.unique && entry.certificate.unique;
    all.gap_bound += entry.certificate.gap_bound + epsilon * std::abs(entry.objective);
    all.tolerance += entry.certificate.tolerance + epsilon * std::abs(entry.objective);
    all.lambda_min = std::min(all.lambda_min, entry.certificate.lambda_min);
    all.failure_probability += entry.certificate.failure_probability;
  }
  result.status = static_cast<Status>(comm.max(status));
  result.objective = comm.sum(objective.value());
  result.residual = comm.max(result.residual);
  result.iterations = comm.max(result.iterations);
  result.matvecs = comm.sum(result.matvecs);
  result.certified_count = comm.sum(result.certified_count);
  result.certificate = {result.certified_count == result.problems,
                        !comm.any(!all.unique),
                        comm.sum(all.gap_bound),
                        comm.sum(all.tolerance),
                        comm.min(all.lambda_min),
                        static_cast<CertifyMethod>(comm.max(method)),
                        std::min(comm.sum(all.failure_probability), 1.0)};
}

StackResult run_stack(const PhaseStack& stack, Vec given, const SyncOptions& options, StackGoal goal) {
  const PublicCall call(PublicCall::sync);
  if (stack.comm == MPI_COMM_NULL) refuse("the stack has no communicator");
  const Comm comm(stack.comm);
  const Stopwatch watch;
  validate(options);
  if (options.anchors != nullptr) refuse("a stack of problems takes no anchors");
  const Index n = stack.size;
  if (comm.min(n) != comm.max(n) || n < 1 || n > Index{1} << 30)
    refuse("the stack's matrices need one size, of at least 1, on all ranks");
  if (comm.any(std::ssize(stack.matrices) % (n * n) != 0))
    refuse("a rank's numbers aren't whole matrices of {} x {}", n, n);
  const Layout problems = Layout::from_local(comm, std::ssize(stack.matrices) / (n * n));
  if (problems.size() == 0) refuse("the stack is empty");
  require_indexable(problems.size() * n, "the stack");
  const Layout phases = Layout::from_local(comm, static_cast<Index>(problems.local()) * n);
  const Complexes start = goal == StackGoal::solve
                              ? Complexes()
                              : checked_array(phases, given, goal == StackGoal::verify ? "x" : "the start");
  const Complexes truth =
      options.truth != nullptr ? checked_array(phases, options.truth, "the truth") : Complexes();

  StackResult result;
  result.problems = problems.size();
  result.x = to_vec(phases, {});
  double squared_error = 0;
  collectively(comm, [&] {
    const WriteView view(result.x.get());
    const std::span<Complex> x = view.entries();
    std::ranges::copy(start, x.begin());
    if (goal == StackGoal::solve_from_start) project_to_circles(x);
    StackWorker worker(stack, options, goal, watch);
    result.route = worker.route();
    result.entries.resize(problems.local());
    Iterate so_far;
    work_through(stack, problems, worker, x, result.entries, [&](const SmallTask& task, std::size_t k) {
      if (!truth.empty())
        squared_error += task.problem->squared_distance(task.x, std::span(truth).subspan(k * n, n));
      so_far = {so_far.iteration + 1, so_far.objective + task.entry->objective, task.entry->residual,
                watch.seconds()};
      for (const Monitor& monitor : options.monitors) monitor(so_far);
    });
  });
  sum_up(comm, result);
  if (options.truth != nullptr) result.error = std::sqrt(comm.sum(squared_error));
  result.seconds.solve = watch.seconds();
  return result;
}

}  // namespace

StackResult synchronize(const PhaseStack& stack, const SyncOptions& options) {
  return run_stack(stack, options.initial, options,
                   options.initial != nullptr ? StackGoal::solve_from_start : StackGoal::solve);
}

StackResult verify(const PhaseStack& stack, Vec x, const SyncOptions& options) {
  return run_stack(stack, x, options, StackGoal::verify);
}

}  // namespace syncproj
