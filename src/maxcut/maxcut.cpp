// A cut is a vector of signs, and weighs (sum of W - x'Wx) / 4: synchronization of signs with Q = W.
#include "syncproj/maxcut.hpp"

#include "core/enum_names.hpp"
#include "core/iteration/public_solve.hpp"
#include "linalg/assembly.hpp"
#include "linalg/graph/local_order.hpp"
#include "linalg/petsc/hermitian_from_mat.hpp"
#include "linalg/sparse/sparse_hermitian.hpp"
#include "maxcut/circle_cut.hpp"
#include "maxcut/cut_search.hpp"
#include "sync/groups/matrix_cost.hpp"
#include "sync/groups/phase_edges.hpp"
#include "sync/groups/scalar_group.hpp"
#include "sync/incumbent.hpp"
#include "sync/local/lifted_model.hpp"
#include "sync/local/local_solve.hpp"
#include "sync/local/starts.hpp"
#include "sync/point_validation.hpp"
#include "sync/staircase/rounding.hpp"

namespace syncproj {
namespace {

constexpr double optimal_cut_rtol = 1e-6;
constexpr double empty_cut_rtol = 1e-12;  // of the lightest edge
constexpr double integral_gap = 0.999;
constexpr double longest_round_seconds = 10;  // of the search, between chances of a checkpoint

class MaxcutSolver {
 public:
  MaxcutSolver(const HermitianPtr& minus_W, GroupPtr signs, const Partition& partition,
               const CutOptions& options, Stopwatch watch)
      : watch_(watch),
        options_(options),
        cost_(minus_W, std::move(signs), partition),
        work_(cost_, {}, options.seed),
        weight_(weigh(cost_)),
        progress_(cost_.comm(), options.stopping, options.monitors, {weight_.sum / 2, -0.25}) {
    validate(options.stopping);
    validate(options.certify);
    if (options.rounds < 1) refuse("rounds is {}; it must be at least 1", options.rounds);
    if (options.sweeps.value_or(0) < 0) refuse("sweeps is {}; it can't be negative", *options.sweeps);
    result_.seconds.setup = watch_.lap();
  }

  CutResult run() {
    const std::optional<Reals> truth = read_if_given(cost_, options_.truth, "the truth");
    std::optional<Reals> initial = read_if_given(cost_, options_.initial, "the initial point");
    const LiftedPoint phases = solve_over_phases(initial);
    LiftedPoint cut = first_cut(phases, std::move(initial));
    const CertifyOptions exact = exact_options(weight_of(cut.cost));
    Incumbent incumbent(work_, std::move(cut), exact, progress_, Sharpness::verdict_only);
    incumbent.bound_by(cost_.summary().least_cost, CertifyMethod::factor);
    Status status = progress_.status();
    if (options_.method == CutMethod::rank2) {
      incumbent.bound_by(certify(work_, phases, exact, progress_.deadline()));
    } else {
      status = incumbent.certificate().certified ? Status::converged : climb(incumbent);
    }
    if (std::isfinite(options_.stopping.max_seconds) && !search_until_deadline(incumbent))
      status = Status::interrupted;
    if (progress_.iterations() < options_.stopping.max_iterations)
      progress_.go_on(incumbent.point().cost, result_.residual);
    progress_.stop(status);
    progress_.describe(result_);
    incumbent.describe(truth, result_);
    convert_to_cut_weights(incumbent.point());
    result_.seconds.solve = watch_.lap() - result_.seconds.certify;
    return std::move(result_);
  }

 private:
  struct Weight {
    double sum;
    double lightest;   // the least size of an edge; 0 if there is none
    bool is_integral;  // every cut is an integer that a double holds
  };
  static Weight weigh(const QuadraticCost& cost) {
    AccurateSum sum;
    double lightest = cost.summary().total_weight;
    bool has_fraction = false;
    for (const Entry& entry : cost.blocks().lower_entries()) {
      sum += entry.value.real();
      lightest = std::min(lightest, std::abs(entry.value.real()));
      has_fraction = has_fraction || entry.value.real() != std::round(entry.value.real());
    }
    return {cost.comm().sum(sum.value()), cost.comm().min(lightest),
            !cost.comm().any(has_fraction) && cost.summary().total_weight < 1e12};
  }

  [[nodiscard]] double weight_of(double value) const { return weight_.sum / 2 - value / 4; }

  // For a proof that a cut is a maximum. Heavy edges may cancel, so their size is no scale for a light cut.
  // The empty cut has no scale, and must be the best to round-off.
  [[nodiscard]] CertifyOptions exact_options(double weight) const {
    const bool is_empty = weight <= cost_.summary().objective_error;
    CertifyOptions exact = options_.certify;
    exact.rtol = std::min(exact.rtol, is_empty ? empty_cut_rtol : optimal_cut_rtol);
    exact.scale = 4 * (is_empty ? weight_.lightest : weight);
    return exact;
  }

  // Only the method rank2 runs it to convergence.
  LiftedPoint solve_over_phases(const std::optional<Reals>& initial) {
    LiftedPoint phases =
        relax_from_random(work_, 2, cost_.summary().nonzeros > 0 ? 10 : 0, progress_.deadline());
    if (options_.method != CutMethod::rank2) return phases;
    const LiftedPoint for_checkpoints =
        round_to_group(work_, initial.value_or(Reals(cost_.local_rows(), 1.0)));
    LiftedModel model(work_, std::move(phases), &for_checkpoints);
    trust_region(cost_.comm(), model, progress_);
    result_.residual = model.residual();
    return std::move(model.point());
  }

  LiftedPoint first_cut(const LiftedPoint& phases, std::optional<Reals> initial) {
    LiftedPoint cut = round_to_group(work_, cut_circle(cost_, phases));
    result_.route = "phases, cut at the best angle";
    const auto consider = [&](std::optional<Reals> sides, const char* route) {
      if (!sides) return;
      LiftedPoint other = round_to_group(work_, std::move(*sides));
      if (other.cost > cut.cost) return;
      cut = std::move(other);
      result_.route = route;
    };
    consider(Reals(cost_.local_rows(), 1.0), "the empty cut");
    // On a long graph that is nearly bipartite, local steps leave domain walls, which a linear solve avoids.
    if (cost_.summary().nonzeros > 0 && work_.systems.pays_at_once())
      consider(global_start(work_), global_start_name(work_));
    consider(std::move(initial), "given cut");
    const Deadline share(progress_.deadline().seconds_left(cost_.comm()) / 4);
    search_ = make_cut_search(work_, share.passed(cost_.comm()) ? 0 : options_.sweeps);
    search_->improve(cut, 1, -1, share);
    result_.route += fmt::format(", {}", search_->name());
    return cut;
  }

  Status climb(Incumbent& incumbent) {
    const CertifyOptions& proof = options_.certify;
    const auto gap = [&](double value) {
      return std::max(0.9 * 4 * proof.rtol * weight_of(value),
                      Tolerance::floor_in_errors * cost_.summary().objective_error);
    };
    const Deadline deadline = progress_.deadline();
    const auto improve = [&](LiftedPoint& cut) { search_->improve(cut, 0, -2, deadline); };
    const Relaxation relaxation =
        incumbent.climb({proof, gap, infinity, /*is_far_from_tight=*/true}, {options_.rounds, improve});
    result_.residual = relaxation.point.residual;
    result_.relaxation_is_solved = relaxation.status == Status::converged;
    return relaxation.status;
  }

  [[nodiscard]] bool is_proved_best(const Incumbent& incumbent, double value) const {
    const double gap = (value - incumbent.least_cost()) / 4;
    return incumbent.certificate().certified ||
           gap < (weight_.is_integral ? integral_gap : optimal_cut_rtol * weight_of(value));
  }

  // In ever longer rounds, each of which is an iteration. Returns false if it is interrupted.
  bool search_until_deadline(Incumbent& incumbent) {
    const Comm comm = cost_.comm();
    LiftedPoint cut = incumbent.point();
    const auto can_gain = [&] { return search_->can_gain() && !is_proved_best(incumbent, cut.cost); };
    if (!can_gain() || !progress_.has_room()) return true;
    const Progress::Offer offer(progress_, [&] { return cost_.write(cut.x); });
    bool is_late = false;
    for (double effort = 2; !is_late && can_gain() && progress_.has_room();) {
      const Stopwatch round;
      search_->improve(cut, effort, progress_.iterations(), progress_.deadline());
      is_late = progress_.deadline().passed(comm);
      progress_.go_on(cut.cost, result_.residual);
      const double seconds = std::min(0.9 * progress_.deadline().seconds_left(comm), longest_round_seconds);
      effort = std::max(effort * std::min(1.4, seconds / comm.max(round.seconds())), 2.0);
    }
    incumbent.offer(cut);
    if (!search_->can_gain()) result_.route += fmt::format(", {}", search_->name());
    return !is_interrupted(comm);
  }

  // The costs are 4 times the weights.
  void convert_to_cut_weights(const LiftedPoint& cut) {
    Certificate& certificate = result_.certificate;
    result_.objective = weight_of(cut.cost);
    certificate.gap_bound /= 4;
    certificate.tolerance /= 4;
    result_.upper_bound = result_.objective + certificate.gap_bound;
    if (result_.rank > 1)
      result_.route += fmt::format(", staircase to rank {}, hyperplanes, annealing", *result_.rank);
    if (result_.relaxation_bound) result_.relaxation_bound = result_.upper_bound;
    if (!weight_.is_integral || certificate.method == CertifyMethod::none) return;
    certificate.tolerance = integral_gap;
    decide(certificate);
    if (certificate.certified) result_.warnings.clear();
  }

  Stopwatch watch_;
  const CutOptions& options_;
  MatrixCost cost_;
  Workspace work_;
  Weight weight_;
  Progress progress_;
  std::unique_ptr<CutSearch> search_;
  CutResult result_;
};

HermitianPtr negated_weights(const Layout& layout, std::size_t count,
                             const std::function<Entry(std::size_t)>& weight) {
  SparseBuilder builder(layout);
  builder.add(count, [&](std::size_t k) {
    const Entry entry = weight(k);
    return Entry{entry.row, entry.column, entry.row == entry.column ? 0 : -entry.value.real()};
  });
  return in_best_storage(builder.finish());
}

CutResult cut_graph(HermitianPtr minus_W, Reading reading, const CutOptions& options,
                    const Stopwatch& watch) {
  Partition parts = partition(minus_W, {options.partitioning, options.options_prefix});
  if (options.partitioning != Partitioning::none) order_for_locality(minus_W, parts.nodes);
  return MaxcutSolver(minus_W, sign_group(reading), parts, options, watch).run();
}

}  // namespace

std::string_view to_string(CutMethod method) { return enum_name(method, {"auto", "rank2", "staircase"}); }

CutResult maxcut(const WeightedGraph& graph, const CutOptions& given_options) {
  return public_solve(PublicCall::maxcut, graph, given_options, [&](const CutOptions& options) {
    const Stopwatch watch;
    const Layout layout = node_layout(graph.comm, graph.nodes, 1);
    collectively(layout.comm(), [&] {
      for (const WeightedEdge& edge : graph.edges) {
        require_ends_within(edge.i, edge.j, graph.nodes);
        if (!(std::abs(edge.weight) <= 1e100))
          refuse("edge ({}, {}) has weight {}; its size must be at most 1e100", edge.i, edge.j, edge.weight);
      }
    });
    const auto weight = [&](std::size_t k) {
      return Entry{graph.edges[k].i, graph.edges[k].j, graph.edges[k].weight};
    };
    return cut_graph(negated_weights(layout, graph.edges.size(), weight), Reading::complex, options, watch);
  });
}

CutResult maxcut(Mat W, const CutOptions& given_options) {
  return public_solve(PublicCall::maxcut, W, given_options, [&](const CutOptions& options) {
    const Stopwatch watch;
    const ChosenReading chosen = choose_reading(W, options.is_complex, Field::real, "W");
    const HermitianPtr matrix = adopt_hermitian(W, FormEntries::always, chosen.reading);
    const std::vector<Entry> entries = matrix->lower_entries();
    if (matrix->comm().any(
            std::ranges::any_of(entries, [](const Entry& entry) { return entry.value.imag() != 0; })))
      refuse("a graph's weights must be real, but W has complex entries{}",
             scalars_per_complex == 2 ? advice_if_real : "");
    CutResult result = cut_graph(
        negated_weights(matrix->layout(), entries.size(), [&](std::size_t k) { return entries[k]; }),
        chosen.reading, options, watch);
    result.warnings.insert(result.warnings.begin(), chosen.warnings.begin(), chosen.warnings.end());
    return result;
  });
}

}  // namespace syncproj
