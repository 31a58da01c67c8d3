// A distributed Hermitian matrix C as the solvers see it. Its diagonal is kept apart: on unit-modulus vectors
// it only adds a constant, and a large one would drown the rest in round-off.
#pragma once

#include <functional>
#include <memory>
#include <span>

#include "core/parallel/layout.hpp"
#include "linalg/entry.hpp"
#include "linalg/operator.hpp"

namespace syncproj {

// A dense matrix has faster products that read fewer bits of each entry. All but the last are products, in
// double-precision arithmetic, with another fixed Hermitian matrix.
enum class Precision {
  full,
  coarse,     // 21 bits
  quantised,  // 16 bits, where a rough product has made that copy; otherwise coarse
  rough,      // the same in single precision. The first makes the copy, if that fits and is near enough
};

enum class Storage { packed, sparse, matrix_free };

// Two nodes of one connected component.
struct Link {
  Index from = 0;
  Index to = 0;
};

// What is known of each local row. Where the matrix is matrix-free these are estimates, and the unknown
// diagonal stays inside the products.
struct RowSummary {
  Reals diagonal;
  Reals weights;  // the sum of |C_ij| over j != i
  Reals terms;    // how many of those aren't zero
};

class Hermitian {
 public:
  Hermitian(const Hermitian&) = delete;
  Hermitian& operator=(const Hermitian&) = delete;
  virtual ~Hermitian() = default;

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] Comm comm() const { return layout_.comm(); }
  [[nodiscard]] const RowSummary& rows() const { return rows_; }
  // Off the diagonal, in both triangles, on all ranks.
  [[nodiscard]] double nonzeros() const { return nonzeros_; }
  [[nodiscard]] double largest_weight() const { return largest_weight_; }
  [[nodiscard]] virtual Storage storage() const = 0;

  // y = C x, without and with the diagonal. Collective.
  void apply(std::span<const Complex> x, std::span<Complex> y, Precision precision = Precision::full) const;
  void apply_whole(std::span<const Complex> x, std::span<Complex> y,
                   Precision precision = Precision::full) const;
  // The product without the diagonal. The matrix must outlive it.
  [[nodiscard]] Operator off_diagonal() const {
    return [this](auto x, auto y) { apply(x, y); };
  }

  // Y = C X without the diagonal, for arrays by rows of `width` reals: the parts of complex numbers, or else
  // real numbers, for which C must be real. It counts as one product for each pass over C. Collective.
  void apply_to_rows(std::span<const double> X, std::span<double> Y, std::size_t width, Field field,
                     Precision precision) const;
  // How many products have been made.
  [[nodiscard]] Index products() const { return products_; }

  // Bounds on rounding: in entry i of Cx for unit-modulus x, and in the 2-norm of Cx for |x| = 1. They leave
  // room for the few more operations that form S(x) from a product.
  [[nodiscard]] double row_error(std::size_t i) const { return rounding(rows_.terms[i], rows_.weights[i]); }
  [[nodiscard]] double product_error() const { return rounding(most_terms_, largest_weight_); }
  // The rows' errors together, which bound that of x*Cx. Collective.
  [[nodiscard]] double form_error() const;
  // How far the matrix of a quantised product is from C: the moduli of their difference sum, along each row,
  // to at most this share of the row's weight. It is 0 where the two are one.
  [[nodiscard]] virtual double quantised_error() const { return 0; }

  // This rank's share of the nonzeros below the diagonal. Collective.
  [[nodiscard]] virtual std::vector<Entry> lower_entries() const = 0;
  // Calls visit(C_ij, x_i, x_j) for each of those, without copying them. A matrix-free matrix has none.
  // Collective.
  using PairVisitor = std::function<void(Complex entry, Complex at_row, Complex at_column)>;
  virtual void for_each_pair(std::span<const Complex> /*x*/, const PairVisitor& /*visit*/) const {}
  // This rank's share of a set of links that connect what C connects. Collective.
  [[nodiscard]] virtual std::vector<Link> links() const = 0;
  // True if some node is adjacent to all others, which settles connectivity.
  [[nodiscard]] bool has_full_row() const { return has_full_row_; }

 protected:
  explicit Hermitian(Layout layout) : layout_(std::move(layout)) {}
  // The last step of a constructor. Collective.
  void set_rows(RowSummary rows);

 private:
  virtual void multiply(std::span<const Complex> x, std::span<Complex> y, Precision precision) const = 0;
  // Returns false if the storage has nothing better than a product for each column.
  [[nodiscard]] virtual bool multiply_rows(std::span<const double> /*X*/, std::span<double> /*Y*/,
                                           std::size_t /*width*/, Field /*field*/) const {
    return false;
  }
  static double rounding(double terms, double weight) { return (terms + 8) * epsilon * weight; }

  Layout layout_;
  RowSummary rows_;
  double nonzeros_ = 0;
  double largest_weight_ = 0;
  double most_terms_ = 0;
  bool has_full_row_ = false;
  mutable Index products_ = 0;
};

using HermitianPtr = std::shared_ptr<const Hermitian>;

// This rank's share of the lower triangle, with the diagonal. Collective.
std::vector<Entry> lower_triangle(const Hermitian& C);

// The nonzeros below the diagonal in this rank's rows, in order. Collective.
std::vector<Entry> lower_entries_by_rows(const Hermitian& C);

}  // namespace syncproj
