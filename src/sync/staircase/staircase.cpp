#include "sync/staircase/staircase.hpp"

#include "sync/certificate/certify.hpp"
#include "sync/local/lifted_model.hpp"
#include "sync/staircase/escape.hpp"
#include "sync/staircase/mixing.hpp"
#include "sync/staircase/rounding.hpp"

namespace syncproj {
namespace {

constexpr double first_residual = 1e-3;
constexpr double last_residual = 1e-13;
constexpr double staircase_share_of_time = 0.7;
constexpr double least_excess_rank = 0.01;  // with less, a point is worth rounding
constexpr Index most_sweeps = 20'000;
constexpr int most_failed_proofs = 6;
// The gap that can be proved, over the estimate of what the cost has yet to fall. It is 1 to 2.5 on meshes.
constexpr double gap_per_remaining_cost = 2.5;

// Any multipliers give a bound: their sum, less n times what S lacks. A row's multiplier errs by about its
// residual, and a few rows of a clique can give S an eigenvalue that large, which a uniform shift would pay
// for on all n. So each multiplier of a point of signs is lowered in proportion to its residual, by at most
// `most` in all, and the cost becomes a lower bound on their sum. Collective.
void lower_multipliers(Comm comm, LiftedPoint& point, double most) {
  Reals residuals(point.multipliers.size());
  for (std::size_t row = 0; row < residuals.size(); ++row) {
    const double* const sx = &point.sx[row * point.width];
    residuals[row] = std::sqrt(short_dot(sx, sx, point.width));
  }
  const double all = total(comm, residuals);
  add_scaled(point.multipliers, 2 * all > most ? -most / all : -2.0, residuals);
  AccurateSum sum;
  double sizes = 0;
  for (const double multiplier : point.multipliers) {
    sum += multiplier;
    sizes += std::abs(multiplier);
  }
  point.cost = comm.sum(sum.value()) - (4 + comm.size()) * epsilon * comm.sum(sizes);
}

class Staircase {
 public:
  Staircase(Workspace& work, const StaircaseStart& incumbent, const StaircaseGoal& goal, Progress& progress)
      : work_(work),
        cost_(work.cost),
        incumbent_(incumbent),
        goal_(goal),
        progress_(progress),
        deadline_(progress.deadline()),
        result_{.point = incumbent.point} {}

  Relaxation run() {
    const double rtol = progress_.stopping().rtol;
    progress_.set_deadline(Deadline(staircase_share_of_time * deadline_.seconds_left(cost_.comm())));
    work_.preconditioner.use_solver_if_cheap(point());
    result_.status = Mixing::suits(work_) && can_go_on() && take_sweeps() ? Status::converged : take_steps();
    if (result_.status != Status::converged && is_lifted()) prove(Sharpness::sharp);
    progress_.set_deadline(deadline_);
    progress_.set_rtol(rtol);
    progress_.set_rank(0);
    return std::move(result_);
  }

 private:
  [[nodiscard]] const LiftedPoint& point() const { return result_.point; }
  [[nodiscard]] bool is_lifted() const { return point().width > cost_.group().width(); }
  [[nodiscard]] bool is_over_budget() const { return cost_.work() > goal_.most_work; }
  [[nodiscard]] bool can_go_on() const { return progress_.has_room() && !is_over_budget(); }
  [[nodiscard]] std::size_t rank() const { return point().width / cost_.group().column(); }

  // Some solution of the relaxation has no more rank than its constraints allow (Barvinok, Pataki).
  [[nodiscard]] std::size_t most_rank() const {
    const std::size_t d = cost_.group().frame_rows;
    return static_cast<std::size_t>(std::sqrt(cost_.total_frame_rows() * static_cast<double>(d + 1))) + d + 2;
  }

  // Where the relaxation is far from tight, spare columns save more sweeps than they cost.
  [[nodiscard]] std::size_t first_rank() const {
    if (!goal_.is_far_from_tight || cost_.total_frame_rows() < 500) return 7;
    const bool is_rough = goal_.gap(point().cost) > 4e-4 * cost_.summary().total_weight;
    return is_rough || cost_.total_frame_rows() < 1500 ? 15 : 23;
  }

  // After a failed proof. Returns how many failures it counts for. Sweeps that have all but stopped are of
  // little more use. Otherwise the probe may have missed a direction that only a small region lacks.
  int recover(Mixing& mixing, const MixingEstimates& survey, int failures) const {
    const double gap = goal_.gap(survey.cost);
    if (100 * survey.remaining < gap) return 2;
    if (failures % 2 == 1 && mixing.can_widen()) mixing.widen(-0.01 * gap / gap_factor(work_));
    return 1;
  }

  // Returns whether the goal is met. If not, the trust region goes on from the point. A proof is tried once
  // the estimates are within what the goal allows, and after a failure, once the sweeps have grown by a
  // share.
  bool take_sweeps() {
    const Progress::Offer offer(progress_, [&] { return cost_.write(incumbent_.point.x); });
    progress_.set_rtol(last_residual);
    progress_.begin_again();
    Mixing mixing(work_, point().x, first_rank(), most_rank());
    Index next_proof = 0;
    for (int failures = 0; failures < most_failed_proofs && mixing.sweeps() < most_sweeps && can_go_on();) {
      const MixingEstimates survey = mixing.advance(progress_.deadline());
      const double gap = goal_.gap(survey.cost);
      const double negligible = -0.5 * gap / gap_factor(work_);
      const bool is_near = std::min(survey.curvature, survey.probed) > negligible &&
                           gap_per_remaining_cost * survey.remaining < gap && mixing.sweeps() >= next_proof;
      if (is_near) mixing.settle();
      if (is_near || survey.excess_rank < least_excess_rank) result_.point = mixing.point();
      progress_.set_rank(static_cast<Index>(mixing.rank()));
      if (!progress_.go_on(is_near ? point().cost : survey.cost, survey.residual)) break;
      if (survey.excess_rank < least_excess_rank && incumbent_.suffices(point())) return true;
      if (is_near) {
        if (prove_with_local_shifts()) return true;
        next_proof = mixing.sweeps() * 7 / 5;
        failures += recover(mixing, survey, failures);
      } else if (mixing.can_widen() && survey.probed < std::min({2 * survey.curvature, negligible,
                                                                 -survey.remaining / gap_factor(work_)})) {
        mixing.widen(survey.probed);
      }
    }
    result_.point = mixing.point();
    return false;
  }

  Status take_steps() {
    for (double residual = first_residual;;) {
      if (!can_go_on())
        return progress_.deadline().passed(cost_.comm()) ? Status::time_limit : Status::iteration_limit;
      const double allowed = goal_.gap(point().cost) / gap_factor(work_);
      const Curvature curvature =
          least_curvature(work_, point(), allowed, most_products_, progress_.deadline());
      if (curvature.value > -allowed) {
        if (prove(Sharpness::verdict_only)) return Status::converged;
        most_products_ = std::min<Index>(2 * most_products_, 10'000);
      }
      // The residual perturbs S by about its own size.
      const bool is_saddle = curvature.value < -allowed / 2 && -curvature.normalised > 6 * point().residual;
      if ((is_saddle || !is_lifted()) && rank() < most_rank()) {
        result_.point =
            escape(work_, point(), curvature,
                   work_.preconditioner.uses_solver() || !cost_.group().is_compact() ? 1 : (rank() + 1) / 2);
        residual = std::max(std::min(residual, std::abs(curvature.normalised) / 20), last_residual);
      } else {
        if (residual <= last_residual) return Status::stalled;
        residual = std::max(std::min(residual, point().residual) / 5, last_residual);
      }
      descend(residual);
      if (excess_rank(cost_, point()) < least_excess_rank && incumbent_.suffices(point()))
        return Status::converged;
    }
  }

  void descend(double residual) {
    progress_.set_rtol(residual);
    progress_.set_rank(static_cast<Index>(rank()));
    progress_.begin_again();
    LiftedModel model(work_, std::move(result_.point), &incumbent_.point);
    trust_region(cost_.comm(), model, progress_, [&] { return is_over_budget(); });
    result_.point = std::move(model.point());
  }

  // These return whether the goal is met.
  bool prove_with_local_shifts() {
    const double cost = point().cost;
    const double gap = goal_.gap(cost);
    if (gap < 1e3 * cost_.summary().objective_error) return prove(Sharpness::verdict_only);
    Reals multipliers = point().multipliers;
    lower_multipliers(cost_.comm(), result_.point, gap / 2);
    const bool is_met = prove_within(gap - (cost - point().cost), Sharpness::verdict_only);
    result_.point.multipliers = std::move(multipliers);
    result_.point.cost = cost;
    return is_met;
  }

  bool prove(Sharpness sharpness) { return prove_within(goal_.gap(point().cost), sharpness); }

  bool prove_within(double gap, Sharpness sharpness) {
    CertifyOptions options = goal_.certify;
    if (options.method == CertifyMethod::none) options.method = CertifyMethod::automatic;
    options.rtol = 1;
    options.scale = gap;
    const Certificate proof = certify(work_, point(), options, deadline_, sharpness).certificate;
    if (point().cost - proof.gap_bound > result_.least_cost) {
      result_.least_cost = point().cost - proof.gap_bound;
      result_.method = proof.method;
    }
    return proof.certified;
  }

  Workspace& work_;
  const QuadraticCost& cost_;
  const StaircaseStart& incumbent_;
  const StaircaseGoal& goal_;
  Progress& progress_;
  Deadline deadline_;
  Relaxation result_;
  Index most_products_ = 200;
};

}  // namespace

Relaxation climb(Workspace& work, const StaircaseStart& incumbent, const StaircaseGoal& goal,
                 Progress& progress) {
  return Staircase(work, incumbent, goal, progress).run();
}

}  // namespace syncproj
