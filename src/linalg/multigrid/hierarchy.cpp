#include "linalg/multigrid/hierarchy.hpp"

#include <petscksp.h>

#include <numeric>

#include "core/compat.hpp"
#include "core/iteration/viewing.hpp"
#include "core/parallel/exchange.hpp"
#include "core/vecs.hpp"
#include "linalg/petsc/mat_rows.hpp"

namespace syncproj {
namespace {

constexpr PetscInt most_coarsest_rows = 300;

using Defaults = std::initializer_list<std::pair<const char*, const char*>>;

// Puts defaults into PETSc's database for as long as it lives. BoomerAMG has no other interface.
class DefaultOptions {
 public:
  DefaultOptions(const std::string& prefix, Defaults defaults) {
    for (const auto& [name, value] : defaults) {
      const std::string option = "-" + prefix + name;
      PetscBool is_set = PETSC_FALSE;
      check(PetscOptionsHasName(nullptr, nullptr, option.c_str(), &is_set));
      if (is_set == PETSC_FALSE)
        check(PetscOptionsSetValue(nullptr, added_.emplace_back(option).c_str(), value));
    }
  }
  DefaultOptions(const DefaultOptions&) = delete;
  DefaultOptions& operator=(const DefaultOptions&) = delete;
  ~DefaultOptions() {
    for (const std::string& option : added_)
      static_cast<void>(PetscOptionsClearValue(nullptr, option.c_str()));
  }

 private:
  std::vector<std::string> added_;
};

// PETSc wants them orthonormal.
void attach_null_space(Mat mat, const NearNullSpace& space) {
  const Comm comm = comm_of(mat);
  std::vector<Reals> basis;
  std::vector<Vector> vectors;
  std::vector<Vec> raw;
  for (std::size_t c = 0; c < space.width; ++c) {
    Reals v(space.vectors.size() / space.width);
    for (std::size_t row = 0; row < v.size(); ++row) v[row] = space.vectors[row * space.width + c];
    const double before = norm(comm, v);
    for (int pass = 0; pass < 2; ++pass)
      for (const Reals& u : basis) add_scaled(v, -dot(comm, u, v), u);
    const double length = norm(comm, v);
    if (!(length > 1e-10 * before)) continue;
    scale(v, 1 / length);
    const Space scalars{Layout::from_local(comm, std::ssize(v)), Space::real};
    raw.push_back(vectors.emplace_back(scalars.write(numbers_in(v, false))).get());
    basis.push_back(std::move(v));
  }
  Handle<MatNullSpace, MatNullSpaceDestroy> null_space;
  check(MatNullSpaceCreate(comm.get(), PETSC_FALSE, static_cast<PetscInt>(raw.size()), raw.data(),
                           null_space.put()));
  check(MatSetNearNullSpace(mat, null_space.get()));
}

// Calls visit(row, column, value) for the pairs' mirror images, in this rank's rows or in the others'.
template <class Visit>
void for_each_above_diagonal(const HermitianBlocks& A, bool are_own, const Visit& visit) {
  const auto side = static_cast<Index>(A.side);
  for (std::size_t k = 0; k < A.pairs.size(); ++k)
    for (Index r = 0; A.nodes.owns(A.pairs[k].j) == are_own && r < side; ++r)
      for (Index c = 0; c < side; ++c)
        visit(A.pairs[k].j * side + c, A.pairs[k].i * side + r, A.values[(k * side + r) * side + c]);
}

double longest_row(Mat mat) {
  PetscInt begin = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(mat, &begin, &end));
  std::size_t longest = 0;
  for (PetscInt row = begin; row < end; ++row) longest = std::max(longest, MatRow(mat, row).columns().size());
  return comm_of(mat).max(static_cast<double>(longest));
}

// Takes over an array of references that PETSc has made, from coarse to fine.
void adopt_levels(PetscErrorCode (*get)(PC, PetscInt*, Mat**), PC pc, std::vector<Matrix>& mats) {
  PetscInt levels = 0;
  Mat* array = nullptr;
  check(get(pc, &levels, &array));
  for (PetscInt level = levels - 1; level-- > 0;) mats.emplace_back(array[level]);
  check(PetscFree(array));
}

}  // namespace

Matrix aij_matrix(const HermitianBlocks& A, const NearNullSpace& null_space) {
  const Comm comm = A.nodes.comm();
  const auto side = static_cast<Index>(A.side);
  require_countable<PetscInt>(A.nodes.size() * side, "rows of a linear system");
  std::vector<Entry> arriving;
  for_each_above_diagonal(A, false, [&](Index row, Index column, double value) {
    arriving.push_back({row, column, value});
  });
  arriving = send_to_owners(comm, std::move(arriving),
                            [&](const Entry& entry) { return A.nodes.owner(entry.row / side); });
  // With the pairs in order, each row's columns come in order.
  const Layout rows = A.rows();
  const auto for_each_entry = [&](const auto& visit) {
    for (std::size_t k = 0; k < A.pairs.size(); ++k)
      for (Index r = 0; r < side; ++r)
        for (Index c = 0; c < side; ++c)
          visit(A.pairs[k].i * side + r, A.pairs[k].j * side + c, A.values[(k * side + r) * side + c]);
    for (Index node = A.nodes.begin(), k = 0; node < A.nodes.end(); ++node)
      for (Index r = 0; r < side; ++r)
        for (Index c = 0; c < side; ++c) visit(node * side + r, node * side + c, A.diagonal[k++]);
    for_each_above_diagonal(A, true, visit);
    for (const Entry& entry : arriving) visit(entry.row, entry.column, entry.value.real());
  };
  std::vector<PetscInt> starts(rows.local() + 2);
  require_countable<PetscInt>(
      comm.max(std::ssize(arriving) + 2 * std::ssize(A.values) + std::ssize(A.diagonal)),
      "entries on one rank");
  for_each_entry([&](Index row, Index /*column*/, double /*value*/) { ++starts[row - rows.begin() + 2]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<PetscInt> columns;
  std::vector<PetscScalar> values;
  collectively(comm, [&] {
    columns.resize(starts.back() + 1);
    values.resize(starts.back() + 1);
  });
  for_each_entry([&](Index row, Index column, double value) {
    const PetscInt k = starts[row - rows.begin() + 1]++;
    columns[k] = static_cast<PetscInt>(column);
    values[k] = value;
  });

  Matrix mat;
  const auto local = static_cast<PetscInt>(rows.local());
  check(MatCreate(comm.get(), mat.put()));
  check(MatSetSizes(mat.get(), local, local, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetBlockSize(mat.get(), static_cast<PetscInt>(side)));
  check(MatSetType(mat.get(), MATAIJ));
  check(MatSeqAIJSetPreallocationCSR(mat.get(), starts.data(), columns.data(), values.data()));
  check(MatMPIAIJSetPreallocationCSR(mat.get(), starts.data(), columns.data(), values.data()));
  check(MatSetOption(mat.get(), MAT_SYMMETRIC, PETSC_TRUE));
  if (null_space.width > 0) attach_null_space(mat.get(), null_space);
  return mat;
}

Hierarchy build_hierarchy(Matrix A, const std::string& prefix) {
  Mat mat = A.get();
  Hierarchy hierarchy;
  hierarchy.operators.push_back(std::move(A));
  PetscInt rows = 0;
  PetscInt side = 0;
  check(MatGetSize(mat, &rows, nullptr));
  check(MatGetBlockSize(mat, &side));
  if (rows <= most_coarsest_rows) return hierarchy;

  // With more neighbours than a plane grid has, the second level would outweigh the first. With fewer,
  // classical multigrid is both quicker to set up and stronger.
  MatInfo info{};
  check(MatGetInfo(mat, MAT_GLOBAL_SUM, &info));
  const bool coarsens_twice = info.nz_used > 6 * static_cast<double>(rows);
  // Smoothing a hub's row of the prolongation would make the next level dense.
  const bool has_hub = longest_row(mat) > 20 * info.nz_used / static_cast<double>(rows);

  // The steps of poses in space coarsen fast on every level, which saves more set-up than it costs cycles.
  // PETSc's own smoothers are never applied, so they are those with the least set-up.
  const DefaultOptions defaults(prefix,
                                {{"pc_type", SYNCPROJ_HYPRE != 0 && side == 1 ? PCHYPRE : PCGAMG},
                                 {"pc_hypre_boomeramg_coarsen_type", coarsens_twice ? "HMIS" : "Falgout"},
                                 {"pc_hypre_boomeramg_interp_type", coarsens_twice ? "ext+i" : "classical"},
                                 {"pc_hypre_boomeramg_P_max", "4"},
                                 {"pc_hypre_boomeramg_agg_nl", coarsens_twice ? "1" : "0"},
                                 {"pc_hypre_boomeramg_max_coarse_size", "100"},
                                 {"pc_hypre_boomeramg_max_row_sum", "1"},
                                 {"pc_hypre_boomeramg_relax_type_all", "Jacobi"},
                                 {"pc_hypre_boomeramg_relax_type_coarse", "Jacobi"},
                                 {"pc_gamg_threshold", side == 1 ? "0.02" : "0"},
                                 {"pc_gamg_coarse_eq_limit", side == 1 ? "300" : "1000"},
                                 {"pc_gamg_aggressive_coarsening", side > 4 ? "20" : "1"},
                                 {"pc_gamg_agg_nsmooths", has_hub ? "0" : "1"},
                                 {"mg_levels_ksp_type", KSPRICHARDSON},
                                 {"mg_levels_pc_type", PCNONE},
                                 {"mg_coarse_pc_type", PCNONE}});
  // On one rank PETSc's usual Galerkin product takes twice as long as this one. Its option has no prefix.
  std::optional<DefaultOptions> product;
  if (comm_of(mat).size() == 1) product.emplace("", Defaults{{"matptap_via", "rap"}});
  Handle<PC, PCDestroy> pc;
  check(PCCreate(comm_of(mat).get(), pc.put()));
  check(PCSetOptionsPrefix(pc.get(), prefix.c_str()));
  check(PCSetOperators(pc.get(), mat, mat));
  const std::string type = database_value(prefix + "pc_type").value_or("");
  if ((type != PCHYPRE || SYNCPROJ_HYPRE == 0) && type != PCGAMG)
    refuse("-{}pc_type is '{}'; it must be hypre or gamg, and one that this PETSc has", prefix, type);
  if (database_value(prefix + "pc_hypre_type").value_or("boomeramg") != "boomeramg")
    refuse("-{}pc_hypre_type must be boomeramg", prefix);
  check_options(PCSetFromOptions(pc.get()), "multigrid");
  check(PCSetUp(pc.get()));
  adopt_levels(PCGetCoarseOperators, pc.get(), hierarchy.operators);
  adopt_levels(PCGetInterpolations, pc.get(), hierarchy.prolongations);
  return hierarchy;
}

}  // namespace syncproj
