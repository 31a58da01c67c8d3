#include "sync/small_problem.hpp"

#include <numeric>

#include "core/errors.hpp"
#include "sets/circle.hpp"

namespace syncproj {
namespace {

double conj_product(double a, double b) { return a * b; }
Complex conj_product(Complex a, Complex b) { return conj_times(a, b); }

// LL* in the lower triangle, by rows, with the reciprocals of L's diagonal. False if a pivot isn't positive.
template <class T>
bool factor_in_place(std::vector<T>& A, std::size_t n) {
  for (std::size_t j = 0; j < n; ++j) {
    T* const pivot_row = &A[j * n];
    double pivot = std::real(pivot_row[j]);
    for (std::size_t k = 0; k < j; ++k) pivot -= std::real(conj_product(pivot_row[k], pivot_row[k]));
    if (!(pivot > 0)) return false;
    const double inverse = 1 / std::sqrt(pivot);
    pivot_row[j] = inverse;
    for (std::size_t i = j + 1; i < n; ++i) {
      T sum = A[i * n + j];
      for (std::size_t k = 0; k < j; ++k) sum -= conj_product(pivot_row[k], A[i * n + k]);
      A[i * n + j] = sum * inverse;
    }
  }
  return true;
}

template <class T>
void solve_in_place(const std::vector<T>& L, std::span<T> b) {
  const std::size_t n = b.size();
  const auto conjugate = [](T value) { return conj_product(value, T{1}); };
  for (std::size_t i = 0; i < n; ++i) {
    T sum = b[i];
    for (std::size_t k = 0; k < i; ++k) sum -= conj_product(conjugate(L[i * n + k]), b[k]);
    b[i] = sum * std::real(L[i * n + i]);
  }
  for (std::size_t i = n; i-- > 0;) {
    b[i] *= std::real(L[i * n + i]);
    for (std::size_t k = 0; k < i; ++k) b[k] -= conj_product(L[i * n + k], b[i]);
  }
}

double rough_size(Complex z) { return std::abs(z.real()) + std::abs(z.imag()); }

}  // namespace

SmallProblem::SmallProblem(std::size_t n)
    : n_(n),
      C_(n * n),
      weights_(n),
      pulls_(n),
      factor_(n * n),
      hessian_(n * n),
      step_(n),
      trial_(n),
      roots_(n) {}

void SmallProblem::load(const Complex* matrix, bool single_precision) {
  double largest = 0;
  for (std::size_t k = 0; k < n_ * n_; ++k) {
    if (!is_finite(matrix[k])) refuse("entry ({}, {}) is NaN or infinite, and so not finite", k / n_, k % n_);
    largest = std::max(largest, rough_size(matrix[k]));
  }
  const double slack = (single_precision ? 1e-6 : 1e-12) * largest;
  std::ranges::fill(weights_, 0);
  std::ranges::fill(step_, 8);  // here each row's roundings
  trace_ = 0;
  for (std::size_t i = 0; i < n_; ++i) {
    trace_ += matrix[i * n_ + i].real();
    for (std::size_t j = 0; j <= i; ++j) {
      const Complex entry = matrix[i * n_ + j];
      const Complex mirror = std::conj(matrix[j * n_ + i]);
      const Complex mean = 0.5 * entry + 0.5 * mirror;
      if (rough_size(entry - mirror) > 1e-6 * rough_size(mean) + slack)
        refuse("it is not Hermitian: entry ({}, {}) isn't the conjugate of entry ({}, {})", i, j, j, i);
      if (j == i) continue;
      C_[i * n_ + j] = mean;
      C_[j * n_ + i] = std::conj(mean);
      if (mean == Complex{}) continue;
      const double size = squared(mean) > 1e-280 ? modulus(mean) : std::abs(mean);
      for (const std::size_t end : {i, j}) {
        weights_[end] += size;
        step_[end] += 1;
      }
    }
  }
  total_weight_ = std::accumulate(weights_.begin(), weights_.end(), 0.0);
  if (const double most = std::ranges::max(weights_);
      most > 1e100 || (most > 0 && most < 1e-100) || !std::isfinite(trace_))
    refuse(
        "the largest sum of moduli in a row, without the diagonal, is not between 1e-100 and 1e100; rescale "
        "it");
  objective_error_ = epsilon * std::inner_product(weights_.begin(), weights_.end(), step_.begin(), 0.0);
}

// Inverse iteration. Each component converges on its own, and only its phases are kept.
void SmallProblem::start(std::span<Complex> x) {
  for (std::size_t i = 0; i < n_; ++i) {
    for (std::size_t j = 0; j < i; ++j) factor_[i * n_ + j] = -C_[i * n_ + j];
    factor_[i * n_ + i] = weights_[i] > 0 ? weights_[i] * (1 + 1e-9) : 1;
    // Phases with no pattern, so that the start is orthogonal to nothing in particular.
    x[i] = i == 0 ? 1 : times(x[i - 1], i % 3 == 1 ? Complex(0.28, 0.96) : Complex(0.8, -0.6));
  }
  if (!factor_in_place(factor_, n_)) return;
  for (int round = 0; round < 4; ++round) {
    for (std::size_t i = 0; i < n_; ++i) x[i] *= weights_[i];
    solve_in_place(factor_, x);
  }
  project_to_circles(x);
}

double SmallProblem::evaluate(std::span<const Complex> x) {
  double value = 0;
  for (std::size_t i = 0; i < n_; ++i) {
    Complex sum = 0;
    for (std::size_t j = 0; j < n_; ++j) sum += times(C_[i * n_ + j], x[j]);
    pulls_[i] = conj_times(x[i], sum);
    value += pulls_[i].real();
  }
  return value;
}

double SmallProblem::residual() const {
  double squares = 0;
  for (std::size_t i = 0; i < n_; ++i) {
    const double share = weights_[i] > 0 ? pulls_[i].imag() / weights_[i] : 0;
    squares += share * share;
  }
  return std::sqrt(squares / static_cast<double>(n_));
}

// The Hessian in the angles is Re(diag(conj x) S diag(x)). The damping also fixes the free phases.
bool SmallProblem::newton_step(std::span<const Complex> x, double damping) {
  for (std::size_t i = 0; i < n_; ++i) {
    for (std::size_t j = 0; j < i; ++j)
      hessian_[i * n_ + j] = -conj_times(x[i], times(C_[i * n_ + j], x[j])).real();
    hessian_[i * n_ + i] = weights_[i] > 0 ? pulls_[i].real() + damping * weights_[i] : 1;
    step_[i] = pulls_[i].imag();
  }
  if (!factor_in_place(hessian_, n_)) return false;
  solve_in_place(hessian_, std::span(step_));
  for (std::size_t i = 0; i < n_; ++i) trial_[i] = project_to_circle(times(x[i], {1, step_[i]}));
  return true;
}

StackEntry SmallProblem::refine(std::span<Complex> x, const Stopping& stopping) {
  constexpr double least_damping = 1e-10;
  double value = evaluate(x);
  StackEntry entry{.residual = residual(), .certificate = {}};
  for (double boldness = 0.2; entry.residual > stopping.rtol; ++entry.iterations) {
    const double damping = std::max(boldness * entry.residual, least_damping);
    if (entry.iterations >= stopping.max_iterations || damping > 1e6 || (entry.residual < 4 * epsilon)) {
      entry.status = entry.iterations >= stopping.max_iterations ? Status::iteration_limit : Status::stalled;
      break;
    }
    const bool has_step = newton_step(x, damping);
    const double trial_value = has_step ? evaluate(trial_) : -infinity;
    // Near the end the gain is lost in round-off, and the residual decides.
    if (trial_value > value + objective_error_ ||
        (trial_value >= value - objective_error_ && residual() < entry.residual)) {
      std::ranges::copy(trial_, x.begin());
      value = trial_value;
      entry.residual = residual();
      boldness = std::max(boldness / 2, 0.2);
    } else {
      if (has_step) evaluate(x);
      boldness = 6 * damping / entry.residual;
    }
  }
  entry.objective = value;
  return entry;
}

bool SmallProblem::factor_certificate_matrix(double shift) {
  for (std::size_t i = 0; i < n_; ++i) {
    for (std::size_t j = 0; j < i; ++j) factor_[i * n_ + j] = -C_[i * n_ + j];
    factor_[i * n_ + i] = pulls_[i].real() + shift;
  }
  return factor_in_place(factor_, n_);
}

// For any diagonal D, no point beats tr D by more than n max(0, -lambda_min(D - C)), and here D holds the
// computed multipliers. A computed factor has LL* = A + E with |E| <= gamma |L||L*|, whose norm is at most
// gamma tr(LL*).
std::optional<Certificate> SmallProblem::certify(std::span<const Complex> x, const CertifyOptions& options,
                                                 bool bisect) {
  const auto n = static_cast<double>(n_);
  const double value = evaluate(x);
  const double misfit = std::max(total_weight_ - value, 0.0);
  const double error = objective_error_ + n * epsilon * total_weight_;  // with that of the sum over the rows
  const auto backward_error = [&](double shift) { return (n + 8) * epsilon * (total_weight_ + n * shift); };
  Certificate certificate{.method = CertifyMethod::factor};
  const double scale = options.scale.value_or(std::max(std::min(std::abs(value), misfit) - 2 * error, 0.0));
  certificate.tolerance = std::max(4 * objective_error_, options.rtol * scale);
  const double allowed = (1 - 1e-9) * (certificate.tolerance - error) / n;
  const double tight = 2 * backward_error(0);
  if (total_weight_ > 0 && allowed < 2 * tight) return std::nullopt;

  double works = 0;  // Gershgorin's shift, which needs no factor
  for (std::size_t i = 0; i < n_; ++i)
    works = std::max(works, weights_[i] - pulls_[i].real() + objective_error_);
  double fails = allowed - backward_error(allowed);
  if (total_weight_ > 0 && factor_certificate_matrix(tight)) {
    works = tight;
  } else if (total_weight_ > 0 && factor_certificate_matrix(fails)) {
    works = fails;
  } else {
    for (double shift = works / 16; bisect && works > 1.05 * fails;
         shift = std::max(std::sqrt(fails) * std::sqrt(works), works / 16))
      (shift > fails && factor_certificate_matrix(shift) ? works : fails) = std::max(shift, fails);
  }
  certificate.lambda_min = -(works + backward_error(works));
  certificate.gap_bound = -n * certificate.lambda_min + error;
  certificate.certified = certificate.gap_bound <= certificate.tolerance;
  return certificate;
}

void SmallProblem::find_components() {
  std::iota(roots_.begin(), roots_.end(), 0);
  const auto find = [&](std::size_t i) {
    while (roots_[i] != i) i = roots_[i];
    return i;
  };
  for (std::size_t i = 1; i < n_; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (C_[i * n_ + j] == Complex{} || roots_[i] == roots_[j]) continue;
      const auto [least, most] = std::minmax({find(i), find(j)});
      roots_[most] = least;
    }
  }
  for (std::size_t i = 0; i < n_; ++i) roots_[i] = roots_[roots_[i]];
}

void SmallProblem::fix_gauge(std::span<Complex> x) {
  find_components();
  for (std::size_t i = n_; i-- > 0;)
    x[i] = roots_[i] == i ? 1 : project_to_circle(conj_times(x[roots_[i]], x[i]));
}

double SmallProblem::squared_distance(std::span<const Complex> x, std::span<const Complex> z) {
  find_components();
  Complexes turns(n_);
  for (std::size_t i = 0; i < n_; ++i) turns[roots_[i]] += conj_times(z[i], x[i]);
  double squares = 0;
  for (std::size_t i = 0; i < n_; ++i)
    squares += squared(times(project_to_circle(turns[roots_[i]]), z[i]) - x[i]);
  return squares;
}

}  // namespace syncproj
