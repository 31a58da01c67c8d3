// A distributed m x n matrix A, divided by rows, with a fused product A* f(Ax) that reads a stored A once.
// That is 1.1 to 1.9 times faster than MatMult followed by MatMultTranspose, since both are bound by memory.
//
// A real matrix that acts on pairs is stored as a complex one with the entries a_2j - i a_2j+1. Its product
// is the real part of the complex product, and its transpose is the complex adjoint.
#pragma once

#include "linalg/hermitian.hpp"
#include "linalg/petsc/mat_rows.hpp"
#include "linalg/symmetry_check.hpp"
#include "syncproj/matrices.hpp"

namespace syncproj {

struct MapShape {
  Layout rows;
  Layout columns;  // of pairs, where the matrix acts on them
  bool on_pairs = false;

  [[nodiscard]] Space domain() const { return {columns, on_pairs ? Space::pairs : Space::complex}; }
  [[nodiscard]] Space range() const { return {rows, on_pairs ? Space::real : Space::complex}; }
};

// Every member that multiplies is collective.
class RectangularMatrix {
 public:
  // Gives r_i, for a local row i and (Ax)_i.
  using RowFunction = std::function<Complex(std::size_t row, Complex product)>;
  // The products of a pass whose results are used. The other may be skipped.
  enum class Needed { forward, adjoint, both };

  RectangularMatrix(const RectangularMatrix&) = delete;
  RectangularMatrix& operator=(const RectangularMatrix&) = delete;
  virtual ~RectangularMatrix() = default;

  [[nodiscard]] const MapShape& shape() const { return shape_; }
  [[nodiscard]] Comm comm() const { return shape_.rows.comm(); }
  // The squared norm of each local column, and their sum on all ranks. They are estimates where A is
  // matrix-free.
  [[nodiscard]] const Reals& column_squares() const { return column_squares_; }
  [[nodiscard]] double total_squares() const { return total_squares_; }
  // The most terms in a row, plus the most in a column.
  [[nodiscard]] double longest_sums() const { return longest_sums_; }
  // Passes over A, or over the triangle of A*A.
  [[nodiscard]] Index products() const { return passes_ + (gram_ ? gram_->products() : 0); }

  // A* r, where r_i = f(i, (Ax)_i).
  [[nodiscard]] Complexes apply_then_adjoint(std::span<const Complex> x, const RowFunction& f,
                                             Precision precision = Precision::full,
                                             Needed needed = Needed::both) const;
  [[nodiscard]] Complexes apply(std::span<const Complex> x) const;
  [[nodiscard]] Complexes adjoint(std::span<const Complex> r) const;

  // A*A x, by a pass over A or over the packed triangle of A*A. The triangle is formed at once where that
  // costs under 20 passes, and otherwise when the passes so far have cost as much as forming it. So the total
  // is at most twice that of the better choice.
  [[nodiscard]] Complexes apply_gram(std::span<const Complex> x, Precision precision = Precision::full) const;
  [[nodiscard]] bool has_formed_gram() const { return gram_ != nullptr; }
  // Whether it has a 16-bit copy for rough products with A*A. Without one they are coarse.
  [[nodiscard]] virtual bool has_rough_copy() const { return false; }

  // The same as an operator, which is linear only over the reals where A acts on pairs. A must outlive it.
  [[nodiscard]] Operator gram() const {
    return [this](auto x, auto y) { std::ranges::copy(apply_gram(x), y.begin()); };
  }

 protected:
  explicit RectangularMatrix(MapShape shape) : shape_(std::move(shape)) {}
  // The last step of a constructor. It refuses A = 0, and magnitudes whose fourth powers would leave the
  // exponent range.
  void set_columns(Reals squares, double longest_sums, std::string_view name);

 private:
  // What forming A*A would cost, in passes; infinite where it can't be formed or its product would be no
  // faster.
  [[nodiscard]] virtual double gram_cost() const { return infinity; }
  [[nodiscard]] virtual HermitianPtr form_gram() const { return nullptr; }
  virtual void rough_gram_pass(std::span<const Complex> /*x*/, std::span<Complex> /*y*/) const {}

  virtual void pass(std::span<const Complex> x, const RowFunction& f, std::span<Complex> y, Needed needed,
                    Precision precision) const = 0;

  MapShape shape_;
  Reals column_squares_;
  double total_squares_ = 0;
  double longest_sums_ = 0;
  mutable Index passes_ = 0;
  mutable HermitianPtr gram_;
};

using RectangularPtr = std::shared_ptr<const RectangularMatrix>;

// The factories are collective, and take the matrix as the user has it: with two real columns for each pair.

// Dense. Each rank asks the source for its rows. A product replicates x.
RectangularPtr dense_rectangular(const MapShape& shape, const BlockSource& source, const Origin& origin);
// Any rank may give any entry, and repeated ones add.
RectangularPtr dense_rectangular(const MapShape& shape, const EntryStream& next, const Origin& origin);
RectangularPtr sparse_rectangular(const MapShape& shape, const EntryStream& next, const Origin& origin);
// Copies an assembled Mat, and keeps a reference to a matrix-free one, which needs its transpose too.
RectangularPtr adopt_rectangular(Mat mat, bool on_pairs, Reading reading = Reading::complex);

// For the factories: an entry as it is stored, and a batch of them on the ranks of their rows.
Entry as_stored(const MapShape& shape, const SourcedEntry& entry, const Origin& origin);
std::vector<Entry> to_row_owners(const MapShape& shape, const std::vector<SourcedEntry>& batch,
                                 const Origin& origin);

}  // namespace syncproj
