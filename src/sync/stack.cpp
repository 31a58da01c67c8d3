#include "syncproj/stack.hpp"

#include "core/progress.hpp"
#include "core/random.hpp"
#include "core/vecs.hpp"
#include "sets/circle.hpp"
#include "sync/small_problem.hpp"
#include "syncproj/matrices.hpp"

namespace syncproj {
namespace {

constexpr Index largest_small_problem = 128;
constexpr Index further_small_starts = 2;

// Solves or verifies one problem after another, on one rank.
class StackWorker {
 public:
  StackWorker(const PhaseStack& stack, const SyncOptions& options, bool takes_steps)
      : stack_(stack), options_(options), takes_steps_(takes_steps), n_(stack.size), small_(n_), other_(n_) {
    // The same for every problem, so that an answer doesn't depend on its place in the stack.
    for (Index k = 0; k < further_small_starts * stack.size; ++k)
      random_phases_.push_back(std::polar(1.0, Random(options.seed, Stream::start).angle(k)));
  }

  [[nodiscard]] bool is_quick() const {
    return options_.method == SyncMethod::automatic && stack_.size <= largest_small_problem;
  }
  SmallProblem& problem() { return small_; }

  // x holds the start, if there is one.
  StackEntry solve(std::size_t k, std::span<Complex> x, bool has_start, double seconds_left) {
    given_ = &stack_.matrices[k * n_ * n_];
    small_.load(given_, stack_.single_precision);
    seconds_left_ = seconds_left;
    if (!takes_steps_ || !is_quick()) return in_general(x, has_start, takes_steps_);
    Stopping stopping = options_.stopping;
    if (seconds_left == 0) stopping.max_iterations = 0;
    if (!has_start) small_.start(x);
    StackEntry entry = small_.refine(x, stopping);
    if (seconds_left == 0 && entry.status != Status::converged) entry.status = Status::time_limit;
    small_.fix_gauge(x);
    std::optional<Certificate> certificate = Certificate();
    if (options_.certify.method != CertifyMethod::none)
      certificate = small_.certify(x, options_.certify, false);
    const bool is_in_doubt =
        options_.certify.method != CertifyMethod::none && certificate && !certificate->certified;
    const bool may_go_on = entry.status == Status::converged && stopping.max_iterations > 0;
    if (is_in_doubt && may_go_on) try_further_starts(x, has_start, entry);
    if (is_in_doubt) certificate = small_.certify(x, options_.certify, true);
    entry.certificate = certificate && (options_.certify.method != CertifyMethod::krylov)
                            ? *certificate
                            : in_general(x, true, false).certificate;

    // Nearly exact data that aren't certified have a link too weak for the damped steps to see.
    const bool is_nearly_exact = entry.objective > 0.999 * small_.total_weight();
    entry.objective += small_.trace();
    if (options_.certify.method == CertifyMethod::none || entry.certificate.certified || !is_nearly_exact ||
        !may_go_on)
      return entry;
    std::ranges::copy(x, other_.begin());
    const StackEntry general = in_general(other_, has_start, true);
    if (!general.certificate.certified) return entry;
    std::ranges::copy(other_, x.begin());
    return general;
  }

 private:
  // A given start is only shaken, which leaves a saddle.
  void try_further_starts(std::span<Complex> x, bool has_start, StackEntry& best) {
    for (std::size_t start = 0; start < further_small_starts; ++start) {
      for (std::size_t i = 0; i < n_; ++i) {
        const Complex random = random_phases_[start * n_ + i];
        other_[i] = has_start ? project_to_circle(x[i] + 0.2 * random) : random;
      }
      const StackEntry entry = small_.refine(other_, options_.stopping);
      if (entry.status != Status::converged ||
          entry.objective <= best.objective + 1e-12 * small_.total_weight())
        continue;
      best = entry;
      std::ranges::copy(other_, x.begin());
      small_.fix_gauge(x);
    }
  }

  // By the solver for large problems.
  StackEntry in_general(std::span<Complex> x, bool has_start, bool takes_steps) {
    const Matrix C = packed_hermitian(
        PETSC_COMM_SELF, stack_.size, [&](const Block& block, Complex* values, Index stride) {
          for (Index r = 0; r < block.rows; ++r)
            for (Index c = 0; c < block.columns; ++c) {
              const Index place = (block.row + r) * stack_.size + block.column + c;
              values[r * stride + c] =
                  block.row + r == block.column + c ? given_[place].real() : small_.matrix()[place];
            }
        });
    const Vector start = has_start ? to_vec(Layout::even(Comm(PETSC_COMM_SELF), stack_.size), x) : Vector();
    SyncOptions options = options_;
    options.initial = takes_steps ? start.get() : nullptr;
    options.truth = nullptr;
    options.monitors.clear();
    options.stopping.max_seconds = seconds_left_;
    const SyncResult result =
        takes_steps ? synchronize(C.get(), options) : verify(C.get(), start.get(), options);
    if (takes_steps) std::ranges::copy(to_array(result.x.get()), x.begin());
    return {result.status, result.objective, result.residual, result.iterations, result.certificate};
  }

  const PhaseStack& stack_;
  const SyncOptions& options_;
  bool takes_steps_;
  std::size_t n_;
  SmallProblem small_;
  Complexes other_;
  Complexes random_phases_;
  const Complex* given_ = nullptr;  // the present problem's matrix
  double seconds_left_ = infinity;
};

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

StackResult run_stack(const PhaseStack& stack, Vec given, const SyncOptions& options, bool takes_steps) {
  if (stack.comm == MPI_COMM_NULL) refuse("the stack has no communicator");
  const Comm comm(stack.comm);
  const Stopwatch watch;
  validate(options.stopping);
  validate(options.certify);
  const Index n = stack.size;
  if (comm.min(n) != comm.max(n) || n < 1 || n > Index{1} << 30)
    refuse("the stack's matrices need one size, of at least 1, on all ranks");
  if (comm.any(std::ssize(stack.matrices) % (n * n) != 0))
    refuse("a rank's numbers aren't whole matrices of {} x {}", n, n);
  const Layout problems = Layout::from_local(comm, std::ssize(stack.matrices) / (n * n));
  if (problems.size() == 0) refuse("the stack is empty");
  require_indexable(problems.size() * n, "the stack");
  const Layout phases = Layout::from_local(comm, static_cast<Index>(problems.local()) * n);
  const bool has_start = given != nullptr || !takes_steps;
  Complexes x =
      has_start ? checked_array(phases, given, takes_steps ? "the start" : "x") : Complexes(phases.local());
  if (takes_steps) project_to_circles(x);
  const Complexes truth =
      options.truth != nullptr ? checked_array(phases, options.truth, "the truth") : Complexes();

  StackResult result;
  result.problems = problems.size();
  double squared_error = 0;
  collectively(comm, [&] {
    StackWorker worker(stack, options, takes_steps);
    result.route = !takes_steps        ? "each as given"
                   : worker.is_quick() ? "each by Newton steps from its Laplacian's eigenvector"
                                       : "each as a problem of its own";
    for (Iterate done; done.iteration < static_cast<Index>(problems.local());) {
      const std::span own = std::span(x).subspan(done.iteration * n, n);
      try {
        result.entries.push_back(worker.solve(done.iteration, own, has_start,
                                              std::max(options.stopping.max_seconds - done.seconds, 0.0)));
      } catch (const InputError& error) {
        refuse("matrix {} of the stack, counting from 0: {}", problems.global(done.iteration), error.what());
      }
      if (!truth.empty())
        squared_error +=
            worker.problem().squared_distance(own, std::span(truth).subspan(done.iteration * n, n));
      done = {done.iteration + 1, done.objective + result.entries.back().objective,
              result.entries.back().residual, watch.seconds()};
      for (const Monitor& monitor : options.monitors) monitor(done);
    }
  });
  sum_up(comm, result);
  if (options.truth != nullptr) result.error = std::sqrt(comm.sum(squared_error));
  result.x = to_vec(phases, x);
  result.seconds.solve = watch.seconds();
  return result;
}

}  // namespace

StackResult synchronize(const PhaseStack& stack, const SyncOptions& options) {
  return run_stack(stack, options.initial, options, true);
}

StackResult verify(const PhaseStack& stack, Vec x, const SyncOptions& options) {
  return run_stack(stack, x, options, false);
}

}  // namespace syncproj
