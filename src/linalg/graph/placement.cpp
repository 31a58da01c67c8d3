#include "linalg/graph/placement.hpp"

#include "core/vecs.hpp"

namespace syncproj {
namespace {

// The Vec on the layout `to`, whose items here are those `wanted` of the layout `from`.
Vector fetch_vec(Vec vec, const Layout& from, const Layout& to, std::span<const Index> wanted) {
  PetscInt size = 0;
  check(VecGetSize(vec, &size));
  const std::size_t scalars = size / from.size();
  Vector moved;
  check(VecCreateMPI(to.comm().get(), static_cast<PetscInt>(to.local() * scalars), size, moved.put()));
  write_reals(fetch_rows(from, read_reals(vec), scalars * reals_per_scalar, wanted), moved.get());
  return moved;
}

Vector another_handle(Vec vec) {
  Vector handle;
  if (vec != nullptr) check(PetscObjectReference(reinterpret_cast<PetscObject>(vec)));
  *handle.put() = vec;
  return handle;
}

}  // namespace

Placement::Placement(const Layout& given, std::span<const int> ranks) : Placement(given) {
  const Comm comm = given.comm();
  std::vector<Index> origins(given.local());
  std::iota(origins.begin(), origins.end(), given.begin());
  origins = send_to_owners(comm, std::move(origins), [&](Index i) { return ranks[i - given.begin()]; });
  layout_ = Layout::from_local(comm, std::ssize(origins));
  set_origins(std::move(origins));
}

Placement Placement::reordered(std::span<const std::uint32_t> order) const {
  std::vector<Index> origins(order.size());
  std::ranges::transform(order, origins.begin(), [&](std::size_t k) { return origin(k); });
  Placement result = *this;
  result.set_origins(std::move(origins));
  return result;
}

void Placement::set_origins(std::vector<Index> origins) {
  std::vector<Index> own(layout_.local());
  std::iota(own.begin(), own.end(), layout_.begin());
  std::vector<Index> places(given_.local());
  Halo(given_, origins).put_back(own.data(), places.data());
  numbers_ = std::make_shared<Numbers>(Numbers{std::move(places), std::move(origins)});
}

Reals Placement::place(Reals values, std::size_t width) const {
  return moves() ? fetch_rows(given_, values, width, numbers_->origins) : std::move(values);
}

Reals Placement::restore(Reals values, std::size_t width) const {
  return moves() ? fetch_rows(layout_, values, width, numbers_->places) : std::move(values);
}

Vector Placement::place(Vec vec) const {
  return moves() && vec != nullptr ? fetch_vec(vec, given_, layout_, numbers_->origins) : another_handle(vec);
}

Vector Placement::restore(Vec vec) const {
  return moves() && vec != nullptr ? fetch_vec(vec, layout_, given_, numbers_->places) : another_handle(vec);
}

}  // namespace syncproj
