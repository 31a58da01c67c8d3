// Screening loop closures, by growing the graph from its trusted edges.
//
// A closure is tested against the graph so far, by the Mahalanobis distance of its error. That graph's
// covariance is sampled: random errors on its edges give random motions, by one solve with its factor. The
// closures that are least likely to have passed by chance are added, which makes the graph stiffer and the
// next round's test sharper. So a run of false closures gains nothing by agreeing with itself.
#include <numbers>

#include "sync/noise/pose_fit.hpp"

namespace syncproj {
namespace {

constexpr int most_rounds = 40;
// In units of the largest true misfit. It allows for the sample's own error.
constexpr double gate = 2;
constexpr double tail = 4;  // the degrees of freedom of Student's law
constexpr Index fewest_for_a_variance = 20;
constexpr double least_variance = 0.01;
constexpr double most_flops_an_edge = 1e7;

template <std::size_t d>
class Screening {
  using Error = PoseError<d>;
  static constexpr std::size_t freedoms = Error::freedoms;
  static constexpr std::size_t samples = d == 2 ? 16 : 24;
  using Sample = std::array<double, freedoms * samples>;

 public:
  Screening(Workspace& trusted, PoseFit<d>& fit, const PoseGraph& graph, const std::vector<bool>& is_trusted,
            double largest, const Deadline& deadline)
      : fit_(fit),
        graph_(graph),
        is_trusted_(is_trusted),
        comm_(trusted.cost.comm()),
        random_(trusted.seed, Stream::screening),
        largest_(largest),
        deadline_(deadline),
        factors_(is_trusted.begin(), is_trusted.end()) {
    Reals roots(fit.nodes());
    for (std::size_t k = 0; k < roots.size(); ++k)
      roots[k] = static_cast<double>(trusted.cost.components().root_of(k));
    fit.halo().extend(roots, 1);
    for (const Error& edge : fit.edges()) can_be_tested_.push_back(roots[edge.i] == roots[edge.j]);
  }

  std::vector<bool> run() {
    const double edges = comm_.sum(static_cast<double>(factors_.size()));
    goal_.most_flops = std::max(1e10, most_flops_an_edge * edges);
    bool is_sound = settle();
    for (int round = 0; is_sound && round < most_rounds && !deadline_.passed(comm_) && admit(round); ++round)
      is_sound = settle();
    std::vector<bool> passes(factors_.size());
    for (std::size_t k = 0; k < passes.size(); ++k) passes[k] = !is_sound || !is_candidate(k);
    return passes;
  }

 private:
  [[nodiscard]] bool is_candidate(std::size_t k) const { return factors_[k] == 0 && can_be_tested_[k]; }

  // Solves, and takes the worst closures out again for as long as some don't fit.
  bool settle() {
    for (;;) {
      const Refinement found = fit_.minimise(factors_, goal_, deadline_);
      if (found.status == Status::stalled && found.steps == 0) return false;
      Reals excesses(factors_.size());
      const double soft = std::min(1.0, 4 * variance_);
      for (std::size_t k = 0; k < excesses.size(); ++k)
        if (factors_[k] > 0 && !is_trusted_[k])
          excesses[k] = fit_.misfit(fit_.edges()[k]) / (gate * largest_ * (was_taken_out_[k] ? 1 : soft));
      const double worst = largest(comm_, excesses);
      if (!(worst > 1) || deadline_.passed(comm_)) return true;
      for (std::size_t k = 0; k < excesses.size(); ++k) {
        if (excesses[k] <= std::max(1.0, worst / 4)) continue;
        factors_[k] = 0;
        was_taken_out_[k] = true;
      }
    }
  }

  // Signs serve as well as normal numbers, and one draw gives all that an edge needs.
  [[nodiscard]] Sample random_errors(const PoseEdge& edge, int round) const {
    const std::array<double, 4> uniforms = random_.uniforms(edge.i * most_rounds + round, edge.j);
    constexpr std::size_t bits = freedoms * samples / 4;
    Sample errors{};
    for (std::size_t part = 0; part < uniforms.size(); ++part) {
      const auto word = static_cast<std::uint64_t>(uniforms[part] * 0x1p48);
      for (std::size_t bit = 0; bit < bits; ++bit)
        errors[part * bits + bit] = 2 * static_cast<double>((word >> bit) & 1U) - 1;
    }
    return errors;
  }

  // images += op(J) V, for a node's or an edge's samples.
  template <bool transposes>
  static void add_images(const typename Error::Block& J, const double* __restrict V,
                         double* __restrict images) {
    for (std::size_t r = 0; r < freedoms; ++r) {
      for (std::size_t t = 0; t < freedoms; ++t) {
        const double entry = J[transposes ? t * freedoms + r : r * freedoms + t];
        for (std::size_t s = 0; entry != 0 && s < samples; ++s)
          images[r * samples + s] += entry * V[t * samples + s];
      }
    }
  }

  // With the ghosts'.
  Reals sampled_motions(int round) {
    constexpr std::size_t size = freedoms * samples;
    Reals motions(fit_.halo().size() * size);
    for (std::size_t k = 0; k < factors_.size(); ++k) {
      if (factors_[k] == 0) continue;
      const Error& edge = fit_.edges()[k];
      const auto [error, by_from, by_to] = fit_.linearized(edge);
      const Sample errors = random_errors(graph_.edges[k], round);
      add_images<true>(by_from, errors.data(), &motions[edge.i * size]);
      add_images<true>(by_to, errors.data(), &motions[edge.j * size]);
    }
    fit_.halo().add_back(motions, size);
    fit_.solver().apply(motions, samples);
    fit_.halo().extend(motions, size);
    return motions;
  }

  // The variances of the positions along each axis, and then a uniform rotation's in the error's units.
  [[nodiscard]] typename Error::Vector spread_of_false_errors() const {
    std::array<double, 2 * d + 1> sums{};
    for (std::size_t k = 0; k < fit_.nodes(); ++k) {
      const double* const position = fit_.node(static_cast<Index>(k)) + Error::reals - d;
      for (std::size_t a = 0; a < d; ++a) {
        sums[a] += position[a];
        sums[d + a] += squared(position[a]);
      }
      sums.back() += 1;
    }
    comm_.sum_each(sums);
    typename Error::Vector variances{};
    variances.fill(d == 2 ? squared(std::numbers::pi) / 3 : 0.25);
    for (std::size_t a = 0; a < d; ++a)
      variances[a] = std::max(sums[d + a] / sums.back() - squared(sums[a] / sums.back()), 0.0);
    return variances;
  }

  struct Test {
    std::size_t edge;
    double distance;  // Mahalanobis's, squared
    double power;     // the logarithm of a false error's covariance determinant over a true one's
  };

  [[nodiscard]] Test test(std::size_t k, const Reals& motions, const typename Error::Vector& spread) const {
    const Error& edge = fit_.edges()[k];
    auto [error, by_from, by_to] = fit_.linearized(edge);
    Sample changes{};
    add_images<false>(by_from, &motions[edge.i * changes.size()], changes.data());
    add_images<false>(by_to, &motions[edge.j * changes.size()], changes.data());
    typename Error::Block U{};
    for (std::size_t r = 0; r < freedoms; ++r)
      for (std::size_t c = r; c < freedoms; ++c)
        U[r * freedoms + c] =
            (r == c ? 1 : 0) + short_dot(&changes[r * samples], &changes[c * samples], samples) / samples;
    if (!factor_square<freedoms>(U)) return {k, infinity, 0};
    const PoseEdge& given = graph_.edges[k];
    double ratio = 1;
    for (std::size_t r = 0; r < freedoms; ++r) {
      for (std::size_t t = 0; t < r; ++t) error[r] -= U[t * freedoms + r] * error[t];
      error[r] /= U[r * (freedoms + 1)];
      ratio *= (1 + spread[r] * Error::isotropic_weight(given, r)) / squared(U[r * (freedoms + 1)]);
    }
    return {k, squared_length(error), std::log(ratio)};
  }

  // Twice the logarithm of the odds that the closure is true. Real errors have heavy tails, so their law is
  // taken to be Student's.
  [[nodiscard]] double score_of(const Test& found) const {
    return found.power - freedoms * std::log(variance_) -
           (tail + freedoms) * std::log1p(found.distance / (tail * variance_));
  }

  // Those that are inside the gate.
  std::vector<Test> test_candidates(int round) {
    const Reals motions = sampled_motions(round);
    const auto spread = spread_of_false_errors();
    std::vector<Test> passing;
    Reals distances;
    for (std::size_t k = 0; k < factors_.size(); ++k) {
      if (!is_candidate(k)) continue;
      if (const Test found = test(k, motions, spread); found.distance <= gate * largest_)
        distances.push_back(passing.emplace_back(found).distance);
    }
    if (const auto count = comm_.sum<Index>(std::ssize(passing)); count >= fewest_for_a_variance)
      variance_ =
          std::clamp(2 * order_statistic(comm_, distances, count / 2) / freedoms, least_variance, variance_);
    std::erase_if(passing, [&](const Test& found) {
      return found.distance > gate * largest_ * variance_ && score_of(found) < 0;
    });
    return passing;
  }

  // Those above a score that falls from round to round, or else the better half. Returns whether there were
  // any.
  bool admit(int round) {
    double candidates = 0;
    for (std::size_t k = 0; k < factors_.size(); ++k) candidates += is_candidate(k) ? 1 : 0;
    candidates = comm_.sum(candidates);
    if (candidates == 0) return false;
    const std::vector<Test> passing = test_candidates(round);
    const auto count = comm_.sum<Index>(std::ssize(passing));
    if (count == 0) return false;
    Reals scores(passing.size());
    std::ranges::transform(passing, scores.begin(), [&](const Test& found) { return score_of(found); });
    const double least =
        std::min(2 * std::log(candidates) + 4 - 6 * round, order_statistic(comm_, scores, count / 2));
    for (std::size_t k = 0; k < scores.size(); ++k)
      if (scores[k] >= least) factors_[passing[k].edge] = 1;
    return true;
  }

  PoseFit<d>& fit_;
  const PoseGraph& graph_;
  const std::vector<bool>& is_trusted_;
  Comm comm_;
  Random random_;
  double largest_;
  const Deadline& deadline_;
  typename PoseFit<d>::Goal goal_{.rtol = 1e-3, .enough = 1, .most_steps = 12};
  Reals factors_;  // 1 for the edges in the graph so far
  std::vector<bool> can_be_tested_;
  std::vector<bool> was_taken_out_ = std::vector<bool>(factors_.size());
  double variance_ = 1;  // of the true errors, over the stated one; files often state far too much
};

}  // namespace

template <std::size_t d>
std::vector<bool> screen_closures(Workspace& trusted, PoseFit<d>& fit, const PoseGraph& graph,
                                  const std::vector<bool>& is_trusted, double largest,
                                  const Deadline& deadline) {
  return Screening<d>(trusted, fit, graph, is_trusted, largest, deadline).run();
}

template std::vector<bool> screen_closures(Workspace&, PoseFit<2>&, const PoseGraph&,
                                           const std::vector<bool>&, double, const Deadline&);
template std::vector<bool> screen_closures(Workspace&, PoseFit<3>&, const PoseGraph&,
                                           const std::vector<bool>&, double, const Deadline&);

}  // namespace syncproj
