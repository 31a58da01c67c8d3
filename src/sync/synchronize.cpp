// The public functions: problem -> solve -> certify -> result.
#include <array>

#include "core/random.hpp"
#include "core/vecs.hpp"
#include "linalg/adopt.hpp"
#include "sets/circle.hpp"
#include "sync/automatic.hpp"
#include "sync/certify.hpp"
#include "sync/gauge.hpp"
#include "sync/phase_model.hpp"
#include "sync/power_method.hpp"
#include "sync/starts.hpp"

namespace syncproj {
namespace {

constexpr double modulus_tolerance = 1e-6;

// One call's state, from the set-up to the result.
class Run {
 public:
  template <class Data>
  Run(const Data& data, const SyncOptions& options)
      : options_(validated(options)),
        problem_(problem_of(data, options)),
        factorization_(problem_.matrix()),
        products_before_(problem_.matrix().products()),
        progress_(problem_.layout().comm(), options.stopping, options.monitors, problem_.objective_map()) {
    if (options.truth != nullptr) truth_ = checked_array(problem_.layout(), options.truth, "the truth");
    result_.seconds.setup = watch_.lap();
  }

  SyncResult solve() {
    std::optional<Complexes> initial;
    if (options_.initial != nullptr) {
      initial = checked_array(problem_.layout(), options_.initial, "the initial point");
      project_to_circles(*initial);
    }
    PhasePoint point = iterate(std::move(initial));
    progress_.describe(result_);
    conclude(point);
    fix_gauge(problem_.components(), point.x);
    result_.x = to_vec(problem_.layout(), point.x);
    return std::move(result_);
  }

  SyncResult verify(Vec given) {
    const Layout& layout = problem_.layout();
    Complexes x = checked_array(layout, given, "x");
    result_.x = to_vec(layout, x);
    collectively(layout.comm(), [&] {
      for (std::size_t i = 0; i < x.size(); ++i)
        if (std::abs(std::abs(x[i]) - 1) > modulus_tolerance)
          refuse("entry {} of x has modulus {:.9g}, so x is not feasible", layout.global(i), std::abs(x[i]));
    });
    project_to_circles(x);
    const PhasePoint point = point_at(problem_.matrix(), std::move(x));
    result_.route = "given point, no steps";
    result_.residual = point.residual;
    conclude(point);
    const bool settled = result_.certificate.certified || point.residual <= options_.stopping.rtol;
    result_.status = settled ? Status::converged : Status::stalled;
    return std::move(result_);
  }

 private:
  static const SyncOptions& validated(const SyncOptions& options) {
    validate(options.stopping);
    validate(options.certify);
    return options;
  }
  static PhaseProblem problem_of(const PhaseGraph& graph, const SyncOptions& /*options*/) {
    return PhaseProblem(graph);
  }
  static PhaseProblem problem_of(Mat C, const SyncOptions& options) {
    const bool needs_entries = options.certify.method == CertifyMethod::factor;
    return PhaseProblem(adopt_hermitian(C, needs_entries ? FormEntries::always : FormEntries::if_cheap));
  }

  [[nodiscard]] EigenSettings eigen_settings(double rtol) const {
    return {.rtol = rtol, .deadline = progress_.deadline(), .options_prefix = options_.options_prefix};
  }
  [[nodiscard]] Complexes random_vector() const {
    return Random(options_.seed, Stream::start).complex_normals(problem_.layout());
  }

  PhasePoint iterate(std::optional<Complexes> initial) {
    const Hermitian& C = problem_.matrix();
    PhasePoint point;
    if (C.nonzeros() == 0) {
      result_.route = "no measurements";
      point = point_at(C, Complexes(C.layout().local(), 1));
      progress_.go_on(0, 0);
    } else if (options_.method == SyncMethod::eig) {
      // A given start may be another eigenvector, which Lanczos would never leave.
      Complexes guess = random_vector();
      if (initial) add_scaled(guess, 100.0, *initial);
      return round_eigenvector(guess);
    } else if (options_.method == SyncMethod::automatic) {
      point = solve_automatically(problem_, factorization_, std::move(initial), options_, progress_,
                                  result_.route);
    } else {
      result_.route = initial ? "given start" : "eigenvector start";
      point = refine(
          initial ? std::move(*initial)
                  : phases_of(C.comm(),
                              leading_eigenvector(problem_, random_vector(), eigen_settings(1e-8)).vector));
    }
    result_.residual = point.residual;
    return point;
  }

  // The method `eig`. Its residual is the eigensolver's, and its iteration limit counts products.
  PhasePoint round_eigenvector(const Complexes& guess) {
    EigenSettings settings = eigen_settings(options_.stopping.rtol);
    settings.max_products = options_.stopping.max_iterations;
    const Eigenpair pair = leading_eigenvector(problem_, guess, settings);
    PhasePoint point = point_at(problem_.matrix(), phases_of(problem_.layout().comm(), pair.vector));
    result_.route = "leading eigenvector";
    result_.residual = pair.residual;
    if (progress_.go_on(-point.value, pair.residual))
      progress_.stop(pair.converged ? Status::converged : Status::iteration_limit);
    return point;
  }

  // The methods `gpm` and `rtr`.
  PhasePoint refine(Complexes start) {
    const Hermitian& C = problem_.matrix();
    if (options_.method == SyncMethod::gpm) {
      result_.route += ", generalized power method";
      return power_method(C, power_shift(C, random_vector(), eigen_settings(1e-4)), std::move(start),
                          progress_);
    }
    result_.route += ", trust region";
    PhaseModel model(problem_, point_at(C, std::move(start)), PhaseModel::Style::published);
    trust_region(C.comm(), model, progress_);
    return std::move(model.point());
  }

  void conclude(const PhasePoint& point) {
    result_.objective = problem_.objective(point);
    result_.seconds.solve = watch_.lap();
    result_.certificate = certify(problem_, factorization_, point, result_.objective, options_.certify,
                                  options_.seed, progress_.deadline());
    result_.seconds.certify = watch_.lap();
    result_.matvecs = problem_.matrix().products() - products_before_;
    result_.components = problem_.components().count();
    result_.isolated = problem_.components().isolated();
    if (truth_) result_.error = distance_up_to_gauge(problem_, point.x, *truth_);
  }

  Stopwatch watch_;
  const SyncOptions& options_;
  PhaseProblem problem_;
  Factorization factorization_;
  Index products_before_;
  Progress progress_;
  std::optional<Complexes> truth_;
  SyncResult result_;
};

}  // namespace

std::string_view to_string(SyncMethod method) {
  constexpr std::array names{"auto", "eig", "gpm", "rtr"};
  return names.at(static_cast<std::size_t>(method));
}

SyncResult synchronize(Mat C, const SyncOptions& options) { return Run(C, options).solve(); }
SyncResult synchronize(const PhaseGraph& graph, const SyncOptions& options) {
  return Run(graph, options).solve();
}

SyncResult verify(Mat C, Vec x, const SyncOptions& options) { return Run(C, options).verify(x); }
SyncResult verify(const PhaseGraph& graph, Vec x, const SyncOptions& options) {
  return Run(graph, options).verify(x);
}

}  // namespace syncproj
