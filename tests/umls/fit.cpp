#include "umls/fit.hpp"

namespace syncproj {

Fit Fit::planted(Draws& draws, Index m, Index n, double noise, bool pairs, double density) {
  Fit fit{draws.matrix(m, pairs ? 2 * n : n, density), draws.normals(m), pairs};
  if (pairs) {
    for (Complex& value : fit.A.values) value.imag(0);
    for (Complex& value : fit.b) value.imag(0);
  }
  scale(fit.b, noise * std::sqrt(density * static_cast<double>(n)));
  add_scaled(fit.b, 1.0, fit.times(draws.phases(n)));
  return fit;
}

std::pair<Matrix, Vector> Fit::for_petsc(MatType type) const {
  const Space range{lopsided_layout(A.rows), pairs ? Space::real : Space::complex};
  return {pairs ? to_real_mat(A, type, range.layout, domain().layout)
                : to_mat(A, type, range.layout, domain().layout),
          range.write(part_of(range.layout, b))};
}

UmlsResult Fit::solve(UmlsOptions options, MatType type) const {
  options.pairs = pairs;
  const auto [mat, vec] = for_petsc(type);
  return unit_modulus_least_squares(mat.get(), vec.get(), options);
}

UmlsAnalysis Fit::analyze_at(const Complexes& x, UmlsOptions options) const {
  options.pairs = pairs;
  const auto [mat, vec] = for_petsc(MATDENSE);
  return analyze(mat.get(), vec.get(), as_vec(x).get(), options);
}

Complexes Fit::times(const Complexes& x) const {
  const Reals parts = to_reals(x);
  return A * (pairs ? Complexes(parts.begin(), parts.end()) : x);
}

Complexes Fit::gradient(const Complexes& x) const {
  Complexes r = times(x);
  add_scaled(r, -1.0, b);
  Complexes g = A.adjoint() * r;
  if (!pairs) return g;
  for (std::size_t i = 0; i < x.size(); ++i) g[i] = {g[2 * i].real(), g[2 * i + 1].real()};
  g.resize(x.size());
  return g;
}

Dense Fit::real_gram() const {
  Dense on_parts(A.rows, 2 * unknowns());
  for (Index j = 0; j < on_parts.columns; ++j)
    for (Index i = 0; i < A.rows; ++i)
      on_parts(i, j) = pairs ? A(i, j) : A(i, j / 2) * (j % 2 == 0 ? Complex(1) : Complex(0, 1));
  Dense gram = on_parts.adjoint() * on_parts;
  for (Complex& value : gram.values) value.imag(0);
  return gram;
}

}  // namespace syncproj
