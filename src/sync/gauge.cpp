#include "sync/gauge.hpp"

namespace syncproj {
namespace {

// The mean translation of each component's chosen nodes; zero where there are no translations.
Reals centres(const QuadraticCost& cost, const Reals& X, const std::vector<bool>& is_chosen) {
  const Group& group = cost.group();
  const std::size_t width = group.width();
  if (group.is_compact()) return Reals(cost.components().slots() * width);
  Reals means = cost.components().row_sums(width, [&](std::size_t node, double* sum) {
    for (std::size_t c = 0; is_chosen[node] && c < width; ++c)
      sum[c] += X[(node + 1) * group.reals() - width + c];
  });
  const Reals counts = cost.components().sums([&](std::size_t node) { return is_chosen[node] ? 1.0 : 0.0; });
  for (std::size_t k = 0; k < means.size(); ++k) means[k] /= std::max(counts[k / width], 1.0);
  return means;
}

Reals centred(const QuadraticCost& cost, Reals X, const std::vector<bool>& is_chosen) {
  const std::size_t width = cost.group().width();
  const Reals means = centres(cost, X, is_chosen);
  for (std::size_t node = 0; !cost.group().is_compact() && node < is_chosen.size(); ++node)
    for (std::size_t c = 0; c < width; ++c)
      X[(node + 1) * cost.group().reals() - width + c] -= means[cost.components().slot_of(node) * width + c];
  return X;
}

}  // namespace

Reals centred_at_origin(const QuadraticCost& cost, Reals X, const std::vector<bool>& is_chosen) {
  return centred(cost, cost.to_solver_frames(centred(cost, std::move(X), is_chosen)), is_chosen);
}

Reals centred_at_origin(const QuadraticCost& cost, Reals X) {
  return centred_at_origin(cost, std::move(X), std::vector(cost.layout().local(), true));
}

// The orthogonal Procrustes problem: each row is multiplied by the frame in the group that is nearest to X*Z.
void align_components(const QuadraticCost& cost, const Reals& target, const std::vector<bool>& is_chosen,
                      Reals& X) {
  const Group& group = cost.group();
  const Components& components = cost.components();
  const std::size_t d = group.frame_rows;
  const std::size_t rows = group.rows();
  const Reals from = centres(cost, X, is_chosen);
  const Reals to = centres(cost, target, is_chosen);
  const auto offset = [&](const Reals& centre, std::size_t node, std::size_t r, std::size_t c) {
    return r < d ? 0.0 : group.number(centre.data(), components.slot_of(node) * d + c);
  };
  const auto entry = [&](const Reals& Y, const Reals& centre, std::size_t node, std::size_t r,
                         std::size_t c) {
    return group.number(Y.data(), (node * rows + r) * d + c) - offset(centre, node, r, c);
  };
  Reals motions = components.row_sums(group.reals(), [&](std::size_t node, double* sum) {
    for (std::size_t r = 0; is_chosen[node] && r < rows; ++r)
      for (std::size_t k = 0; k < d * d; ++k)
        group.add_to_number(sum, k,
                            conj_times(entry(X, from, node, r, k / d), entry(target, to, node, r, k % d)));
  });
  group.project(motions, group.width());

  Reals moved(X.size());
  for (std::size_t node = 0, k = 0; node < is_chosen.size(); ++node) {
    const double* const motion = &motions[components.slot_of(node) * group.reals()];
    for (std::size_t r = 0; r < rows; ++r) {
      for (std::size_t c = 0; c < d; ++c) {
        Complex sum = 0;
        for (std::size_t a = 0; a < d; ++a)
          sum += times(entry(X, from, node, r, a), group.number(motion, a * d + c));
        group.add_to_number(moved.data(), k++, sum + offset(to, node, r, c));
      }
    }
  }
  X = std::move(moved);
}

double distance_up_to_gauge(const QuadraticCost& cost, Reals X, Reals Z) {
  const Group& group = cost.group();
  for (std::size_t node = 0; node < cost.layout().local(); ++node)
    for (std::size_t k = 0; cost.is_landmark(node) && k < group.frame_rows * group.width(); ++k)
      X[node * group.reals() + k] = Z[node * group.reals() + k] = 0;
  align_components(cost, X, std::vector(cost.layout().local(), true), Z);
  return distance_between(cost.comm(), std::move(Z), X);
}

}  // namespace syncproj
