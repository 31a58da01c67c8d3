#include "sync/normalised.hpp"

#include "core/halo.hpp"

namespace syncproj {

Reals normalising_factors(const Hermitian& C) {
  Reals factors(C.layout().local());
  for (std::size_t i = 0; i < factors.size(); ++i) factors[i] = 1 / std::sqrt(node_weight(C, i));
  return factors;
}

Apply normalised_product(const Hermitian& C, Precision precision) {
  return [&C, precision, factors = normalising_factors(C), scaled = Complexes(C.layout().local())](
             std::span<const Complex> x, std::span<Complex> y) mutable {
    for (std::size_t i = 0; i < x.size(); ++i) scaled[i] = factors[i] * x[i];
    C.apply(scaled, y, precision);
    for (std::size_t i = 0; i < y.size(); ++i) y[i] *= factors[i];
  };
}

std::vector<Entry> negated_normalised_entries(const Hermitian& C) {
  std::vector<Entry> entries = C.lower_entries();
  std::vector<Index> ends;
  ends.reserve(2 * entries.size());
  for (const Entry& entry : entries) ends.insert(ends.end(), {entry.row, entry.column});
  const Reals factors = fetch(C.layout(), normalising_factors(C), ends);
  for (std::size_t k = 0; k < entries.size(); ++k)
    entries[k].value = -entries[k].value * factors[2 * k] * factors[2 * k + 1];
  return entries;
}

}  // namespace syncproj
