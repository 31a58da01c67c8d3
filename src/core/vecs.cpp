#include "core/vecs.hpp"

#include <algorithm>

#include "core/errors.hpp"

namespace syncproj {
namespace {

PetscInt local_scalars(Vec vec) {
  PetscInt size = 0;
  check(VecGetLocalSize(vec, &size));
  return size;
}

}  // namespace

ReadView::ReadView(Vec vec) : vec_(vec), size_(local_scalars(vec) / scalars_per_complex) {
  check(VecGetArrayRead(vec, &array_));
}

WriteView::WriteView(Vec vec) : vec_(vec), size_(local_scalars(vec) / scalars_per_complex) {
  check(VecGetArrayWrite(vec, &array_));
}

Vector to_vec(const Layout& layout, std::span<const Complex> values) {
  Vector vec;
  check(VecCreate(layout.comm().get(), vec.put()));
  check(VecSetSizes(vec.get(), static_cast<PetscInt>(layout.local()) * scalars_per_complex,
                    static_cast<PetscInt>(layout.size()) * scalars_per_complex));
  check(VecSetBlockSize(vec.get(), scalars_per_complex));
  check(VecSetType(vec.get(), VECSTANDARD));
  copy_into(vec.get(), values);
  return vec;
}

void copy_into(Vec vec, std::span<const Complex> values) {
  const WriteView view(vec);
  std::copy(values.begin(), values.end(), view.entries().begin());
}

Complexes to_array(Vec vec) {
  const ReadView view(vec);
  return {view.entries().begin(), view.entries().end()};
}

Complexes checked_array(const Layout& layout, Vec vec, std::string_view name) {
  Complexes values;
  collectively(layout.comm(), [&] {
    if (vec == nullptr) refuse("{} is a null Vec", name);
    const auto expected = static_cast<PetscInt>(layout.local()) * scalars_per_complex;
    if (local_scalars(vec) != expected)
      refuse("{} has {} scalars on rank {}, where the problem has {}", name, local_scalars(vec),
             layout.comm().rank(), expected);
    values = to_array(vec);
    for (std::size_t i = 0; i < values.size(); ++i)
      if (!is_finite(values[i])) refuse("entry {} of {} is not finite", layout.global(i), name);
  });
  return values;
}

}  // namespace syncproj
