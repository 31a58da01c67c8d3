#include "sync/staircase/mixing.hpp"

#include <array>
#include <numeric>

#include "core/numeric/blas.hpp"
#include "core/numeric/small_matrix.hpp"

namespace syncproj {
namespace {

template <class Real>
constexpr bool is_single = std::is_same_v<Real, float>;
template <class Real>
constexpr double probe_rms = is_single<Real> ? 1e-8 : 1e-20;
// A direction with a smaller share of the squares is lost in their rounding.
template <class Real>
constexpr double least_share = is_single<Real> ? 1e-5 : 1e-10;

// The k-th sweep's momentum is k / (k + damping), as in Nesterov's method. That needs no estimate of the
// spectrum: a mode decays like k^-damping once the sweeps have outlasted its period.
constexpr double damping = 10;
constexpr int settling_sweeps = 8;
constexpr double single_epsilon = std::numeric_limits<float>::epsilon();
constexpr double least_single_coupling = 1e-10;  // relative to the heaviest row

// sums += A'B, for arrays by rows of `width` reals.
template <class Real>
void add_cross_product(const Real* A, const Real* B, std::size_t rows, std::size_t width, Reals& sums) {
  const PetscBLASInt side = blas_int(width);
  const PetscBLASInt depth = blas_int(rows);
  const Real one = 1;
  const Real zero = 0;
  std::vector<Real> product(sums.size());
  if constexpr (is_single<Real>)
    sgemm_("N", "T", &side, &side, &depth, &one, A, &side, B, &side, &zero, product.data(), &side, 1, 1);
  else
    dgemm_("N", "T", &side, &side, &depth, &one, A, &side, B, &side, &zero, product.data(), &side, 1, 1);
  for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += product[k];
}

// The symmetric part of the leading block of a square array of that width.
SmallMatrix symmetric_corner(const Reals& A, std::size_t width, std::size_t side) {
  SmallMatrix corner(side, side);
  for (std::size_t b = 0; b < side; ++b)
    for (std::size_t a = 0; a < side; ++a) corner(a, b) = (A[a * width + b] + A[b * width + a]) / 2;
  return corner;
}

// The combinations of X's columns that are orthonormal, given the spectrum of X'X. The probe has no part in
// them.
SmallMatrix orthonormal_combinations(const SmallSpectrum& gram, double share) {
  const std::size_t rank = gram.values.size();
  SmallMatrix basis(rank + 1, std::ranges::count_if(gram.values, [&](double value) {
                      return value > share * gram.values.back();
                    }));
  for (std::size_t b = 0, axis = rank - 1; b < basis.columns; ++b, --axis)
    for (std::size_t a = 0; a < rank; ++a) basis(a, b) = gram.vectors(a, axis) / std::sqrt(gram.values[axis]);
  return basis;
}

}  // namespace

// A dense matrix has a colour for each node, and where a factor pays, the trust region is faster.
bool Mixing::suits(const Workspace& work) {
  const CostSummary& summary = work.cost.summary();
  return work.cost.group().is_scalar() && !work.cost.group().is_complex() &&
         summary.storage == Storage::sparse && summary.nonzeros > 0 && !work.gauge.anchors_bind() &&
         !work.preconditioner.uses_solver();
}

// The unit is a power of 2, so that single precision holds integer weights exactly.
Mixing::Mixing(Workspace& work, const Reals& signs, std::size_t first_rank, std::size_t most_rank)
    : work_(work),
      cost_(work.cost),
      graph_(work.coloured_graph()),
      most_rank_(most_rank),
      unit_(std::ldexp(1.0, std::ilogb(cost_.summary().largest_weight))),
      single_couplings_(graph_.couplings().size()) {
  const double factor = cost_.summary().largest_weight / unit_;
  std::ranges::transform(graph_.couplings(), single_couplings_.begin(),
                         [&](double coupling) { return static_cast<float>(factor * coupling); });
  BigArray<float>& X = X_.emplace<BigArray<float>>(graph_.places());
  for (std::size_t place = 0; place < graph_.free_nodes(); ++place)
    X[place] = static_cast<float>(signs[graph_.nodes()[place]]);
  constexpr std::size_t step = sweep_kernel::width_step;
  const std::size_t width = (std::min(first_rank, most_rank) / step + 1) * step;
  add_columns(X, width, 1, 0.5);
  if (cost_.comm().any(std::ranges::any_of(
          single_couplings_, [](float coupling) { return std::abs(coupling) < least_single_coupling; })))
    use_double_precision();
}

template <class Real>
sweep_kernel::Rows<Real> Mixing::in_precision(const sweep_kernel::Rows<double>& Q) const {
  if constexpr (is_single<Real>)
    return {Q.starts, Q.neighbours, single_couplings_.data(), Q.begin, Q.end};
  else
    return Q;
}

void Mixing::use_double_precision() {
  BigArray<double> X(graph_.places() * width_);
  std::copy_n(std::get<BigArray<float>>(X_).data(), graph_.places() * width_, X.data());
  for (std::size_t place = 0; place < graph_.places(); ++place)
    X[place * width_ + rank_] *= probe_rms<double> / probe_rms<float>;
  X_ = std::move(X);
  unit_ = cost_.summary().largest_weight;
  single_couplings_ = std::vector<float>();
}

// Keeps the first columns. The new ones are uniform between -size and size, and the last becomes the probe.
template <class Real>
void Mixing::add_columns(BigArray<Real>& X, std::size_t width, std::size_t kept, double size) {
  const BigArray<Real> narrow = std::exchange(X, BigArray<Real>(graph_.places() * width));
  const std::size_t stride = std::exchange(width_, width);
  rank_ = std::min(width - 1, most_rank_);
  const auto key = static_cast<std::uint64_t>(
      Random(work_.seed, Stream::lift).uniform(0, -static_cast<Index>(width)) * 0x1p53);
  Reals x(rank_ + 1);
  for (std::size_t place = 0; place < graph_.free_nodes(); ++place) {
    std::copy_n(&narrow[place * stride], kept, x.begin());
    const std::uint64_t first = sweep_kernel::scrambled(key + graph_.user_indices()[place]);
    for (std::size_t c = kept; c <= rank_; ++c)
      x[c] = (c < rank_ ? size : probe_rms<Real>)*0x1p-63 *
             static_cast<double>(static_cast<std::int64_t>(sweep_kernel::scrambled(first + c)));
    const double factor = 1 / std::sqrt(short_dot(x.data(), x.data(), x.size()));
    for (std::size_t c = 0; c <= rank_; ++c) X[place * width + c] = static_cast<Real>(factor * x[c]);
  }
  graph_.share(X.data(), width_);
}

// The new columns scale with the root of the negative curvature: larger ones would take many sweeps to
// shrink.
void Mixing::widen(double probed) {
  constexpr std::size_t step = sweep_kernel::width_step;
  const double mean_weight = cost_.summary().total_weight / cost_.total_frame_rows();
  const double size = std::min(0.1, 5 * std::sqrt(-probed / mean_weight));
  std::visit(
      [&]<class Real>(BigArray<Real>& X) {
        for (std::size_t place = 0; place < graph_.free_nodes(); ++place)
          X[place * width_ + rank_] *= static_cast<Real>(size / probe_rms<Real>);
        add_columns(X, width_ + step * std::max<std::size_t>(width_ / step / 2, 1), rank_ + 1, size);
      },
      X_);
}

void Mixing::sweep(double momentum) {
  std::visit(
      [&]<class Real>(BigArray<Real>& X) {
        graph_.sweep(X.data(), width_, [&](const sweep_kernel::Rows<double>& Q) {
          sweep_kernel::mix(in_precision<Real>(Q), X.data(), width_, momentum);
        });
      },
      X_);
  cost_.count_sweep(width_);
}

MixingEstimates Mixing::advance(const Deadline& deadline) {
  const Index first = sweeps_;
  const Index last = first + std::clamp<Index>(first / 5, 16, 200);
  do {
    const auto k = static_cast<double>(++sweeps_);
    sweep(k / (k + damping));
  } while (sweeps_ < last && !deadline.passed(cost_.comm()));
  MixingEstimates found = std::visit([&](auto& X) { return estimate(X); }, X_);
  const double gain = std::abs(std::exchange(last_cost_, found.cost) - found.cost);
  if (first > 0) found.remaining = gain * static_cast<double>(first) / static_cast<double>(sweeps_ - first);
  if (std::holds_alternative<BigArray<double>>(X_)) return found;

  // The history must not show a cost that no point has.
  found.cost += single_epsilon * cost_.summary().total_weight;
  // A row's round-off adds up over the sweeps that its momentum lasts.
  const double noise = single_epsilon * std::sqrt(static_cast<double>(sweeps_) / damping);
  if (found.residual < 2 * noise || found.remaining < single_epsilon / 4 * cost_.summary().total_weight)
    use_double_precision();
  return found;
}

void Mixing::settle() {
  for (int left = settling_sweeps; left-- > 0;) sweep(0.9 * left / settling_sweeps);
}

template <class Real>
MixingEstimates Mixing::estimate(BigArray<Real>& X) {
  constexpr std::size_t block = 128;
  Reals squares(width_ * width_);     // X'X
  Reals curvatures(width_ * width_);  // X'SX
  std::vector<Real> SX(block * width_);
  std::array<sweep_kernel::RowResidual, block> rows{};
  AccurateSum trace;
  double residuals = 0;
  for (std::size_t first = 0; first < graph_.free_nodes(); first += block) {
    const std::size_t size = std::min(block, graph_.free_nodes() - first);
    sweep_kernel::multiply(in_precision<Real>(graph_.rows(first, first + size)), X.data(), width_, SX.data(),
                           rows.data());
    for (std::size_t i = 0; i < size; ++i) {
      trace += rows[i].multiplier;
      const double weight = cost_.weight(graph_.nodes()[first + i]) / unit_;
      residuals += rows[i].square / std::max(weight * weight, 1e-240);
    }
    add_cross_product(&X[first * width_], &X[first * width_], size, width_, squares);
    add_cross_product(&X[first * width_], SX.data(), size, width_, curvatures);
  }
  cost_.count_sweep(width_);
  const Comm comm = cost_.comm();
  comm.sum_each(squares);
  comm.sum_each(curvatures);
  const SmallMatrix G = symmetric_corner(squares, width_, rank_ + 1);
  const SmallMatrix H = symmetric_corner(curvatures, width_, rank_ + 1);
  const SmallSpectrum gram = small_spectrum(symmetric_corner(squares, width_, rank_));
  const SmallMatrix basis = orthonormal_combinations(gram, least_share<Real>);

  SmallMatrix outside(rank_ + 1, 1);  // the probe, less its projection on X
  outside(rank_, 0) = -1;
  outside = basis * (basis.adjoint() * (G * outside));
  outside(rank_, 0) = 1;
  const auto along_outside = [&](const SmallMatrix& A) {
    return (outside.adjoint() * (A * outside))(0, 0).real();
  };
  const bool is_independent = along_outside(G) > (is_single<Real> ? 1e-3 : 1e-6) * G(rank_, rank_).real();
  renew_probe(X, real_parts(outside.values));
  return {
      .cost = unit_ * comm.sum(trace.value()),
      .residual = std::sqrt(comm.sum(residuals) / cost_.total_frame_rows()),
      .excess_rank = 1 - gram.values.back() / std::accumulate(gram.values.begin(), gram.values.end(), 0.0),
      .curvature = unit_ * small_spectrum(basis.adjoint() * (H * basis)).values.front(),
      .probed = is_independent ? unit_ * along_outside(H) / along_outside(G) : 0};
}

// The probe becomes that combination of the columns and itself, scaled to its small norm again.
template <class Real>
void Mixing::renew_probe(BigArray<Real>& X, const Reals& along_columns) {
  Reals probe(graph_.free_nodes());
  for (std::size_t place = 0; place < probe.size(); ++place)
    probe[place] = std::transform_reduce(along_columns.begin(), along_columns.end(), &X[place * width_], 0.0);
  const double rms = norm(cost_.comm(), probe) / std::sqrt(cost_.total_frame_rows());
  for (std::size_t place = 0; place < probe.size(); ++place)
    X[place * width_ + rank_] = static_cast<Real>(rms > 0 ? probe[place] * (probe_rms<Real> / rms) : 0);
  graph_.share(X.data(), width_);
}

LiftedPoint Mixing::point() const {
  Reals rows;
  resize_on_huge_pages(rows, cost_.local_rows() * rank_);
  std::visit(
      [&](const auto& X) {
        for (std::size_t place = 0; place < graph_.free_nodes(); ++place)
          std::copy_n(&X[place * width_], rank_, &rows[graph_.nodes()[place] * rank_]);
      },
      X_);
  return feasible_point(cost_, work_.gauge, std::move(rows), rank_);
}

}  // namespace syncproj
