#include "sync/certificate/scaled_products.hpp"

namespace syncproj {

Reals normalising_factors(const QuadraticCost& cost, const GaugeConstraints* gauge) {
  Reals factors(cost.local_rows());
  for (std::size_t row = 0; row < factors.size(); ++row)
    factors[row] =
        gauge != nullptr && gauge->is_pinned(row / cost.group().rows()) ? 0 : 1 / std::sqrt(cost.weight(row));
  return factors;
}

Operator scaled_product(const QuadraticCost& cost, const Reals& multipliers, Reals factors,
                        Precision precision) {
  return [&cost, lambda = std::span(multipliers), precision, factors = std::move(factors),
          scaled = Complexes(cost.local_rows())](std::span<const Complex> x, std::span<Complex> y) mutable {
    for (std::size_t i = 0; i < x.size(); ++i) scaled[i] = factors[i] * x[i];
    cost.apply(as_reals(scaled), as_reals(y), 2, precision);
    if (!lambda.empty()) subtract_multiplied(cost.group(), lambda, as_reals(scaled), 2, as_reals(y));
    for (std::size_t i = 0; i < y.size(); ++i) y[i] *= factors[i];
  };
}

Reals relative_diagonal(const QuadraticCost& cost, const Reals& multipliers) {
  Reals diagonal(cost.local_rows());
  for (std::size_t row = 0; row < diagonal.size(); ++row)
    diagonal[row] = -multipliers[row] / cost.weight(row);
  const double mean = total(cost.comm(), diagonal) / cost.total_frame_rows();
  for (double& entry : diagonal) entry = mean > 0 ? std::clamp(entry / mean, 1.0 / 3, 3.0) : 1;
  return diagonal;
}

}  // namespace syncproj
