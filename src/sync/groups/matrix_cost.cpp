#include "sync/groups/matrix_cost.hpp"

#include "linalg/assembly.hpp"
#include "linalg/petsc/matrix_free.hpp"
#include "linalg/sparse/sparse_hermitian.hpp"
#include "sync/groups/phase_edges.hpp"

namespace syncproj {
namespace {

CostSummary summary_of(const Hermitian& C) {
  // An isolated node's row is zero under any scaling.
  const double heaviest = C.largest_weight() > 0 ? C.largest_weight() : 1;
  CostSummary summary{.storage = C.storage(),
                      .nonzeros = C.nonzeros(),
                      .weights = C.rows().weights,
                      .largest_weight = heaviest,
                      .total_weight = total(C.comm(), C.rows().weights),
                      .laplacian_shift = 1,
                      .normalised_error = C.product_error() / heaviest + 4 * epsilon,
                      .objective_map = {total(C.comm(), C.rows().diagonal), -1},
                      .objective_error = C.form_error()};
  std::ranges::replace(summary.weights, 0.0, heaviest);
  if (C.storage() == Storage::matrix_free) return summary;
  summary.least_cost = -summary.total_weight - summary.objective_error;
  summary.misfit_offset = summary.total_weight;
  return summary;
}

}  // namespace

MatrixCost::MatrixCost(HermitianPtr matrix, GroupPtr group, Partition partition, Components components)
    : QuadraticCost(std::move(group), std::move(partition), std::move(components)),
      matrix_(std::move(matrix)),
      products_before_(matrix_->products()) {}

MatrixCost::MatrixCost(const HermitianPtr& matrix, GroupPtr group, Partition partition)
    : MatrixCost(matrix, std::move(group), std::move(partition), Components(*matrix)) {
  set_summary(summary_of(*matrix_));
}

MatrixCost::MatrixCost(std::shared_ptr<const PhaseGraph> graph, const GroupPtr& group,
                       const Partition& partition)
    : MatrixCost(connection_matrix(*graph, group->field, partition.nodes), group, partition) {
  graph_ = std::move(graph);
  AccurateSum weight;
  for (const PhaseEdge& edge : graph_->edges) {
    if (edge.i == edge.j)
      loop_misfit_ += edge.weight * squared(1.0 - std::polar(1.0, edge.angle));
    else
      weight += 2 * edge.weight;
  }
  loop_misfit_ = comm().sum(loop_misfit_);
  const double twice_the_weights = comm().sum(weight.value());
  CostSummary of_graph = summary();
  of_graph.objective_map = {twice_the_weights + loop_misfit_, 1};
  // Repeated edges that cancel leave their rounding in C, but not their weight.
  of_graph.objective_error += 4 * epsilon * twice_the_weights;
  of_graph.misfit_offset = twice_the_weights;
  double lightest = infinity;
  for (const double weight_of_row : of_graph.weights) lightest = std::min(lightest, weight_of_row);
  of_graph.cancellation_error =
      4 * epsilon * std::max(twice_the_weights - of_graph.total_weight, 0.0) / comm().min(lightest);
  set_summary(std::move(of_graph));
}

void MatrixCost::multiply(std::span<const double> X, std::span<double> QX, std::size_t width,
                          Precision precision) const {
  matrix_->apply_to_rows(X, QX, width, group().field, precision);
  syncproj::scale(QX, -1.0);
}

HermitianBlocks MatrixCost::blocks() const {
  HermitianBlocks Q =
      scalar_blocks(layout(), group().field, matrix_->lower_entries(), Reals(layout().local()));
  syncproj::scale(Q.values, -1.0);
  return Q;
}

double MatrixCost::local_cost(const Reals& X, const Reals& QX, std::size_t width) const {
  AccurateSum sum;
  for (std::size_t first = 0; first < X.size(); first += width)
    sum += short_dot(&X[first], &QX[first], width);
  return sum.value();
}

FitSummary MatrixCost::fit(const Reals& X, double value, const CertifyOptions& options) const {
  if (graph_)
    return sum_of_misfits(*graph_, placement().given(), numbers_in(in_user_order(X), group().is_complex()))
        .total(comm(), loop_misfit_);
  FitSummary coarse = fit_from(value);
  if (!coarse.scale || options.method == CertifyMethod::none ||
      !Tolerance{options.rtol, options.scale.value_or(*coarse.scale), summary().objective_error}
           .rejects_floor())
    return coarse;
  const FitSummary fine = fit_by_entries(X, coarse);
  coarse.is_exact = fine.is_exact;
  return options.scale ? coarse : fine;  // a caller with its own scale takes its objective from the cost
}

// x*Cx is the trace and the sum of the moduli, less the misfit.
FitSummary MatrixCost::fit_by_entries(const Reals& X, const FitSummary& /*coarse*/) const {
  MisfitSum misfits;
  AccurateSum moduli;
  matrix_->for_each_pair(numbers_in(X, group().is_complex()), [&](Complex entry, Complex x_i, Complex x_j) {
    const double weight = squared(entry) > 1e-280 ? modulus(entry) : std::abs(entry);
    moduli += 2 * weight;
    misfits.add(weight, squared(x_i - times(entry / weight, x_j)));
  });
  const double weight = comm().sum(moduli.value());
  FitSummary fit = misfits.total(comm(), 0);
  fit.objective = summary().objective_map(fit.misfit - weight);
  fit.offset_error = (3 + comm().size()) * epsilon * weight;
  fit.scale = std::min(std::abs(weight - fit.misfit), fit.misfit);
  return fit;
}

std::optional<double> MatrixCost::scale(double value) const {
  if (matrix_->storage() == Storage::matrix_free) return {};
  const double misfit = std::max(value + summary().misfit_offset, 0.0);
  return graph_ ? misfit : std::min(std::abs(value), misfit);
}

HermitianPtr real_part(const HermitianPtr& C) {
  if (C->storage() == Storage::matrix_free) {
    // Re(C) x is the mean of Cx and conj(C conj(x)).
    const auto product = [C](std::span<const Complex> x, std::span<Complex> y) {
      Complexes conjugate(x.size());
      Complexes image(x.size());
      std::ranges::transform(x, conjugate.begin(), [](Complex z) { return std::conj(z); });
      C->apply(x, y);
      C->apply(conjugate, image);
      for (std::size_t i = 0; i < y.size(); ++i) y[i] = 0.5 * (y[i] + std::conj(image[i]));
    };
    return matrix_free_hermitian(C->layout(), product, C->rows());
  }
  std::vector<Entry> entries = C->lower_entries();
  if (!C->comm().any(
          std::ranges::any_of(entries, [](const Entry& entry) { return entry.value.imag() != 0; })))
    return C;
  for (Entry& entry : entries) entry.value.imag(0);
  for (std::size_t i = 0; i < C->layout().local(); ++i)
    entries.push_back({C->layout().global(i), C->layout().global(i), C->rows().diagonal[i]});
  SparseBuilder builder(C->layout());
  builder.add(entries);
  return in_best_storage(builder.finish());
}

}  // namespace syncproj
