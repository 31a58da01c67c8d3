#include "sync/staircase.hpp"

#include "sync/certify.hpp"
#include "sync/escape.hpp"
#include "sync/lifted_model.hpp"
#include "sync/rounding.hpp"

namespace syncproj {
namespace {

constexpr double first_residual = 1e-3;
constexpr double last_residual = 1e-13;
constexpr double climbing_share_of_time = 0.7;

class Staircase {
 public:
  Staircase(Workspace& work, const Incumbent& incumbent, const StaircaseGoal& goal, Progress& progress)
      : work_(work),
        form_(work.form),
        incumbent_(incumbent),
        goal_(goal),
        progress_(progress),
        deadline_(progress.deadline()),
        result_{.point = incumbent.point} {}

  Relaxation run() {
    const double rtol = progress_.stopping().rtol;
    progress_.set_deadline(Deadline(climbing_share_of_time * deadline_.seconds_left(form_.comm())));
    work_.preconditioner.use_factors_if_cheap(point());
    result_.status = take_steps();
    if (result_.status != Status::converged && is_lifted()) prove(Sharpness::sharp);
    progress_.set_deadline(deadline_);
    progress_.set_rtol(rtol);
    return std::move(result_);
  }

 private:
  [[nodiscard]] const LiftedPoint& point() const { return result_.point; }
  [[nodiscard]] bool is_lifted() const { return point().width > form_.shape().width(); }
  [[nodiscard]] bool is_spent() const { return form_.work() > goal_.most_work; }
  [[nodiscard]] std::size_t rank() const { return point().width / form_.shape().column(); }

  // Some solution of the relaxation has no more rank than its constraints allow (Barvinok, Pataki).
  [[nodiscard]] std::size_t most_rank() const {
    const std::size_t d = form_.shape().turning;
    return static_cast<std::size_t>(std::sqrt(form_.turning_rows() * static_cast<double>(d + 1))) + d + 2;
  }

  Status take_steps() {
    for (double residual = first_residual;;) {
      if (!progress_.has_room() || is_spent())
        return progress_.deadline().passed(form_.comm()) ? Status::time_limit : Status::iteration_limit;
      const double allowed = goal_.gap(point()) / reach_of(work_);
      const Curvature curvature =
          least_curvature(work_, point(), allowed, most_products_, progress_.deadline());
      if (curvature.value > -allowed) {
        if (prove(Sharpness::verdict_only)) return Status::converged;
        most_products_ = std::min<Index>(2 * most_products_, 10'000);
      }
      // The residual itself bends S by about its own size.
      const bool is_saddle = curvature.value < -allowed / 2 && -curvature.normalised > 6 * point().residual;
      if ((is_saddle || !is_lifted()) && rank() < most_rank()) {
        result_.point =
            escape(work_, point(), curvature,
                   work_.preconditioner.is_factored() || form_.shape().moves ? 1 : (rank() + 1) / 2);
        residual = std::max(std::min(residual, std::abs(curvature.normalised) / 20), last_residual);
      } else {
        if (residual <= last_residual) return Status::stalled;
        residual = std::max(std::min(residual, point().residual) / 5, last_residual);
      }
      descend(residual);
      if (excess_rank(form_, point()) < 0.01 && incumbent_.suffices(point())) return Status::converged;
    }
  }

  void descend(double residual) {
    progress_.set_rtol(residual);
    progress_.begin_again();
    LiftedModel model(work_, std::move(result_.point), &incumbent_.point);
    trust_region(form_.comm(), model, progress_, [&] { return is_spent(); });
    result_.point = std::move(model.point());
  }

  // Returns whether the goal is met.
  bool prove(Sharpness sharpness) {
    CertifyOptions options = goal_.certify;
    options.rtol = 1;
    options.scale = goal_.gap(point());
    const Certificate proof = certify(work_, point(), point().cost, options, deadline_, sharpness);
    if (point().cost - proof.gap_bound > result_.least_cost) {
      result_.least_cost = point().cost - proof.gap_bound;
      result_.method = proof.method;
    }
    return proof.certified;
  }

  Workspace& work_;
  const Form& form_;
  const Incumbent& incumbent_;
  const StaircaseGoal& goal_;
  Progress& progress_;
  Deadline deadline_;
  Relaxation result_;
  Index most_products_ = 200;
};

}  // namespace

Relaxation climb(Workspace& work, const Incumbent& incumbent, const StaircaseGoal& goal, Progress& progress) {
  return Staircase(work, incumbent, goal, progress).run();
}

}  // namespace syncproj
