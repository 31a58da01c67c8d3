#include "core/halo.hpp"

#include <numeric>

namespace syncproj {

Halo::Halo(const Layout& layout, std::span<const Index> wanted) {
  std::vector<PetscSFNode> sources(wanted.size());
  for (std::size_t k = 0; k < wanted.size(); ++k) {
    const int owner = layout.owner(wanted[k]);
    sources[k].rank = owner;
    sources[k].index = static_cast<PetscInt>(wanted[k] - layout.start_of(owner));
  }
  check(PetscSFCreate(layout.comm().get(), forest_.put()));
  check(PetscSFSetType(forest_.get(), PETSCSFBASIC));
  check(PetscSFSetGraph(forest_.get(), static_cast<PetscInt>(layout.local()),
                        static_cast<PetscInt>(wanted.size()), nullptr, PETSC_COPY_VALUES, sources.data(),
                        PETSC_COPY_VALUES));
  check(PetscSFSetUp(forest_.get()));
}

std::vector<Index> every_index(Index size) {
  std::vector<Index> indices(size);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace syncproj
