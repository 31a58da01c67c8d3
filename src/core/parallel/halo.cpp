#include "core/parallel/halo.hpp"

#include <numeric>

#include "core/parallel/exchange.hpp"

namespace syncproj {

Halo::Halo(const Layout& layout, std::span<const Index> wanted)
    : copies_(wanted.size()),
      longest_(layout.comm().max(static_cast<Index>(std::max(layout.local(), copies_)))),
      is_alone_(layout.comm().size() == 1) {
  require_countable<PetscInt>(longest_, "entries that one rank shares");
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
  // PETSc sets it up when it is first used, which on one rank is often never.
  if (!is_alone_) check(PetscSFSetUp(forest_.get()));
}

ItemType Halo::row_type(std::size_t width) const {
  require_countable<PetscInt>(longest_ * static_cast<Index>(width), "reals that one rank shares");
  return ItemType(width, MPI_DOUBLE);
}

void Halo::gather_rows(const double* owned, double* copies, std::size_t width) const {
  // Once PETSc has seen a derived type of one real, it can't sum that type or MPI_DOUBLE.
  if (width == 1) return gather(owned, copies);
  const ItemType row = row_type(width);
  check(PetscSFBcastBegin(forest_.get(), row.get(), owned, copies, MPI_REPLACE));
  check(PetscSFBcastEnd(forest_.get(), row.get(), owned, copies, MPI_REPLACE));
}

const double* Halo::with_copies(std::span<const double> owned, std::size_t width) const {
  if (is_alone_) return owned.data();
  extended_.resize(owned.size() + copies_ * width);
  std::ranges::copy(owned, extended_.begin());
  gather_rows(owned.data(), extended_.data() + owned.size(), width);
  return extended_.data();
}

void Halo::add_back_rows(const double* copies, double* owned, std::size_t width) const {
  if (width == 1) return add_back(copies, owned);
  const ItemType row = row_type(width);
  check(PetscSFReduceBegin(forest_.get(), row.get(), copies, owned, MPI_SUM));
  check(PetscSFReduceEnd(forest_.get(), row.get(), copies, owned, MPI_SUM));
}

std::vector<double> fetch_rows(const Layout& layout, const std::vector<double>& owned, std::size_t width,
                               std::span<const Index> wanted) {
  std::vector<double> copies(wanted.size() * width);
  if (layout.comm().size() > 1) {
    Halo(layout, wanted).gather_rows(owned.data(), copies.data(), width);
    return copies;
  }
  for (std::size_t k = 0; k < wanted.size(); ++k)
    std::copy_n(&owned[wanted[k] * width], width, &copies[k * width]);
  return copies;
}

std::vector<Index> every_index(Index size) {
  std::vector<Index> indices(size);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace syncproj
