// Synchronization in any group, as one problem: minimise Re tr X*QX, for a Hermitian Q. groups/group.hpp
// describes X.
#pragma once

#include <optional>

#include "core/iteration/progress.hpp"
#include "core/numeric/random.hpp"
#include "linalg/graph/components.hpp"
#include "linalg/graph/partition.hpp"
#include "linalg/solvers/hermitian_blocks.hpp"
#include "sync/certificate/misfit.hpp"
#include "sync/groups/group.hpp"

namespace syncproj {

// The scaling N = D^-1/2 Q D^-1/2, for the rows' weights D, keeps Q's inertia. It makes the norm about 1 and
// every row's rounding about equal, however uneven the weights.
struct CostSummary {
  Storage storage = Storage::sparse;
  double nonzeros = 0;  // blocks off the diagonal, in both triangles

  Reals weights;              // D, which is positive, and the same on a node's frame rows
  double largest_weight = 0;  // of the frame rows
  double total_weight = 0;    // likewise, without isolated nodes
  // Q + laplacian_shift D is a Laplacian, and so semidefinite.
  double laplacian_shift = 0;
  double least_cost = -infinity;  // of any X

  double normalised_error = 0;  // bounds the rounding in N's entries and products, in the 2-norm

  ObjectiveMap objective_map;  // from the cost
  double objective_error = 0;  // bounds the rounding in the cost
  double misfit_offset = 0;    // from the cost to the measurements' misfit, to within that

  // Where repeated edges partly cancel: bounds how far their rounding moves N.
  double cancellation_error = 0;
};

// Every member that isn't a plain accessor is collective.
class QuadraticCost {
 public:
  QuadraticCost(const QuadraticCost&) = delete;
  QuadraticCost& operator=(const QuadraticCost&) = delete;
  virtual ~QuadraticCost() = default;

  [[nodiscard]] const Group& group() const { return *group_; }
  [[nodiscard]] const Layout& layout() const { return placement().layout(); }
  // The nodes may be numbered otherwise than by the caller. Whatever depends on a node's number, such as a
  // random draw, takes the caller's.
  [[nodiscard]] const Partition& partition() const { return partition_; }
  [[nodiscard]] const Placement& placement() const { return partition_.nodes; }
  [[nodiscard]] Index user_index(std::size_t node) const { return placement().origin(node); }
  [[nodiscard]] Index user_row(std::size_t row) const {
    return user_index(row / group_->rows()) * static_cast<Index>(group_->rows()) +
           static_cast<Index>(row % group_->rows());
  }
  // A complex normal number for each row.
  [[nodiscard]] Complexes random_column(const Random& random, Index column = 0) const {
    Complexes numbers(local_rows());
    for (std::size_t row = 0; row < numbers.size(); ++row)
      numbers[row] = random.complex_normal(user_row(row), column);
    return numbers;
  }
  [[nodiscard]] Layout row_layout() const { return layout().times(static_cast<Index>(group_->rows())); }
  [[nodiscard]] Comm comm() const { return layout().comm(); }
  [[nodiscard]] const Components& components() const { return components_; }
  [[nodiscard]] const CostSummary& summary() const { return summary_; }
  [[nodiscard]] double weight(std::size_t row) const { return summary_.weights[row]; }
  [[nodiscard]] std::size_t local_rows() const { return summary_.weights.size(); }
  // On all ranks.
  [[nodiscard]] double total_frame_rows() const {
    return static_cast<double>(layout().size()) * static_cast<double>(group_->frame_rows);
  }

  void apply(std::span<const double> X, std::span<double> QX, std::size_t width,
             Precision precision = Precision::full) const {
    work_ += work_of(width);
    check(PetscLogFlops(work_of(width) * static_cast<double>(layout().local()) /
                        static_cast<double>(layout().size())));
    multiply(X, QX, width, precision);
  }
  // The passes over Q so far.
  [[nodiscard]] virtual Index products() const = 0;
  // A measure of time that doesn't depend on the machine or the ranks, in multiplications by an entry of a
  // dense matrix. It counts the products of apply(), with a step's other arithmetic, and what charge() adds.
  [[nodiscard]] double work() const { return work_; }
  void charge(double work) const { work_ += work; }
  // A sweep is a pass over Q that isn't among the products.
  void count_sweep(std::size_t width) const {
    ++sweeps_;
    work_ += work_of(width) / 4;
  }
  [[nodiscard]] Index sweeps() const { return sweeps_; }
  [[nodiscard]] double work_of(std::size_t width) const {
    const auto rows = static_cast<double>(group_->rows());
    const double entries = summary_.nonzeros * rows * rows * static_cast<double>(group_->column());
    return (entries * (summary_.storage == Storage::sparse ? 2 : 1) +
            60 * rows * static_cast<double>(layout().size())) *
           static_cast<double>(width);
  }

  // Whether only the node's free row is measured. Its frame is the identity in the user's frames.
  [[nodiscard]] virtual bool is_landmark(std::size_t /*node*/) const { return false; }

  // A bound on the rounding in a frame row of QX.
  [[nodiscard]] virtual double row_error(std::size_t row) const = 0;
  [[nodiscard]] virtual HermitianBlocks blocks() const = 0;

  // The same, and the product with it, if each measurement is replaced by the one that an X in the group
  // meets exactly. That matrix is semidefinite and annihilates X, and its tangent part is the Gauss-Newton
  // matrix of residuals in the nodes' own frames. Only a cost with free rows needs to make the replacement.
  [[nodiscard]] virtual HermitianBlocks blocks_met_by(const Reals& /*X*/) const { return blocks(); }
  virtual void apply_met_by(const Reals& /*X*/, const Reals& V, Reals& image) const {
    apply(V, image, group_->width());
  }

  // The methods eig and gpm work on C = diag(this) - Q.
  [[nodiscard]] virtual Reals diagonal_of_data() const { return Reals(local_rows()); }
  // C, where Q is minus one Hermitian matrix without its diagonal; otherwise null.
  [[nodiscard]] virtual const Hermitian* matrix() const { return nullptr; }
  // The terms of the cost that involve no free row, as a cost of the frames alone. It is null for a compact
  // group.
  [[nodiscard]] virtual std::unique_ptr<QuadraticCost> compact_part() const { return nullptr; }

  // For a cost with free rows: one with that share of their weight, which is a power of 2, and with the same
  // gradient at X plus a tiny correction of those rows. X's gap is at most its gap there, plus the excess.
  struct Softened {
    std::unique_ptr<QuadraticCost> cost;
    double excess = 0;
  };
  [[nodiscard]] virtual Softened softened(const Reals& /*X*/, const Reals& /*correction*/,
                                          double /*share*/) const {
    return {};
  }

  // This rank's share of the cost.
  [[nodiscard]] virtual double local_cost(const Reals& X, const Reals& QX, std::size_t width) const = 0;
  // At an X that isn't lifted. It goes through the measurements where a certificate with these options needs
  // that.
  [[nodiscard]] virtual FitSummary fit(const Reals& X, double value, const CertifyOptions& options) const = 0;
  // From the cost alone, at any width.
  [[nodiscard]] FitSummary fit_from(double value) const {
    const double objective = summary_.objective_map(value);
    return {.objective = objective,
            .misfit = value + summary_.misfit_offset,
            .error = (summary_.misfit_offset > 0 ? 2 : 1) * summary_.objective_error,
            .scale = scale(value)};
  }
  // What the certificate's tolerance is relative to. It is unknown without Q's entries.
  [[nodiscard]] virtual std::optional<double> scale(double value) const = 0;

  // The solver may shift a node's local frame from the user's. These take an X that isn't lifted from the
  // user's frames to the solver's, and back.
  [[nodiscard]] Reals to_solver_frames(Reals X) const { return with_frames_shifted(std::move(X), 1); }
  [[nodiscard]] Reals to_user_frames(Reals X) const { return with_frames_shifted(std::move(X), -1); }

  // Between an X that isn't lifted, with the user's frames, and a Vec of the public API, which is refused
  // under `name` if it doesn't fit.
  [[nodiscard]] Reals read(Vec vec, std::string_view name) const {
    return placement().place(group_->read(placement().given(), vec, name), group_->reals());
  }
  [[nodiscard]] Vector write(const Reals& X) const {
    return group_->write(placement().given(), in_user_order(X));
  }
  [[nodiscard]] Reals in_user_order(Reals X) const {
    return placement().restore(std::move(X), group_->reals());
  }

 protected:
  QuadraticCost(GroupPtr group, Partition partition, Components components)
      : group_(std::move(group)), partition_(std::move(partition)), components_(std::move(components)) {}
  // The last step of a constructor.
  void set_summary(CostSummary summary) { summary_ = std::move(summary); }

 private:
  virtual void multiply(std::span<const double> X, std::span<double> QX, std::size_t width,
                        Precision precision) const = 0;
  [[nodiscard]] virtual Reals with_frames_shifted(Reals X, double /*direction*/) const { return X; }

  GroupPtr group_;
  Partition partition_;
  Components components_;
  CostSummary summary_;
  mutable double work_ = 0;
  mutable Index sweeps_ = 0;
};

}  // namespace syncproj
