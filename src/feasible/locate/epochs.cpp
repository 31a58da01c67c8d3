// A log of ranges. The ranks go through their epochs in rounds, and look at the clock together between those.
#include "core/iteration/public_solve.hpp"
#include "feasible/locate/locate.hpp"
#include "feasible/solver.hpp"
#include "syncproj/range_log.hpp"

namespace syncproj {
namespace feasible {
namespace {

constexpr std::size_t epochs_a_round = 128;

// Returns the number of centres.
std::size_t validate_log(const RangeLog& log) {
  if (log.comm == MPI_COMM_NULL) refuse("the log has no communicator");
  const Comm comm(log.comm);
  const std::size_t m = log.centres.size() / std::max(log.dimension, 1);
  collectively(comm, [&] {
    if (log.dimension < 1 || m == 0 || log.centres.size() != m * log.dimension)
      refuse("{} coordinates aren't those of centres in {} dimensions", log.centres.size(), log.dimension);
    if (!std::isfinite(local_dot(log.centres, log.centres))) refuse("a centre isn't finite");
    if (log.ranges.size() % m != 0) refuse("{} ranges aren't whole epochs of {}", log.ranges.size(), m);
    if (!log.weights.empty() && log.weights.size() != log.ranges.size())
      refuse("there are {} weights for {} ranges", log.weights.size(), log.ranges.size());
    for (const double range : log.ranges)
      if (range < 0 || std::isinf(range))
        refuse("a range is {}; it must be a distance, or NaN for none", range);
    for (const double weight : log.weights)
      if (!(weight >= 0)) refuse("a weight is {}; it can't be negative", weight);
  });
  if (comm.min(log.dimension) != comm.max(log.dimension) || comm.min<Index>(m) != comm.max<Index>(m))
    refuse("the ranks disagree on the number of centres or the dimension");
  return m;
}

int severity(Status status) {
  constexpr std::array order{Status::converged, Status::inconsistent, Status::stalled,
                             Status::iteration_limit, Status::diverged};
  return static_cast<int>(std::ranges::find(order, status) - order.begin());
}

class LogSolver {
 public:
  LogSolver(const RangeLog& log, const FeasibilityOptions& options)
      : log_(log),
        options_(options),
        m_(validate_log(log)),
        n_(log.dimension),
        epochs_(Layout::from_local(Comm(log.comm), static_cast<Index>(log.ranges.size() / m_))),
        unknowns_{{epochs_.times(log.dimension), Space::real}},
        starts_(options.initial != nullptr ? unknowns_.read(options.initial, "the start")
                                           : Reals(epochs_.local() * n_)),
        x_(starts_.size(), std::nan("")) {
    result_.epochs.resize(epochs_.local());
    result_.violations.assign(log.ranges.size(), std::nan(""));
    result_.least_squares = true;
  }

  RangeLogResult run() {
    const Comm comm = epochs_.comm();
    const Stopwatch watch;
    const std::optional<Reals> truth =
        options_.truth != nullptr ? std::optional(unknowns_.read(options_.truth, "the truth")) : std::nullopt;
    Stopping rounds = options_.stopping;
    rounds.rtol = -1;
    rounds.max_iterations = std::numeric_limits<Index>::max();
    Progress progress(comm, rounds, options_.monitors);
    progress.set_patience(rounds.max_iterations);
    const Progress::Offer offer(progress, [&] { return unknowns_.write(starts_); });
    std::size_t done = 0;
    while (comm.any(done < epochs_.local()) &&
           progress.go_on(comm.max(result_.objective), comm.max(result_.residual)))
      collectively(comm, [&] {
        for (const std::size_t end = std::min(done + epochs_a_round, epochs_.local()); done < end; ++done)
          solve_epoch(done);
      });
    if (comm.any(done < epochs_.local())) result_.status = progress.status();
    for (; done < epochs_.local(); ++done) result_.epochs[done].status = progress.status();
    if (!comm.any(
            std::ranges::any_of(result_.epochs, [](const Epoch& epoch) { return epoch.status.has_value(); })))
      refuse("no epoch has the {} ranges that it takes in {} dimensions", n_, n_);
    combine_ranks();
    if (truth) result_.error = error_from(*truth);
    result_.seconds.solve = watch.seconds();
    result_.history = {{result_.iterations, result_.objective, result_.residual, result_.seconds.solve}};
    return std::move(result_);
  }

 private:
  void solve_epoch(std::size_t e) {
    Epoch& epoch = result_.epochs[e];
    Ranges data{n_, {}, {}};
    if (!log_.weights.empty()) data.weights.emplace();
    for (std::size_t k = 0; k < m_; ++k) {
      if (std::isnan(log_.ranges[e * m_ + k]) || (data.weights && log_.weights[e * m_ + k] == 0)) continue;
      data.centres.insert(data.centres.end(), &log_.centres[k * n_], &log_.centres[k * n_] + n_);
      data.ranges.push_back(log_.ranges[e * m_ + k]);
      if (data.weights) data.weights->push_back(log_.weights[e * m_ + k]);
    }
    epoch.ranges = std::ssize(data.ranges);
    if (data.ranges.size() < n_) return;

    const Comm self(PETSC_COMM_SELF);
    const Unknowns point{{Layout::even(self, log_.dimension), Space::real}};
    const Reals given(&starts_[e * n_], &starts_[e * n_] + n_);
    const Vector start = local_dot(given, given) > 0 ? point.write(given) : Vector();
    FeasibilityOptions options = options_;
    options.stopping = {.rtol = options_.stopping.rtol, .max_iterations = options_.stopping.max_iterations};
    options.monitors.clear();
    options.initial = start.get();
    options.truth = nullptr;
    const auto [one, is_ambiguous] = locate(self, data, options);

    const Reals x = real_parts(numbers_in(read_reals(one.x.get()), reals_per_scalar == 2));
    std::ranges::copy(x, &x_[e * n_]);
    if (one.status != Status::interrupted) std::ranges::copy(x, &starts_[e * n_]);
    const Ranges all{n_, log_.centres, Reals(&log_.ranges[e * m_], &log_.ranges[e * m_] + m_)};
    std::ranges::copy(violations_of(all, x), &result_.violations[e * m_]);
    epoch = {one.status, epoch.ranges, one.rejected, one.misfit, is_ambiguous};
    if (severity(one.status) > severity(result_.status)) result_.status = one.status;
    result_.objective = std::max(result_.objective, one.objective);
    result_.residual = std::max(result_.residual, one.residual);
    result_.iterations = std::max(result_.iterations, one.iterations);
    result_.matvecs = std::max(result_.matvecs, one.matvecs);
    result_.misfit = std::hypot(result_.misfit, one.misfit);
    result_.rejected += one.rejected;
    is_noisy_ = is_noisy_ || one.least_squares;
    result_.least_squares = result_.least_squares && (one.least_squares || one.status == Status::converged);
  }

  void combine_ranks() {
    const Comm comm = epochs_.comm();
    result_.status = std::ranges::max(comm.gather_everywhere(result_.status), {}, severity);
    result_.largest_violation = result_.objective = comm.max(result_.objective);
    result_.residual = comm.max(result_.residual);
    result_.iterations = comm.max(result_.iterations);
    result_.matvecs = comm.max(result_.matvecs);
    result_.misfit = std::sqrt(comm.sum(result_.misfit * result_.misfit));
    result_.rejected = comm.sum(result_.rejected);
    result_.least_squares = !comm.any(!result_.least_squares) && comm.any(is_noisy_) &&
                            severity(result_.status) <= severity(Status::inconsistent);
    result_.distances = result_.violations;
    result_.route = "each epoch on its own";
    result_.x = unknowns_.write(x_);
    const auto warn_of = [&](const auto& condition, std::string_view text) {
      if (const auto count = comm.sum<Index>(std::ranges::count_if(result_.epochs, condition)); count > 0)
        result_.warnings.push_back(fmt::format("in {} of the {} epochs {}", count, epochs_.size(), text));
    };
    warn_of([](const Epoch& epoch) { return !epoch.status; },
            "there are fewer ranges than dimensions, so the point is NaN");
    warn_of(&Epoch::is_ambiguous,
            "another point, such as the mirror image in the centres' plane, fits about as well; a start can "
            "choose the side");
  }

  [[nodiscard]] double error_from(Reals truth) const {
    for (std::size_t i = 0; i < truth.size(); ++i) truth[i] = std::isnan(x_[i]) ? 0 : truth[i] - x_[i];
    return norm(epochs_.comm(), truth);
  }

  const RangeLog& log_;
  const FeasibilityOptions& options_;
  std::size_t m_;
  std::size_t n_;
  Layout epochs_;
  Unknowns unknowns_;
  Reals starts_;  // and the answers so far, for a checkpoint
  Reals x_;
  bool is_noisy_ = false;
  RangeLogResult result_;
};

}  // namespace
}  // namespace feasible

RangeLogResult locate(const RangeLog& log, const FeasibilityOptions& given_options) {
  return public_solve(PublicCall::feasible, log, given_options, [&](const FeasibilityOptions& options) {
    feasible::validate(options);
    if (options.analyze) refuse("a log of epochs has no analysis; give one epoch");
    return feasible::LogSolver(log, options).run();
  });
}

}  // namespace syncproj
