// A group, as the solvers see it. Code outside the group's own files uses only this interface.
//
// A node's element is a few rows of the array X: an orthonormal frame, followed by at most one free row,
// which is unconstrained. A row is `width` reals, with a complex number stored as its two parts. With as many
// columns as frame rows, the node is in the group. With more columns X is lifted, and the frame may be any
// orthonormal one.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "core/iteration/progress.hpp"
#include "core/numeric/arrays.hpp"
#include "core/vecs.hpp"
#include "linalg/entry.hpp"
#include "syncproj/sync.hpp"

namespace syncproj {

class GaussNewton;
struct LiftedPoint;
struct LocalSolution;
struct Workspace;

struct NodeShape {
  Field field = Field::complex;
  std::size_t frame_rows = 1;
  std::size_t free_rows = 0;
  std::size_t degrees_of_freedom = 0;  // the group's dimension as a manifold

  [[nodiscard]] std::size_t rows() const { return frame_rows + free_rows; }
  // The reals in one column, in a row that isn't lifted, and in such a node.
  [[nodiscard]] std::size_t column() const { return is_complex() ? 2 : 1; }
  [[nodiscard]] std::size_t width() const { return frame_rows * column(); }
  [[nodiscard]] std::size_t reals() const { return rows() * width(); }

  [[nodiscard]] bool is_complex() const { return field == Field::complex; }
  [[nodiscard]] bool is_scalar() const { return rows() == 1; }
  [[nodiscard]] bool is_compact() const { return free_rows == 0; }
  [[nodiscard]] bool is_discrete() const { return degrees_of_freedom == 0; }
  [[nodiscard]] bool is_frame_row(std::size_t row) const { return is_compact() || row % rows() < frame_rows; }

  // The k-th number of an array in the field.
  [[nodiscard]] Complex number(const double* x, std::size_t k) const {
    return is_complex() ? Complex(x[2 * k], x[2 * k + 1]) : x[k];
  }
  void add_to_number(double* x, std::size_t k, Complex term) const {
    x[k * column()] += term.real();
    if (is_complex()) x[2 * k + 1] += term.imag();
  }
  [[nodiscard]] Reals identity() const {
    Reals element(reals());
    for (std::size_t row = 0; row < frame_rows; ++row) element[row * width() + row] = 1;
    return element;
  }
  // For an X that isn't lifted.
  [[nodiscard]] bool is_zero(const Reals& X, std::size_t node) const {
    return std::ranges::all_of(std::span(X).subspan(node * reals(), reals()),
                               [](double entry) { return entry == 0; });
  }
};

// Every function that takes a layout or a workspace is collective.
class Group : public NodeShape {
 public:
  explicit Group(const NodeShape& shape) : NodeShape(shape) {}
  virtual ~Group() = default;

  // Replaces each node's frame by the nearest in the group or, if X is lifted, by the nearest orthonormal
  // one.
  virtual void project(Reals& X, std::size_t width) const = 0;
  // Refuses a node of the user's array `name` that isn't in the group to 1e-6.
  virtual void require_element(const double* x, Index node, std::string_view name) const = 0;

  // Between an X that isn't lifted and a Vec of the public API, which is refused under `name` if it doesn't
  // fit.
  [[nodiscard]] virtual Reals read(const Layout& nodes, Vec vec, std::string_view name) const = 0;
  [[nodiscard]] virtual Vector write(const Layout& nodes, const Reals& X) const = 0;

  // The rest are optional.

  // For a group without reflections: reflects each component of X that is nearer to a mirror image of the
  // group.
  virtual void orient(const Workspace& /*work*/, Reals& /*X*/) const {}
  // For a discrete group: descent, and then so many sweeps of annealing. It moves no anchor and never raises
  // the cost.
  virtual void local_search(Workspace& /*work*/, LiftedPoint& /*point*/, std::optional<Index> /*sweeps*/,
                            const Deadline& /*deadline*/) const {}
  // A better preconditioner than the Laplacian, for a group with free rows.
  [[nodiscard]] virtual std::unique_ptr<GaussNewton> gauss_newton(Workspace& work) const;
  // Finds a stationary point, from `initial` or else from a start of its own. The default is in
  // local/local_solve.cpp.
  [[nodiscard]] virtual LocalSolution descend(Workspace& work, std::optional<Reals> initial,
                                              const SyncOptions& options, Progress& progress) const;
};

using GroupPtr = std::shared_ptr<const Group>;

}  // namespace syncproj
