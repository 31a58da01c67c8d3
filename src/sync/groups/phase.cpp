// Phases: the group U(1). Unless anchors bind, they replace two parts of the general method by faster ones.
//
// The start comes from some 32 Lanczos steps on D^-1/2 C D^-1/2. If those converge to an evenly spread
// vector, the graph is well connected, and unshifted power steps follow while they gain quickly. Otherwise
// the graph is long and thin, and a linear solver, if affordable, gives the start and the preconditioner.
// Where that is known to pay, the Lanczos steps are skipped.
//
// The trust region's tangent vectors are angles, which halves the memory traffic of its conjugate gradients.
#include <numbers>

#include "core/public_call.hpp"
#include "linalg/eigen/eigenpair.hpp"
#include "sets/circle.hpp"
#include "sync/certificate/scaled_products.hpp"
#include "sync/groups/scalar_group.hpp"
#include "sync/local/lifted_model.hpp"
#include "sync/local/spectral_methods.hpp"
#include "sync/local/starts.hpp"

namespace syncproj {
namespace {

// Slower progress than this suggests weights so uneven that the short Lanczos run saw only the heavy edges.
constexpr Index steps_before_factoring_the_hessian = 30;

std::span<Complex> as_phases(Reals& x) { return {reinterpret_cast<Complex*>(x.data()), x.size() / 2}; }
Complex phase_at(const Reals& x, std::size_t i) { return {x[2 * i], x[2 * i + 1]}; }

// The angles t stand for the tangent vector i t x. The preconditioner is `laplacian`, or else the weights,
// which for a dense matrix follow the Hessian's diagonal at the start.
class AngleModel : public LiftedModel {
 public:
  AngleModel(Workspace& work, LiftedPoint start, Precision precision, LinearSolver* laplacian = nullptr)
      : LiftedModel(work, std::move(start)),
        cost_(work.cost),
        gauge_(work.gauge),
        laplacian_(laplacian),
        precision_(precision),
        diagonal_(cost_.summary().storage == Storage::packed ? relative_diagonal(cost_, current().multipliers)
                                                             : Reals(cost_.local_rows(), 1.0)) {
    trial() = {.width = 2, .x = Reals(current().x.size()), .qx = Reals(current().x.size())};
  }

  // A component's gradient sums to zero. No step can reduce what rounding leaves of that sum, so it is
  // subtracted from the rows in proportion to their weight, and so to their rounding.
  [[nodiscard]] Reals gradient() const override {
    const Components& components = cost_.components();
    const auto slope = [&](std::size_t i) {
      return conj_times(phase_at(current().x, i), phase_at(current().qx, i)).imag();
    };
    const Reals drift = components.sums(slope);
    const Reals totals = components.sums([&](std::size_t i) { return cost_.weight(i); });
    Reals angles(cost_.local_rows());
    for (std::size_t i = 0; i < angles.size(); ++i)
      angles[i] =
          2 * (slope(i) - drift[components.slot_of(i)] * (cost_.weight(i) / totals[components.slot_of(i)]));
    return angles;
  }

  // The trial point serves as workspace.
  void hessian(const Reals& tangent, Reals& image) override {
    const std::span<Complex> x = as_phases(point().x);
    const std::span<Complex> u = as_phases(trial().x);
    const std::span<Complex> Qu = as_phases(trial().qx);
    for (std::size_t i = 0; i < x.size(); ++i) u[i] = tangent[i] * x[i];
    cost_.apply(trial().x, trial().qx, 2, precision_.next());
    for (std::size_t i = 0; i < x.size(); ++i)
      image[i] = 2 * (conj_times(x[i], Qu[i]).real() - point().multipliers[i] * tangent[i]);
  }

  void precondition(Reals& tangent) override {
    if (laplacian_ != nullptr) return laplacian_->precondition(tangent, 1);
    for (std::size_t i = 0; i < tangent.size(); ++i) tangent[i] /= cost_.weight(i) * diagonal_[i];
  }

  double try_step(const Reals& step) override {
    precision_.end_inner_solve();
    for (std::size_t i = 0; i < step.size(); ++i)
      as_phases(trial().x)[i] = project_to_circle(times(phase_at(point().x, i), std::polar(1.0, step[i])));
    evaluate(cost_, gauge_, trial());
    // This near to a minimum Newton's steps gain quickly, unless the Hessian has lost a weak link.
    if (current().residual < 1e-4 && trial().residual > current().residual / 4) precision_.doubt_rough();
    return decrease_to(trial());
  }

 private:
  const QuadraticCost& cost_;
  const GaugeConstraints& gauge_;
  LinearSolver* laplacian_;
  HessianPrecision precision_;
  Reals diagonal_;
};

// The method `rtr` as published.
class UnpreconditionedAngleModel final : public AngleModel {
 public:
  UnpreconditionedAngleModel(Workspace& work, LiftedPoint start)
      : AngleModel(work, std::move(start), Precision::full), nodes_(work.cost.total_frame_rows()) {}

  void precondition(Reals& /*tangent*/) override {}
  [[nodiscard]] double diameter() const override { return std::numbers::pi * std::sqrt(nodes_); }

 private:
  double nodes_;
};

// Whether the leading eigenpair of D^-1/2 C D^-1/2 suggests a small spectral gap that is due to the graph's
// shape. An eigenvalue well under 1 means noisy data instead. For consistent data |v_i|² is proportional to
// D_i, which isn't so for a mixture of nearly equal eigenvectors.
bool looks_thin(const QuadraticCost& cost, const Eigenpair& pair) {
  if (pair.value < 0.9) return !pair.converged && cost.summary().storage == Storage::sparse;
  if (!pair.converged) return true;
  const Reals totals = cost.components().sums([&](std::size_t i) { return cost.weight(i); });
  bool is_uneven = false;
  for (std::size_t i = 0; i < cost.local_rows(); ++i)
    is_uneven =
        is_uneven || squared(pair.vector[i]) * totals[cost.components().slot_of(i)] < cost.weight(i) / 4;
  return cost.comm().any(is_uneven);
}

// The phases of x, slightly perturbed: a real C makes every real x stationary, and has real eigenvectors.
Reals jittered_phases(const Workspace& work, Reals x, bool only_real = false) {
  const Random random(work.seed, Stream::jitter);
  for (std::size_t i = 0; i < work.cost.local_rows(); ++i)
    if (!only_real || std::abs(x[2 * i + 1]) <= 1e-8 * std::abs(x[2 * i]))
      as_phases(x)[i] = times(project_to_circle(phase_at(x, i)),
                              std::polar(1.0, 1e-4 * random.angle(work.cost.user_index(i))));
  return x;
}

struct PhaseStart {
  Reals x;
  std::string route;
  LinearSolver* laplacian = nullptr;  // of the weights, where the graph is thin
};

PhaseStart choose_phase_start(Workspace& work, std::optional<Reals> initial, const SyncOptions& options,
                              const Deadline& deadline) {
  const QuadraticCost& cost = work.cost;
  const LogStage stage(LogStage::start);
  if (LinearSolver* const laplacian = work.systems.is_known_to_pay() ? work.systems.weights() : nullptr) {
    if (initial) return {std::move(*initial), "given start", laplacian};
    if (std::optional<Reals> x = global_start(work))
      return {jittered_phases(work, std::move(*x), /*only_real=*/true), global_start_name(work), laplacian};
  }
  const bool has_entries = cost.summary().storage != Storage::matrix_free;
  if (initial && !has_entries) return {std::move(*initial), "given start"};
  const Reals factors = has_entries ? normalising_factors(cost) : Reals(cost.local_rows(), 1.0);
  const auto lanczos = [&](const Complexes& guess, Precision precision, double rtol, Index products,
                           int basis) {
    return leading_eigenpairs(cost.layout(), negated(scaled_product(cost, {}, factors, precision)),
                              cost.components(), guess,
                              {rtol, products, basis, deadline, options.options_prefix});
  };
  Eigenpair pair{.vector = cost.random_column(Random(work.seed, Stream::start))};
  // One cycle that gains two digits shows a wide gap. With noise, rounding then loses whatever more would
  // add.
  if (cost.summary().storage == Storage::packed) pair = lanczos(pair.vector, Precision::rough, 1e-2, 8, 8);
  const bool is_enough = pair.converged && (pair.value < 0.9 || pair.residual <= 1e-3);
  if (has_entries && !is_enough) pair = lanczos(pair.vector, Precision::rough, 1e-3, 32, 8);
  const bool is_thin = has_entries && looks_thin(cost, pair);
  LinearSolver* const laplacian = is_thin && !deadline.passed(cost.comm()) && work.systems.is_affordable()
                                      ? work.systems.weights()
                                      : nullptr;
  if (initial) return {std::move(*initial), "given start", laplacian};
  if (!laplacian && (is_thin || !pair.converged))
    pair = lanczos(pair.vector, Precision::coarse, 1e-7, 3000, 16);

  PhaseStart start{jittered_phases(work, to_reals(pair.vector)), "eigenvector start", laplacian};
  const std::optional<Reals> chordal = start.laplacian ? global_start(work) : std::nullopt;
  if (chordal && feasible_point(cost, work.gauge, *chordal, 2).cost <
                     feasible_point(cost, work.gauge, start.x, 2).cost) {
    start.x = jittered_phases(work, *chordal);
    start.route = global_start_name(work);
  }
  return start;
}

// Unshifted power steps with rough products, for as long as each cuts the residual sharply and it is well
// above their error. The last point is left for the next method to report.
//
// Noise spreads a step's spectrum over a semicircle, whose radius is about twice the first step's rate. The
// best momentum for that spectrum is about the square of that rate.
LiftedPoint take_quick_power_steps(const Workspace& work, Reals x, Progress& progress) {
  constexpr double slowest_rate = 0.6;
  const double goal = std::max(1e-5, progress.stopping().rtol);
  const Reals no_diagonal(work.cost.local_rows());
  LiftedPoint point{.width = 2, .x = std::move(x)};
  double momentum = 0;
  for (LiftedPoint previous{.cost = infinity, .residual = infinity}; progress.has_room();) {
    evaluate(work.cost, work.gauge, point, Precision::rough);
    if (point.cost > previous.cost) {
      point.x = std::move(previous.x);
      break;
    }
    const double rate = point.residual / previous.residual;
    if (point.residual <= goal || rate > slowest_rate) break;
    progress.go_on(point.cost, point.residual);
    take_power_step(work, no_diagonal, point);
    if (rate > 0) {
      if (momentum == 0) momentum = rate * rate;
      for (std::size_t k = 0; k < point.x.size(); ++k) point.x[k] += momentum * (point.x[k] - previous.x[k]);
      work.cost.group().project(point.x, point.width);
    }
    previous.cost = point.cost;
    previous.residual = point.residual;
    std::swap(previous.x, point.qx);
    if (rate > 0 && rate * point.residual <= goal) break;  // the new point will meet the goal
  }
  evaluate(work.cost, work.gauge, point);
  return point;
}

// The certificate's bound is about the squared residual times the condition number. This says whether a
// condition number of 1e8 would put it above the tolerance, as it does where the data are nearly exact.
bool residual_may_spoil_certificate(const QuadraticCost& cost, const LiftedPoint& point,
                                    const CertifyOptions& options) {
  const double weight = cost.summary().total_weight;
  return options.method != CertifyMethod::none &&
         1e8 * point.residual * point.residual * weight > options.rtol * (weight + point.cost);
}

LocalSolution solution_of(LiftedModel& model, std::string route) {
  const double residual = model.residual();
  return {std::move(model.point()), std::move(route), residual};
}

LocalSolution descend_by_angles(Workspace& work, PhaseStart start, const CertifyOptions& certify,
                                Progress& progress) {
  const LogStage stage(LogStage::steps);
  const Comm comm = work.cost.comm();
  LiftedPoint point;
  if (start.laplacian) {
    point = feasible_point(work.cost, work.gauge, std::move(start.x), 2);
  } else {
    start.route += ", power steps, trust region";
    AngleModel model(work, take_quick_power_steps(work, std::move(start.x), progress), Precision::rough);
    Index steps = 0;
    if (trust_region(comm, model, progress, [&] { return steps++ == steps_before_factoring_the_hessian; })) {
      if (residual_may_spoil_certificate(work.cost, model.point(), certify)) polish(comm, model, progress);
      return solution_of(model, start.route);
    }
    point = std::move(model.point());
    if (work.systems.factor_is_cheap() || (work.cost.summary().storage == Storage::sparse &&
                                           work.systems.is_affordable() && work.systems.uses_multigrid()))
      start.laplacian = work.systems.weights();
  }
  if (start.laplacian) start.route += ", trust region preconditioned by " + work.systems.solver_name();
  if (start.laplacian && work.systems.uses_multigrid()) work.preconditioner.use_solver();
  AngleModel model(work, std::move(point), start.laplacian ? Precision::full : Precision::coarse,
                   start.laplacian);
  trust_region(comm, model, progress);
  polish(comm, model, progress);
  return solution_of(model, start.route);
}

class PhaseGroup final : public ScalarGroup {
 public:
  explicit PhaseGroup(Reading reading) : ScalarGroup(Field::complex, reading) {}

  [[nodiscard]] LocalSolution descend(Workspace& work, std::optional<Reals> initial,
                                      const SyncOptions& options, Progress& progress) const override {
    if (work.gauge.anchors_bind()) return Group::descend(work, std::move(initial), options, progress);
    if (options.method == SyncMethod::rtr) {
      LocalSolution start = published_start(work, std::move(initial), options, progress);
      UnpreconditionedAngleModel model(work, std::move(start.point));
      trust_region(work.cost.comm(), model, progress);
      return solution_of(model, start.route + ", trust region");
    }
    const auto is_real = [](Complex z) { return z.imag() == 0; };
    if (initial && !work.cost.comm().any(!std::ranges::all_of(as_phases(*initial), is_real)) &&
        progress.has_room())
      initial = jittered_phases(work, std::move(*initial));
    return descend_by_angles(work, choose_phase_start(work, std::move(initial), options, progress.deadline()),
                             options.certify, progress);
  }
};

}  // namespace

GroupPtr phase_group(Reading reading) { return std::make_shared<PhaseGroup>(reading); }

SyncProblem phase_problem(Mat C, const SyncOptions& options) {
  return scalar_problem(C, options, phase_group);
}
SyncProblem phase_problem(const PhaseGraph& graph, const SyncOptions& options) {
  return scalar_problem(graph, options, phase_group());
}

extern const GroupType phase_type{"phase", "phases", Field::complex, phase_problem, phase_problem};

}  // namespace syncproj
