#include "linalg/solvers/trust_region.hpp"

#include <algorithm>
#include <utility>

#include "linalg/solvers/conjugate_gradients.hpp"

namespace syncproj {
namespace {

// Quadratic convergence, but no more accuracy than the tolerance needs or than round-off allows.
double forcing_term(double residual, double rtol) {
  return std::min(0.1, std::max({residual, 0.5 * rtol / residual, 16 * epsilon / residual, 1e-5}));
}

}  // namespace

bool trust_region(Comm comm, SecondOrderModel& model, Progress& progress,
                  const std::function<bool()>& hands_over) {
  const Progress::Offer offer(progress, [&] { return model.as_start(); });
  const Operator hessian = [&](const Reals& v, Reals& image) { model.hessian(v, image); };
  const Operator preconditioner = [&](const Reals& r, Reals& z) { model.precondition(z = r); };
  const double diameter = model.diameter();
  double radius = model.first_radius();
  while (!hands_over || !hands_over()) {
    if (!progress.go_on(model.cost(), model.residual())) return true;
    const double forcing = forcing_term(model.residual(), progress.stopping().rtol);
    Reals downhill = model.gradient();
    scale(downhill, -1.0);
    ConjugateGradients inner(comm, hessian, std::move(downhill), preconditioner);
    if (model.is_preconditioned_exactly()) inner.expect_first_length(0.5, forcing);
    bool is_inside = true;
    while (is_inside && inner.steps() < model.most_inner_steps() && inner.relative_residual() > forcing) {
      is_inside = inner.step_within(radius);
      if (is_inside && progress.deadline().passed_at_last_look(comm)) break;
    }
    if (!(inner.solution_norm() > epsilon * diameter)) {
      progress.stop(Status::stalled);
      return true;
    }
    const double agreement = model.try_step(inner.solution()) / inner.gain();
    if (agreement > 0.1) model.accept_trial();
    if (!(agreement >= 0.25))
      radius = inner.solution_norm() / 4;
    else if (agreement > 0.75 && !is_inside)
      radius = std::min(2 * radius, diameter);
  }
  return false;
}

}  // namespace syncproj
