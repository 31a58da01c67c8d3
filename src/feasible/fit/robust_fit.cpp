#include "feasible/fit/robust_fit.hpp"

namespace syncproj::feasible {
namespace {

constexpr int most_reweightings = 2000;
constexpr int steps_a_reweighting = 2;
constexpr Index passes_a_reweighting = 400;

}  // namespace

RobustFit::RobustFit(const Family& family, Reals weights, const FeasibilityOptions& options, double tolerance)
    : family_(family),
      comm_(family.comm()),
      weights_(std::move(weights)),
      loss_(loss_function(options.loss)),
      given_scale_(loss_.has_scale ? options.loss_scale : std::nullopt),
      least_residual_(100 * tolerance * std::sqrt(geometric_mean(comm_, weights_, 0))) {}

Reals RobustFit::misfits(const Reals& x) const {
  Reals squares = squared_distances(family_, x);
  for (std::size_t k = 0; k < squares.size(); ++k) squares[k] *= weights_[k];
  return squares;
}

// With Rousseeuw and Leroy's correction for few measurements.
double RobustFit::scale_from_data(const Reals& misfits) const {
  const auto unused = comm_.sum<Index>(std::ranges::count(weights_, 0.0));
  const Index m = family_.constraints().size() - unused;
  const Index n = family_.copies().layout().size() * static_cast<Index>(family_.copies().width());
  const double typical = std::sqrt(order_statistic(comm_, misfits, unused + median_free_residual(m, n))) *
                         (1 + 5 / std::max(static_cast<double>(m - n), 1.0));
  return loss_.relative_scale * std::max(typical, least_residual_);
}

double RobustFit::scale_for(const Reals& misfits) const {
  return given_scale_ ? *given_scale_ : scale_from_data(misfits);
}

double RobustFit::sum_of_losses(const Reals& misfits, double scale) const {
  double sum = 0;
  for (const double misfit : misfits) sum += loss_.value(misfit, scale);
  return comm_.sum(sum);
}

std::array<double, 2> RobustFit::costs(const Reals& x, const Reals& y) const {
  const std::array both{misfits(x), misfits(y)};
  const double scale = std::min(scale_for(both[0]), scale_for(both[1]));
  return {sum_of_losses(both[0], scale), sum_of_losses(both[1], scale)};
}

Index RobustFit::rejected(const Reals& x) const {
  if (loss_.is_convex()) return 0;
  const Reals all = misfits(x);
  const double scale = scale_for(all);
  return comm_.sum<Index>(std::ranges::count_if(all, [&](double m) { return loss_.weight(m, scale) < 0.1; }));
}

// A loss that isn't convex begins at a wider scale, which narrows from round to round.
FitResult RobustFit::fit(Reals& x, const FitLimits& limits) const {
  const Index first_pass = family_.passes();
  Reals current = misfits(x);
  const double from_data = scale_from_data(current);
  const double first = given_scale_.value_or(from_data);
  double widening = loss_.is_convex() ? 1 : std::max(2.0, from_data / first);
  // Under a convex loss outliers still pull, and a scale that grew with that would end at least squares.
  const double widest = loss_.is_convex() ? first : infinity;
  double scale = 0;
  FitEnd end = FitEnd::stalled;
  for (int round = 0; round < most_reweightings; ++round, widening = std::max(widening / 1.4, 1.0)) {
    // The scale from the data is known to 0.1%, and is held once it changes by no more.
    const double wanted = widening * std::min(round == 0 ? first : scale_for(current), widest);
    const bool has_settled = std::abs(wanted - scale) <= 3e-3 * scale;
    if (!has_settled) scale = wanted;
    Reals weights = weights_;
    double before = 0;
    for (std::size_t k = 0; k < weights.size(); ++k) {
      const double factor = loss_.weight(current[k], scale);
      weights[k] *= factor;
      before += factor * current[k] / 2;
    }
    before = comm_.sum(before);

    bool may_go_on = true;
    FitLimits inner = limits;
    inner.most_passes = passes_a_reweighting;
    inner.go_on = [&, steps = 0](const Reals& point, double distance) mutable {
      may_go_on = !limits.go_on || limits.go_on(point, distance);
      return may_go_on && ++steps < steps_a_reweighting;
    };
    const FitResult result = feasible::fit(family_, {}, weights, x, inner);
    current = misfits(x);
    const double negligible = (limits.is_rough          ? rough_decrease / 3
                               : limits.stops_when_slow ? 1e-6
                               : loss_.has_scale        ? 1e-12
                                                        : 1e-8) *
                                  before +
                              1e-8 * std::pow(least_residual_, 2);
    if (result.end == FitEnd::feasible)
      end = FitEnd::feasible;
    else if (has_settled && widening == 1 && before - result.cost <= negligible)
      end = FitEnd::stationary;
    else if (!may_go_on || family_.passes() - first_pass >= limits.most_passes ||
             limits.deadline.passed(comm_))
      end = FitEnd::limit_reached;
    if (end != FitEnd::stalled) break;
  }
  return {end, sum_of_losses(current, scale)};
}

}  // namespace syncproj::feasible
