#include "sync/linear/laplacians.hpp"

namespace syncproj {

namespace {

// A cycle B on a complex matrix's real form needn't commute with i, as the certificate's probability assumes.
// The mean of B and -iBi does, and is definite too.
void solve_complex_linear(std::span<Complex> z, const ScalarSolve& solve) {
  Complexes both;
  both.reserve(2 * z.size());
  for (const Complex entry : z) both.insert(both.end(), {entry, times({0, 1}, entry)});
  solve(as_reals(both), 4);
  for (std::size_t row = 0; row < z.size(); ++row)
    z[row] = (both[2 * row] + times({0, -1}, both[2 * row + 1])) / 2.0;
}

}  // namespace

HermitianBlocks weight_laplacian(const QuadraticCost& cost, const GaugeConstraints& gauge, double shift) {
  HermitianBlocks Q = cost.blocks();
  HermitianBlocks L{Q.nodes, Field::real, 1, Q.pairs, Q.pair_weights()};
  scale(L.values, -1.0);
  const EdgeHalo halo(Q.nodes, Q.pairs);
  L.diagonal.resize(halo.size());
  for (std::size_t k = 0; k < Q.pairs.size(); ++k)
    for (const Index end : {Q.pairs[k].i, Q.pairs[k].j}) L.diagonal[end] -= L.values[k];
  halo.add_back(L.diagonal, 1);
  for (std::size_t node = 0; node < L.diagonal.size(); ++node)
    L.diagonal[node] +=
        shift + (gauge.is_pinned(node) || L.diagonal[node] == 0 ? cost.weight(node * Q.side) : 0);
  return L;
}

void solve_in_gauge(const Group& group, const LiftedPoint& point, std::span<double> V, std::size_t width,
                    const ScalarSolve& solve) {
  const std::size_t nodes = V.size() / width / group.rows();
  const std::size_t rank = point.width / group.column();
  const std::size_t columns = width / group.column();
  if (group.is_complex() && group.is_scalar() && rank == 1 && columns == 1) {
    const std::span<const Complex> x = const_complex_view(point.x);
    const std::span<Complex> v = complex_view(V);
    for (std::size_t i = 0; i < nodes; ++i) v[i] = conj_times(x[i], v[i]);
    solve(V, width);
    for (std::size_t i = 0; i < nodes; ++i) v[i] = times(x[i], v[i]);
    return;
  }
  Reals rotated(nodes * rank * width);
  with_block_type(group.field, group.rows(), [&]<class Scalar>(Scalar /*zero*/, auto d) {
    const auto for_each_term = [&](const auto& visit) {
      const auto* X = reinterpret_cast<const Scalar*>(point.x.data());
      auto* v = reinterpret_cast<Scalar*>(V.data());
      auto* u = reinterpret_cast<Scalar*>(rotated.data());
      for (std::size_t node = 0; node < nodes; ++node, X += d * rank, v += d * columns, u += rank * columns)
        for (std::size_t r = 0; r < d; ++r)
          for (std::size_t a = 0; a < rank; ++a)
            for (std::size_t c = 0; c < columns; ++c)
              visit(X[r * rank + a], v[r * columns + c], u[a * columns + c]);
    };
    for_each_term([](Scalar x, Scalar& v, Scalar& u) { u += conj_times(x, v); });
    solve(rotated, rank * width);
    std::ranges::fill(V, 0);
    for_each_term([](Scalar x, Scalar& v, Scalar& u) { v += times(x, u); });
  });
}

void solve_for_tangent(const Group& group, const LiftedPoint& point, Reals& V, const ScalarSolve& solve) {
  if (group.is_complex()) return solve_in_gauge(group, point, V, point.width, solve);
  const std::size_t d = group.rows();
  Reals angles(V.size() / (d * d) * group.degrees_of_freedom);
  const auto for_each_term = [&](const auto& visit) {
    double* angle = angles.data();
    for (std::size_t first = 0; first < V.size(); first += d * d)
      for (std::size_t a = 1; a < d; ++a)
        for (std::size_t b = 0; b < a; ++b, ++angle)
          for (std::size_t row = first; row < first + d * d; row += d) visit(*angle, row + a, row + b);
  };
  const Reals& X = point.x;
  for_each_term(
      [&](double& angle, std::size_t a, std::size_t b) { angle += (X[a] * V[b] - X[b] * V[a]) / 2; });
  solve(angles, group.degrees_of_freedom);
  std::ranges::fill(V, 0);
  for_each_term([&](double angle, std::size_t a, std::size_t b) {
    V[b] += X[a] * angle;
    V[a] -= X[b] * angle;
  });
}

NearNullSpace motions_of(const Group& group, const LiftedPoint& point) {
  NearNullSpace space{{}, point.width + group.column()};
  space.vectors.resize(point.x.size() / point.width * space.width);
  for (std::size_t row = 0; row < point.x.size() / point.width; ++row)
    *std::copy_n(&point.x[row * point.width], point.width, &space.vectors[row * space.width]) =
        group.is_frame_row(row) ? 0 : 1;
  return space;
}

Operator scaled_preconditioner(const QuadraticCost& cost, const LiftedPoint& point, LinearSolver& solver,
                               Reals factors) {
  for (double& factor : factors) factor = factor != 0 ? 1 / factor : 0;
  return [&, roots = std::move(factors)](std::span<const Complex> r, std::span<Complex> z) {
    const auto solve = [&](std::span<double> V, std::size_t width) {
      solver.apply(V, width);
      cost.charge(solver.work() * static_cast<double>(width));
    };
    for (std::size_t row = 0; row < r.size(); ++row) z[row] = roots[row] * r[row];
    if (cost.group().is_compact())
      solve_in_gauge(cost.group(), point, as_reals(z), 2, solve);
    else if (cost.group().is_complex())
      solve_complex_linear(z, solve);
    else
      solve(as_reals(z), 2);
    for (std::size_t row = 0; row < r.size(); ++row) z[row] *= roots[row];
  };
}

}  // namespace syncproj
