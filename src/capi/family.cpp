#include "capi/family.hpp"

#include <algorithm>

#include "core/compat.hpp"
#include "core/errors.hpp"

namespace syncproj::capi {
namespace {

void check_callback(PetscErrorCode code, const char* name, std::size_t k) {
  if (code != petsc_success)
    throw Error(fmt::format("{} returned error {} for constraint {}", name, static_cast<int>(code), k));
}

auto unknowns_of(const SyncprojFamily& given) {
  std::vector<PetscInt> offsets(given.offsets, given.offsets + given.count + 1);
  if (offsets.front() < 0 || !std::ranges::is_sorted(offsets))
    refuse("a family's offsets must not be negative, and must not fall");
  if (given.unknowns == nullptr && offsets.back() > 0)
    refuse("a family has offsets, but its unknowns are NULL");
  std::vector<PetscInt> unknowns(given.unknowns, given.unknowns + offsets.back());
  return [offsets = std::move(offsets), unknowns = std::move(unknowns)](std::size_t k) {
    return std::vector<Index>(unknowns.begin() + offsets[k], unknowns.begin() + offsets[k + 1]);
  };
}

}  // namespace

ConstraintFamily family_of(const SyncprojFamily& given) {
  if (given.count < 0) refuse("a family has {} constraints", given.count);
  ConstraintFamily family{.count = static_cast<std::size_t>(given.count),
                          .relation = given.inequality ? Relation::le : Relation::eq};
  if (given.offsets != nullptr) family.unknowns = unknowns_of(given);
  if (given.project != nullptr) {
    family.project = [given](std::size_t k, std::span<double> x) {
      const auto n = static_cast<PetscInt>(x.size());
      check_callback(given.project(static_cast<PetscInt>(k), n, x.data(), given.context), "project", k);
    };
  }
  if (given.evaluate != nullptr) {
    family.evaluate = [given](std::size_t k, std::span<const double> x, std::span<double> gradient) {
      const auto n = static_cast<PetscInt>(x.size());
      double f = 0;
      check_callback(
          given.evaluate(static_cast<PetscInt>(k), n, x.data(), &f, gradient.data(), given.context),
          "evaluate", k);
      return f;
    };
  }
  return family;
}

}  // namespace syncproj::capi
