// A QUBO as max-cut. Add a reference node, and let x_i be 1 where node i is on the other side. Then
// 2 x_i x_j = x_i + x_j - [i and j are cut], so x'Qx is the weight of the cut in the graph with -Q_ij between
// i and j, and the sum of row i between i and the reference. There is no constant, so the cut's relative
// tolerances are the QUBO's. To minimise, every weight is negated.
#include "maxcut/qubo.hpp"

#include <array>

#include "core/enum_names.hpp"
#include "core/iteration/clock.hpp"
#include "core/iteration/public_solve.hpp"
#include "core/iteration/tolerance.hpp"
#include "core/parallel/halo.hpp"
#include "core/vecs.hpp"
#include "linalg/graph/arcs.hpp"
#include "linalg/petsc/hermitian_from_mat.hpp"
#include "linalg/petsc/scalar_interpretation.hpp"
#include "sync/groups/phase_edges.hpp"

namespace syncproj {
namespace {

constexpr double optimal_qubo_rtol = 1e-6;

struct QuboRow {
  double sum = 0;
  double size = 0;  // the sum of the terms' moduli
  double terms = 0;
};

class QuboSolver {
 public:
  // The entries must outlive it. x is laid out as `variables`.
  QuboSolver(std::span<const WeightedEdge> entries, double multiplicity, Space variables, Sense sense)
      : entries_(entries),
        multiplicity_(multiplicity),
        variables_(std::move(variables)),
        comm_(variables_.layout.comm()),
        nodes_(Layout::even(comm_, variables_.layout.size() + 1)),
        sign_(sense == Sense::maximise ? 1 : -1) {}

  [[nodiscard]] QuboResult run(const CutOptions& options, const Stopwatch& watch) const {
    const std::optional<Reals> truth = read_bits(options.truth, "the truth");
    const std::optional<Reals> initial = read_bits(options.initial, "the initial point");
    const Vector initial_cut = initial ? cut_of(*initial) : Vector();
    const std::vector<QuboRow> rows = sum_rows();
    const WeightedGraph graph = reduced_graph(rows);
    const double reduction_seconds = watch.seconds();
    CutResult cut = maxcut(graph, cut_options(options, initial_cut.get()));

    const Reals x = bits_of(cut.x.get());
    const double cut_bound = cut.upper_bound;
    QuboResult result;
    static_cast<SyncResult&>(result) = std::move(cut);
    result.x = variables_.write(numbers_in(x, false));
    result.route = "as max-cut: " + result.route;
    result.seconds.setup += reduction_seconds;
    if (truth) result.error = distance_between(comm_, x, *truth);
    for (Iterate& iterate : result.history) iterate.objective = with_sign(iterate.objective);
    bound(x, cut_bound, rows, options.certify, result);
    return result;
  }

 private:
  // Never -0.
  [[nodiscard]] double with_sign(double value) const { return sign_ * value + 0.0; }
  [[nodiscard]] double matrix_entry(const WeightedEdge& entry) const {
    return coefficient_of(entry, multiplicity_ / 2);
  }

  [[nodiscard]] std::optional<Reals> read_bits(Vec vec, std::string_view name) const {
    if (vec == nullptr) return {};
    const Layout& layout = variables_.layout;
    const Complexes x = Space{layout, form_of(vec, Reading::plain, layout)}.read(vec, name);
    collectively(comm_, [&] {
      for (std::size_t i = 0; i < x.size(); ++i)
        if (x[i] != 0.0 && x[i] != 1.0)
          refuse("entry {} of {} is {}; a QUBO's variables are 0 or 1", layout.global(i), name, x[i].real());
    });
    return real_parts(x);
  }

  // The reference is node 0, and variable i is node i + 1.
  [[nodiscard]] Vector cut_of(const Reals& x) const {
    std::vector<Index> wanted;
    for (Index node = std::max<Index>(nodes_.begin(), 1); node < nodes_.end(); ++node)
      wanted.push_back(node - 1);
    Complexes sides(nodes_.local() - wanted.size(), 1.0);
    for (const double bit : fetch(variables_.layout, x, wanted)) sides.emplace_back(1 - 2 * bit);
    return to_vec(nodes_, sides);
  }

  [[nodiscard]] Reals bits_of(Vec cut) const {
    std::vector<Index> wanted;
    for (std::size_t i = 0; i < variables_.layout.local(); ++i)
      wanted.push_back(variables_.layout.global(i) + 1);
    wanted.push_back(0);
    Reals x = fetch(nodes_, real_parts(to_array(cut)), wanted);
    const double reference = x.back();
    x.pop_back();
    for (double& side : x) side = side * reference < 0 ? 1 : 0;
    return x;
  }

  [[nodiscard]] CutOptions cut_options(CutOptions options, Vec initial) const {
    options.initial = initial;
    options.truth = nullptr;
    for (Monitor& monitor : options.monitors)
      monitor = [this, given = monitor](Iterate iterate) {
        iterate.objective = with_sign(iterate.objective);
        given(iterate);
      };
    if (auto& checkpoint = options.stopping.checkpoint)
      checkpoint = [this, given = checkpoint](Index iteration, Vec cut) {
        given(iteration, variables_.write(numbers_in(bits_of(cut), false)).get());
      };
    return options;
  }

  // Calls visit() with a few of the entries at a time, as often on every rank.
  template <class Visit>
  void in_batches(const Visit& visit) const {
    for (std::span rest = entries_; comm_.any(!rest.empty());) {
      const std::size_t count = std::min(rest.size(), exchange_batch);
      visit(rest.first(count));
      rest = rest.subspan(count);
    }
  }

  [[nodiscard]] std::vector<QuboRow> sum_rows() const {
    struct Term {
      Index row;
      double value;
    };
    const Layout& layout = variables_.layout;
    std::vector<QuboRow> rows(layout.local());
    in_batches([&](std::span<const WeightedEdge> batch) {
      std::vector<Term> terms;
      for (const WeightedEdge& entry : batch) {
        terms.push_back({entry.i, matrix_entry(entry)});
        if (entry.j != entry.i) terms.push_back({entry.j, matrix_entry(entry)});
      }
      for (const Term& term :
           send_to_owners(comm_, std::move(terms), [&](const Term& t) { return layout.owner(t.row); })) {
        QuboRow& row = rows[term.row - layout.begin()];
        row = {row.sum + term.value, row.size + std::abs(term.value), row.terms + 1};
      }
    });
    collectively(comm_, [&] {
      if (std::ranges::any_of(rows, [](const QuboRow& row) { return row.size > 1e100; }))
        refuse("the sizes of the entries in a row of Q sum to more than 1e100; rescale the data");
    });
    return rows;
  }

  [[nodiscard]] WeightedGraph reduced_graph(const std::vector<QuboRow>& rows) const {
    WeightedGraph graph{comm_.get(), nodes_.size(), {}};
    graph.edges.reserve(entries_.size() + rows.size());
    for (const WeightedEdge& entry : entries_)
      if (entry.i != entry.j && entry.weight != 0)
        graph.edges.push_back({entry.i + 1, entry.j + 1, -sign_ * matrix_entry(entry)});
    for (std::size_t i = 0; i < rows.size(); ++i)
      if (rows[i].sum != 0) graph.edges.push_back({0, variables_.layout.global(i) + 1, sign_ * rows[i].sum});
    return graph;
  }

  // From Q itself, where a large penalty that x avoids costs no digits.
  [[nodiscard]] double objective_at(const Reals& x) const {
    AccurateSum sum;
    in_batches([&](std::span<const WeightedEdge> batch) {
      std::vector<Index> ends;
      for (const WeightedEdge& entry : batch) ends.insert(ends.end(), {entry.i, entry.j});
      const Reals at = fetch(variables_.layout, x, ends);
      for (std::size_t k = 0; k < batch.size(); ++k)
        sum += coefficient_of(batch[k], multiplicity_) * at[2 * k] * at[2 * k + 1];
    });
    return comm_.sum(sum.value()) + 0.0;
  }

  struct Coefficients {
    double gain;    // the sum of those that improve the objective, which no x can beat
    double size;    // the sum of the entries' sizes
    bool is_exact;  // x'Qx is an integer, and no sum of entries is rounded
    // Bounds the rounding in the row sums, in repeated entries as they add, and in the objective.
    double error;
  };
  [[nodiscard]] Coefficients weigh(const std::vector<QuboRow>& rows) const {
    AccurateSum gain;
    bool has_fraction = false;
    for (const WeightedEdge& entry : entries_) {
      gain += std::max(sign_ * coefficient_of(entry, multiplicity_), 0.0);
      has_fraction = has_fraction || coefficient_of(entry, 2) != std::round(coefficient_of(entry, 2));
    }
    std::array<double, 3> sums{gain.value(), 0, 0};
    for (const QuboRow& row : rows) {
      sums[1] += row.size;
      sums[2] += (row.terms + 8 + comm_.size()) * epsilon * row.size;
    }
    comm_.sum_each(sums);
    const bool is_exact = !comm_.any(has_fraction) && sums[1] < 1e12;
    return {sums[0], sums[1], is_exact, is_exact ? 0 : sums[2]};
  }

  void bound(const Reals& x, double cut_bound, const std::vector<QuboRow>& rows,
             const CertifyOptions& options, QuboResult& result) const {
    result.objective = objective_at(x);
    const Coefficients Q = weigh(rows);
    Certificate& certificate = result.certificate;
    if (certificate.method != CertifyMethod::none) {
      const double by_cut = cut_bound + Q.error;
      const double by_signs = Q.is_exact ? Q.gain : Q.gain * (1 + (4 + comm_.size()) * epsilon);
      // Where no coefficient gains, x = 0 is the optimum, and its objective has no rounding.
      const bool is_trivial = Q.gain == 0 && !comm_.any(std::ranges::count(x, 1.0) > 0);
      certificate.gap_bound =
          is_trivial ? 0 : std::max(std::min(by_cut, by_signs) - sign_ * result.objective, 0.0) + Q.error;
      // No entry's size is a scale, since penalties may hide small differences in them all. The reference's
      // row has a term for every variable.
      const Tolerance tolerance{std::min(options.rtol, optimal_qubo_rtol), std::abs(result.objective),
                                Q.error + epsilon * static_cast<double>(nodes_.size()) * Q.size};
      certificate.tolerance = Q.is_exact ? 0.999 : tolerance.value();
      certificate.unique = certificate.unique && Q.is_exact;
      decide(certificate);
      if (certificate.certified) result.warnings.clear();
    }
    const double limit = result.objective + sign_ * certificate.gap_bound;
    result.lower_bound = std::min(result.objective, limit);
    result.upper_bound = std::max(result.objective, limit);
    if (result.relaxation_bound) result.relaxation_bound = limit;
  }

  std::span<const WeightedEdge> entries_;
  double multiplicity_;
  Space variables_;
  Comm comm_;
  Layout nodes_;
  double sign_;  // the cut's weight over x'Qx
};

}  // namespace

std::string_view to_string(Sense sense) { return enum_name(sense, {"min", "max"}); }

double off_diagonal_multiplicity(const WeightedGraph& Q, const std::function<std::string(Index)>& name_of) {
  const Comm comm = node_layout(Q.comm, Q.nodes, 1).comm();
  collectively(comm, [&] {
    for (const WeightedEdge& entry : Q.edges) {
      require_ends_within(entry.i, entry.j, Q.nodes);
      if (!(std::abs(entry.weight) <= 1e100))
        refuse("entry ({}, {}) is {}; its size must be at most 1e100", entry.i, entry.j, entry.weight);
    }
  });
  const auto has = [&](const auto& order) {
    return comm.any(std::ranges::any_of(Q.edges, [&](const WeightedEdge& e) { return order(e.i, e.j); }));
  };
  if (!has(std::less()) || !has(std::greater())) return 2;

  std::vector<Arc> arcs;
  for (const WeightedEdge& entry : Q.edges)
    if (entry.weight != 0) arcs.push_back({entry.i, entry.j, entry.weight});
  const auto [two_way, asymmetric] = symmetry_of(comm, std::move(arcs));
  if (!two_way) return 2;
  if (!asymmetric) return 1;
  std::vector<std::string> names;
  for (const Index node : {two_way->arc.from, two_way->arc.to, asymmetric->arc.from, asymmetric->arc.to})
    names.push_back(name_of(node));
  refuse(
      "Q lists both ({0}, {1}) and ({1}, {0}), and so both triangles, but it is not symmetric: ({2}, {3}) is "
      "{4} and ({3}, {2}) is {5}; list (Q + Q')/2, or one triangle of it",
      names[0], names[1], names[2], names[3], asymmetric->arc.weight, asymmetric->reverse_weight);
}

QuboResult qubo(const WeightedGraph& Q, Sense sense, const CutOptions& given_options) {
  return public_solve(PublicCall::maxcut, Q, given_options, [&](const CutOptions& options) {
    const Stopwatch watch;
    const double multiplicity = off_diagonal_multiplicity(Q, [](Index node) { return std::to_string(node); });
    const Space variables{node_layout(Q.comm, Q.nodes, 1), Space::real};
    QuboResult result = QuboSolver(Q.edges, multiplicity, variables, sense).run(options, watch);
    if (multiplicity == 1)
      result.warnings.emplace_back("Q is listed by both triangles, so each entry counts once in x'Qx");
    return result;
  });
}

QuboResult qubo(Mat Q, Sense sense, const CutOptions& given_options) {
  return public_solve(PublicCall::maxcut, Q, given_options, [&](const CutOptions& options) {
    const Stopwatch watch;
    const ChosenReading chosen = choose_reading(Q, options.is_complex, Field::real, "Q");
    HermitianPtr matrix = adopt_hermitian(Q, FormEntries::always, chosen.reading);
    const Space variables{matrix->layout(), chosen.reading == Reading::plain ? Space::real : Space::complex};
    std::vector<WeightedEdge> entries;
    bool is_complex = false;
    for (const Entry& entry : lower_triangle(*matrix)) {
      entries.push_back({entry.row, entry.column, entry.value.real()});
      is_complex = is_complex || entry.value.imag() != 0;
    }
    matrix = nullptr;
    if (variables.layout.comm().any(is_complex))
      refuse("Q must be real, but has complex entries{}", scalars_per_complex == 2 ? advice_if_real : "");
    QuboResult result = QuboSolver(entries, 2, variables, sense).run(options, watch);
    result.warnings.insert(result.warnings.begin(), chosen.warnings.begin(), chosen.warnings.end());
    return result;
  });
}

}  // namespace syncproj
