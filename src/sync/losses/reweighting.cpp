// Robust losses, by iteratively reweighted least squares (IRLS).
//
// Where the scale must come from the data, it first minimises l1, from the least-squares solution or a given
// start. The residuals there give the scale, and the loss goes on from that point. A discrete group needs no
// l1, since its weighted problem can be made the robust one itself.
//
// False loop closures bend a long graph under l1, as under any convex loss. So a loss that isn't convex is
// also reached by graduated non-convexity, and only so where the
// noise is stated.
#include "sync/gauge.hpp"
#include "sync/incumbent.hpp"
#include "sync/losses/edge_losses.hpp"
#include "sync/losses/graduation.hpp"
#include "sync/losses/trust.hpp"
#include "sync/point_validation.hpp"
#include "sync/solver.hpp"

namespace syncproj {
namespace {

constexpr double factor_of_rejection = 0.1;
constexpr double l1_rtol_as_a_start = 1e-4;
constexpr int most_proofs = 4;

class IrlsSolver {
 public:
  IrlsSolver(const SyncProblem& problem, const SyncOptions& options, Stopwatch watch)
      : watch_(watch),
        problem_(problem),
        options_(options),
        target_(loss_function(options.loss)),
        cost_(*problem.cost),
        comm_(cost_.comm()),
        progress_(comm_, options.stopping, options.monitors),
        point_(problem, options, progress_.deadline()),
        losses_{comm_, trusted_edges(problem, options), &target_},
        passes_(losses_.is_trusted.size(), true),
        is_calibrated_(problem.noise && problem.noise->is_calibrated()),
        given_scale_(options.loss_scale) {
    if (!given_scale_ && is_restart() && options.settled_scale != nullptr && *options.settled_scale > 0)
      given_scale_ = *options.settled_scale;
    if (!given_scale_ && is_calibrated_) given_scale_ = std::sqrt(problem.noise->largest_misfit());
    result_.seconds.setup = watch_.lap();
  }

  SyncResult solve() {
    if (options_.method != SyncMethod::automatic)
      refuse("the loss {} is solved by reweighting, so the method must be auto, not {}",
             to_string(options_.loss), to_string(options_.method));
    const bool knows_scale = is_calibrated_ || (given_scale_ && target_.keeps_or_rejects);
    !target_.is_convex() && knows_scale && !cost_.group().is_discrete() ? solve_by_graduation()
                                                                        : solve_through_l1();
    if (!target_.is_convex() && is_interrupted(comm_)) progress_.stop(Status::interrupted);
    progress_.describe(result_);
    if (target_.keeps_or_rejects) prove_kept_edges();
    if (options_.refine) {
      result_.unrefined = std::exchange(result_.kept, {});
      point_.refine(slopes(), result_);
    }
    return conclude();
  }

  SyncResult verify(Vec given) {
    const Reals X = cost_.read(given, "x");
    const Reals checked = centred_at_origin(cost_, checked_point(cost_, point_.anchors(), X));
    Reals pinned = checked;
    point_.work().gauge.align(pinned);
    point_.work().gauge.impose(pinned, cost_.group().width());
    point_.move_to(std::move(pinned));
    choose(target_);
    result_.route = "given point, no steps";
    point_.use_solver_if_it_pays();
    result_.residual = take_step();
    result_.status = result_.residual <= options_.stopping.rtol ? Status::converged : Status::stalled;
    point_.move_to(checked);
    if (target_.keeps_or_rejects)
      record_proof(run_least_squares({problem_.measurements.reweighted(slopes())}, given, options_, {}));
    SyncResult result = conclude();
    result.x = cost_.write(X);
    return result;
  }

 private:
  [[nodiscard]] bool is_restart() const {
    return options_.initial != nullptr && options_.stopping.iterations_done > 0;
  }
  [[nodiscard]] const Reals& misfits() const { return point_.misfits(); }
  [[nodiscard]] Index count_of(const std::vector<bool>& flags) const {
    return comm_.sum<Index>(std::count(flags.begin(), flags.end(), true));
  }

  // A restart's scale tells its stage. A convex loss needs l1 only for the scale.
  [[nodiscard]] bool is_past_l1() const {
    if (is_restart() && options_.settled_scale != nullptr && !target_.is_convex())
      return *options_.settled_scale > 0;
    return is_calibrated_ || (options_.initial != nullptr && given_scale_);
  }

  void start_as_given() {
    result_.route = options_.initial != nullptr ? "given start" : "least squares";
    options_.initial != nullptr ? point_.start_at(cost_.read(options_.initial, "the initial point"))
                                : point_.start();
  }

  void solve_through_l1() {
    start_as_given();
    const Reals first = point_.x();
    const bool is_l1 = options_.loss == Loss::l1;
    const bool is_discrete = cost_.group().is_discrete();
    const bool begins_with_l1 = !is_discrete && (is_l1 || !is_past_l1());
    if (begins_with_l1) {
      result_.route += ", reweighting for l1";
      choose(loss_function(Loss::l1));
      reweight(is_l1 ? options_.stopping.rtol : l1_rtol_as_a_start);
    }
    if (is_l1 && !is_discrete) return;
    result_.route += fmt::format(", reweighting for {}", to_string(options_.loss));
    choose(target_);
    if (begins_with_l1 && progress_.status() != Status::converged && progress_.status() != Status::stalled)
      return;
    if (options_.settled_scale != nullptr) *options_.settled_scale = losses_.scale;
    if (begins_with_l1 && progress_.iterations() >= options_.stopping.max_iterations)
      return progress_.stop(Status::iteration_limit);
    reweight(options_.stopping.rtol);
    if (!target_.is_convex() && !is_discrete && (begins_with_l1 || is_restart())) try_without_l1(first);
  }

  // A given start is tried as it is. Without one, a trajectory trusts its odometry during the graduation.
  void try_without_l1(const Reals& first) {
    if (options_.initial != nullptr && !is_restart())
      return try_another("without l1", [&] { point_.move_to(first); });
    const auto odometry =
        count_of(losses_.is_trusted) > 0 ? losses_.is_trusted : odometry_edges(problem_, options_);
    if (!odometry && !target_.keeps_or_rejects) return;
    try_another(odometry ? "from the odometry" : "by graduation", [&] {
      is_restart() ? point_.start() : point_.move_to(first);
      graduate(odometry.value_or(losses_.is_trusted));
    });
  }

  // Screening counts on the stated noise. If it passes few closures, that may be too small, or the odometry
  // biased.
  void solve_by_graduation() {
    choose(target_);
    if (options_.settled_scale != nullptr) *options_.settled_scale = losses_.scale;
    const Index trusted = count_of(losses_.is_trusted);
    const bool screens = problem_.noise && trusted > 0;
    result_.route = fmt::format("{}, graduation to {}",
                                screens ? "closures screened from the trusted edges" : "least squares",
                                to_string(options_.loss));
    if (screens)
      passes_ = point_.start_by_screening(losses_.is_trusted, squared(losses_.scale));
    else
      point_.start_thoroughly();
    const bool was_bent = graduate(losses_.is_trusted) > 10 * squared(losses_.scale);
    reweight(options_.stopping.rtol);
    // Graduation also loses true closures, as between two sessions, where screening could test none.
    std::vector<bool> is_kept;
    for (const double factor : slopes()) is_kept.push_back(factor >= factor_of_rejection);
    if (screens && (was_bent || comm_.any(problem_.noise->with_landmarks_placed(is_kept) != is_kept)))
      try_another("after screening again",
                  [&] { passes_ = point_.start_by_screening(is_kept, squared(losses_.scale)); });
    if (5 * (count_of(passes_) - trusted) < 2 * (comm_.sum<Index>(std::ssize(passes_)) - trusted)) {
      try_another("without screening", [&] {
        passes_.assign(passes_.size(), true);
        point_.start_thoroughly();
        graduate(losses_.is_trusted);
      });
    }
    if (options_.initial != nullptr)
      try_another("from the given start",
                  [&] { point_.start_at(cost_.read(options_.initial, "the initial point")); });
  }

  // Goes on from wherever `start` moves the point, and keeps the better end.
  void try_another(std::string_view name, const std::function<void()>& start) {
    if (!progress_.has_room()) return;
    const double least = objective();
    const auto [residual, status] = std::pair(result_.residual, progress_.status());
    const Reals first = first_try_.emplace(point_.x());
    start();
    reweight(options_.stopping.rtol);
    first_try_.reset();
    if (objective() < (1 - 1e-9) * least) {
      result_.route += fmt::format(", and better {}", name);
      return;
    }
    point_.move_to(first);
    result_.residual = residual;
    if (progress_.has_room()) progress_.go_on(least, residual);
    progress_.stop(status);
  }

  // The median r, without as many of the smallest as a spanning tree has edges: l1 fits that many exactly. It
  // is never so small that rounding counts as noise.
  [[nodiscard]] double typical_residual() const {
    if (is_calibrated_) return std::sqrt(problem_.noise->typical_misfit());
    const Reals& weights = problem_.measurements.weights;
    Reals counted;
    for (std::size_t k = 0; k < weights.size(); ++k)
      if (weights[k] > 0) counted.push_back(misfits()[k]);
    const auto edges = comm_.sum<Index>(std::ssize(counted));
    if (edges == 0) return 1;
    const Index exact = cost_.group().is_discrete()
                            ? 0
                            : std::min(cost_.layout().size() - cost_.components().count(), edges - 1);
    const double mean_weight = total(comm_, weights) / static_cast<double>(edges);
    return std::sqrt(std::max(order_statistic(comm_, counted, (exact + edges) / 2), 1e-18 * mean_weight));
  }

  void choose(const LossFunction& loss) {
    losses_.loss = &loss;
    losses_.scale = loss.has_scale && given_scale_ ? *given_scale_ : loss.relative_scale * typical_residual();
  }

  [[nodiscard]] double objective() const { return losses_.sum(misfits()); }
  [[nodiscard]] Reals slopes() const { return losses_.slopes(misfits()); }

  double graduate(const std::vector<bool>& is_held) {
    return syncproj::graduate(point_, target_, losses_.scale, {passes_, is_held}, progress_.deadline());
  }

  // Returns the relative fall of the objective.
  double take_step() {
    const bool is_discrete = cost_.group().is_discrete();
    if (!losses_.loss->has_scale) choose(*losses_.loss);
    const auto minimised = [&] { return is_discrete ? objective() : losses_.smoothed_sum(misfits()); };
    const double before = minimised();
    const Reals& weights = problem_.measurements.weights;
    point_.improve(with_floor(is_discrete ? losses_.secants(misfits(), weights) : slopes(), passes_),
                   losses_.loss->keeps_or_rejects ? 1e-3 : 1.0 / 3);
    const double exact_data = (is_discrete ? losses_.loss->value : losses_.loss->smoothed)(
        1e-26 * total(comm_, weights), losses_.scale);
    return before > exact_data ? std::max(1 - minimised() / before, 0.0) : 0;
  }

  // Once a step of a loss that keeps or rejects has changed no verdict, only least squares is left.
  void reweight(double rtol) {
    const Progress::Offer offer(
        progress_, [&] { return cost_.write(cost_.to_user_frames(first_try_.value_or(point_.x()))); });
    progress_.set_rtol(rtol);
    progress_.begin_again();
    for (result_.residual = 1; progress_.go_on(objective(), result_.residual);) {
      const Reals verdicts = losses_.loss->keeps_or_rejects ? slopes() : Reals();
      result_.residual = take_step();
      if (losses_.loss->keeps_or_rejects && !comm_.any(verdicts != slopes())) result_.residual = 0;
    }
  }

  // The solution for the kept edges may keep others.
  void prove_kept_edges() {
    for (int attempt = 0; attempt < most_proofs && result_.status == Status::converged; ++attempt) {
      const Reals verdicts = slopes();
      const SyncResult solved = point_.prove(verdicts, options_.certify);
      result_.status = solved.status;
      if (!comm_.any(verdicts != slopes())) return record_proof(solved);
    }
    result_.kept.emplace().objective = dot(comm_, slopes(), misfits());
  }

  void record_proof(const SyncResult& solved) {
    result_.kept = {dot(comm_, slopes(), misfits()), solved.certificate};
    result_.seconds.certify = solved.seconds.certify;
    if (solved.components > cost_.components().count())
      result_.warnings.push_back(
          fmt::format("the kept edges leave {} connected components, so only rejected ones place them "
                      "relative to one another",
                      solved.components));
    for (const std::string& warning : solved.warnings)
      result_.warnings.push_back("on the kept edges, " + warning);
  }

  void warn_of_trusted_outliers() {
    Index count = 0;
    for (std::size_t k = 0; k < misfits().size(); ++k)
      count += losses_.is_trusted[k] && misfits()[k] > 4 * squared(losses_.scale) ? 1 : 0;
    if (count = comm_.sum(count); count > 0 && is_calibrated_ && target_.has_scale)
      result_.warnings.push_back(
          fmt::format("{} trusted edges miss by over twice the loss's scale, so one may be false; -residuals "
                      "shows them, and -trust chooses others",
                      count));
  }

  SyncResult conclude() {
    warn_of_trusted_outliers();
    Workspace& work = point_.work();
    Reals X = point_.x();
    if (work.gauge.anchors_bind()) work.gauge.align(X);
    Incumbent incumbent(work, feasible_point(cost_, work.gauge, std::move(X), cost_.group().width()),
                        {.method = CertifyMethod::none}, progress_);
    const double certifying = result_.seconds.certify;
    incumbent.describe(read_if_given(cost_, options_.truth, "the truth"), result_);
    result_.objective = objective();
    result_.matvecs += point_.products();
    result_.loss_scale = losses_.scale;
    result_.edge_factors = slopes();
    if (!target_.is_convex())
      result_.rejected = comm_.sum<Index>(std::ranges::count_if(
          result_.edge_factors, [](double factor) { return factor < factor_of_rejection; }));
    result_.seconds.certify = certifying;
    result_.seconds.solve = watch_.lap() - certifying;
    return std::move(result_);
  }

  Stopwatch watch_;
  const SyncProblem& problem_;
  const SyncOptions& options_;
  const LossFunction& target_;
  const QuadraticCost& cost_;  // of least squares
  Comm comm_;
  Progress progress_;
  ReweightedPoint point_;
  EdgeLosses losses_;         // of the present stage
  std::vector<bool> passes_;  // the screening, if there was one
  bool is_calibrated_;
  std::optional<double> given_scale_;
  // What a checkpoint keeps during a later attempt, which a restart repeats.
  std::optional<Reals> first_try_;
  SyncResult result_;
};

}  // namespace

SyncResult run_irls(const SyncProblem& problem, std::optional<Vec> x, const SyncOptions& options,
                    Stopwatch watch) {
  IrlsSolver solver(problem, options, watch);
  return x ? solver.verify(*x) : solver.solve();
}

}  // namespace syncproj
