#include "feasible/family.hpp"

#include "feasible/tracker.hpp"

namespace syncproj::feasible {
namespace {

Pull local_pull(const Projections& sets, const Reals& x, const Reals& weights) {
  sets.count_pass();
  Reals buffer;
  const double* const copies = sets.copies().of(x, buffer);
  Pull result{Reals(sets.copies().reals()), 0, {}};
  AccurateSum cost;
  for (std::size_t k = 0; k < sets.count(); ++k) {
    const double weight = weights.empty() ? 1 : weights[k];
    const double squared_distance = sets.step(k, copies, result.gradient.data(), -weight);
    cost += weight * squared_distance / 2;
    result.met.add(squared_distance);
  }
  result.gradient = sets.copies().sum(std::move(result.gradient));
  result.cost = cost.value();
  return result;
}

}  // namespace

Met Met::everywhere(Comm comm) const { return {comm.max(most), comm.sum(squares)}; }

Met Projections::sweep(std::span<const Step> steps, double* x, double relaxation) const {
  Met met;
  for (const Step& next : steps) met.add(step(next.constraint, x, x, relaxation));
  return met;
}

double Family::length() const { return measure(*this, Reals(copies().own_reals())).largest(); }

std::unique_ptr<Tracker> Family::tracker(bool normalised, bool /*shared*/) const {
  return neighbour_tracker(*this, normalised);
}

Reals squared_distances(const Projections& sets, const Reals& x) {
  sets.count_pass();
  Reals buffer;
  const double* const copies = sets.copies().of(x, buffer);
  Reals squares(sets.count());
  for (std::size_t k = 0; k < squares.size(); ++k) squares[k] = sets.step(k, copies, nullptr, 0);
  return squares;
}

Met measure(const Projections& sets, const Reals& x) {
  Met met;
  for (const double square : squared_distances(sets, x)) met.add(square);
  return met.everywhere(sets.comm());
}

Pull pull(const Projections& sets, const Reals& x, const Reals& weights) {
  Pull result = local_pull(sets, x, weights);
  result.cost = sets.comm().sum(result.cost);
  result.met = result.met.everywhere(sets.comm());
  return result;
}

Reals gradient_of(const Projections& sets, const Reals& x, const Reals& weights) {
  return local_pull(sets, x, weights).gradient;
}

std::vector<bool> touched_cells(const Projections& sets) {
  std::vector<bool> touched(sets.copies().cells());
  for (std::size_t k = 0; k < sets.count(); ++k) {
    for (const Cell cell : sets.support(k)) touched[cell] = true;
    if (sets.support(k).size() == touched.size()) break;
  }
  return touched;
}

}  // namespace syncproj::feasible
