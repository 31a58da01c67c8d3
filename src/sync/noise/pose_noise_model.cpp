#include "core/parallel/halo.hpp"
#include "sync/groups/pose.hpp"
#include "sync/noise/pose_fit.hpp"

namespace syncproj {
namespace {

constexpr Index most_refining_steps = 200;

template <std::size_t d>
class PoseNoiseModel final : public NoiseModel {
  using Error = PoseError<d>;
  static constexpr double largest_chi2 = d == 2 ? 11.345 : 16.812;  // the 99% point

 public:
  explicit PoseNoiseModel(const PoseGraph& graph)
      : graph_(graph), comm_(graph.comm), is_stated_(comm_.any(!graph.information.empty())) {
    if (is_stated_ && comm_.any(graph.information.size() != graph.edges.size()))
      refuse("a graph needs an information matrix for every edge, or none");
    // The identity gives a rotation of space the weight 1/2, and in TORO's convention 2.
    const auto has_unit_weights = [](const PoseEdge& edge) {
      const auto is_near = [](double weight, double unit) {
        return weight == 0 || std::abs(weight - unit) < 1e-9;
      };
      return is_near(edge.translation_weight, 1) &&
             (is_near(edge.rotation_weight, 1) || is_near(edge.rotation_weight, 0.5) ||
              is_near(edge.rotation_weight, 2));
    };
    is_calibrated_ = is_stated_ && comm_.any(!std::ranges::all_of(graph.edges, has_unit_weights));
  }

  [[nodiscard]] bool is_stated() const override { return is_stated_; }
  [[nodiscard]] bool is_calibrated() const override { return is_calibrated_; }
  // In the plane the misfit counts the angle's error twice, so an edge within chi²'s limit may have twice
  // that.
  [[nodiscard]] double typical_misfit() const override { return d == 2 ? 3.1 : 5.348; }
  [[nodiscard]] double largest_misfit() const override { return (d == 2 ? 2 : 1) * largest_chi2; }

  // It counts a landmark as a pose, and so may be a little low.
  [[nodiscard]] double degrees_of_freedom(Index components) const override {
    double measured = 0;
    for (const PoseEdge& edge : graph_.edges)
      measured += edge.rotation_weight > 0 ? Error::freedoms : edge.translation_weight > 0 ? d : 0;
    return comm_.sum(measured) - static_cast<double>(Error::freedoms * (graph_.nodes - components));
  }

  [[nodiscard]] double chi2(Vec x, const Reals& factors) const override {
    const Layout nodes = Layout::even(comm_, graph_.nodes);
    Reals X = pose_group(d, true)->read(nodes, x, "x");
    std::vector<NodePair> ends;
    ends.reserve(graph_.edges.size());
    for (const PoseEdge& edge : graph_.edges) ends.push_back({edge.i, edge.j});
    EdgeHalo(nodes, ends).extend(X, Error::reals);
    AccurateSum sum;
    for (std::size_t k = 0; k < ends.size(); ++k)
      sum += (factors.empty() ? 1 : factors[k]) *
             squared_length(error_of(k).at(&X[ends[k].i * Error::reals], &X[ends[k].j * Error::reals]));
    return comm_.sum(sum.value());
  }

  Refinement refine(Workspace& work, Reals& X, const Reals& factors,
                    const Deadline& deadline) const override {
    std::vector<Error> edges;
    edges.reserve(graph_.edges.size());
    for (std::size_t k = 0; k < graph_.edges.size(); ++k) edges.push_back(error_of(k));
    PoseFit<d> fit(work, work.systems.is_affordable() ? work.systems.type() : LinearSolverType::jacobi,
                   std::move(edges), std::move(X));
    const Refinement found = fit.minimise(factors.empty() ? Reals(graph_.edges.size(), 1) : factors,
                                          {.rtol = 1e-10,
                                           .enough = 1e-24 * work.cost.summary().total_weight,
                                           .most_steps = most_refining_steps},
                                          deadline);
    X = fit.point();
    return found;
  }

  [[nodiscard]] std::vector<bool> with_landmarks_placed(std::vector<bool> is_trusted) const override {
    const auto is_observation = [](const PoseEdge& edge) {
      return edge.rotation_weight == 0 && edge.translation_weight > 0;
    };
    if (!comm_.any(std::ranges::any_of(graph_.edges, is_observation))) return is_trusted;
    struct Vote {
      Index node;
      Index observer;  // below 0 if the edge makes the node a pose
      bool is_trusted;
    };
    struct Tally {
      Index first = std::numeric_limits<Index>::max();
      Index last = -1;  // of the observers that aren't trusted
      Index trusted = 0;
      Index others = 0;
    };
    const Layout nodes = Layout::even(comm_, graph_.nodes);
    std::vector<Vote> votes;
    std::vector<Index> observed;
    for (std::size_t k = 0; k < graph_.edges.size(); ++k) {
      const PoseEdge& edge = graph_.edges[k];
      observed.push_back(edge.j);
      if (edge.translation_weight > 0)
        votes.insert(votes.end(),
                     {{edge.i, -1, false}, {edge.j, is_observation(edge) ? edge.i : -1, is_trusted[k]}});
    }
    std::vector<Tally> tallies(nodes.local());
    for (const Vote& vote :
         send_to_owners(comm_, std::move(votes), [&](Vote v) { return nodes.owner(v.node); })) {
      Tally& tally = tallies[vote.node - nodes.begin()];
      tally.first = std::min(tally.first, vote.observer);
      if (!vote.is_trusted) tally.last = std::max(tally.last, vote.observer);
      ++(vote.is_trusted ? tally.trusted : tally.others);
    }
    std::vector<Index> chosen(tallies.size());
    std::ranges::transform(tallies, chosen.begin(), [](const Tally& tally) {
      return tally.first < 0 || tally.trusted >= tally.others ? -1
             : tally.trusted == 0                             ? tally.first
                                                              : tally.last;
    });
    chosen = fetch(nodes, chosen, observed);
    for (std::size_t k = 0; k < chosen.size(); ++k)
      if (chosen[k] >= 0) is_trusted[k] = chosen[k] == graph_.edges[k].i;
    return is_trusted;
  }

  // It takes the isotropic noise, as the losses do, in units that make `largest` its 99% point.
  std::vector<bool> screen(Workspace& trusted, Reals& X, const std::vector<bool>& is_trusted, double largest,
                           const Deadline& deadline) const override {
    PoseGraph scaled{graph_.comm, graph_.nodes, d, true, graph_.edges};
    std::vector<Error> edges;
    edges.reserve(scaled.edges.size());
    for (PoseEdge& edge : scaled.edges) {
      edge.rotation_weight *= largest_misfit() / largest;
      edge.translation_weight *= largest_misfit() / largest;
      edges.emplace_back(edge, nullptr);
    }
    PoseFit<d> fit(trusted, LinearSolverType::cholesky, std::move(edges), std::move(X));
    std::vector<bool> passes = screen_closures(trusted, fit, scaled, is_trusted, largest_chi2, deadline);
    X = fit.point();
    return passes;
  }

 private:
  [[nodiscard]] Error error_of(std::size_t k) const {
    return {graph_.edges[k], is_stated_ ? &graph_.information[k] : nullptr};
  }

  const PoseGraph& graph_;
  Comm comm_;
  bool is_stated_;
  bool is_calibrated_ = false;
};

}  // namespace

std::unique_ptr<NoiseModel> pose_noise_model(const PoseGraph& graph) {
  if (graph.dimension == 2) return std::make_unique<PoseNoiseModel<2>>(graph);
  return std::make_unique<PoseNoiseModel<3>>(graph);
}

}  // namespace syncproj
