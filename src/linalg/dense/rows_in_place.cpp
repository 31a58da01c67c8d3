// Copying a large matrix costs as much as five passes over it, and a well-conditioned problem needs only two
// or three that are exact. The rest read the copy, which is a quarter of the size.
//
// The copy is of A with its columns scaled to about one length, and has a unit for each row.
#include "linalg/dense/rows_in_place.hpp"

#include "core/iteration/recovery.hpp"
#include "core/memory.hpp"
#include "core/numeric/big_array.hpp"
#include "core/parallel/replicator.hpp"
#include "linalg/dense/dense_gram.hpp"
#include "linalg/dense/fused_kernel.hpp"
#include "linalg/matrix_entries.hpp"

namespace syncproj {
namespace {

constexpr double fewest_entries_in_place = 0x1p20;
constexpr Index fewest_columns_in_place = 201;  // with fewer, A*A is formed at once
// Of the copy, relative. Gaussian entries leave a third of it.
constexpr double largest_column_error = 0x1p-13;
// After these, reading the rows costs under a tenth more, and frees a long run from its file.
constexpr Index most_passes_in_place = 64;

// For each part of a row, about the inverse of its column's root mean square, from a sample of the rows.
Reals sampled_column_factors(const fused_kernel::Rows<double>& A) {
  const std::size_t samples = std::min<std::size_t>(A.count, 32);
  Reals squares(A.size / 2);
  for (std::size_t k = 0; k < samples; ++k) {
    const double* const row = A.first + (2 * k + 1) * A.count / (2 * samples) * A.stride;
    for (std::size_t j = 0; j < A.size; ++j) squares[j / 2] += row[j] * row[j];
  }
  const double largest = std::ranges::max(squares);
  Reals factors;
  for (const double square : squares)
    factors.insert(factors.end(), 2, 1 / std::sqrt(square > 0 ? square : largest > 0 ? largest : 1));
  return factors;
}

class RectangularInPlace final : public RectangularMatrix {
 public:
  RectangularInPlace(const MapShape& shape, RowsInPlace rows, std::string name)
      : RectangularMatrix(shape),
        rows_(std::move(rows)),
        name_(std::move(name)),
        columns_(shape.columns.size()),
        width_(fused_kernel::words_for(columns_)),
        everywhere_(shape.columns),
        x_(columns_),
        y_(columns_) {}

  // The rest of the construction. Returns whether the copy is near enough in every column. Collective.
  bool make_copy() {
    Reals squares(2 * columns_);
    collectively(comm(), [&] {
      factors_ = sampled_column_factors(exact());
      units_.resize(exact().count);
      words_ = BigArray<fused_kernel::Word>(exact().count * width_);
      fused_kernel::round_rows(exact(), {factors_.data(), squares.data(), units_.data(), words_.data()});
    });
    // A part's rounding has the variance of a twelfth of its squared step.
    const double noise = local_dot(units_, units_) * std::pow(quantised::step, 2) / 6;
    Reals own_squares = summed_by_column([&](std::size_t j) { return squares[2 * j] + squares[2 * j + 1]; });
    const Reals errors =
        summed_by_column([&](std::size_t j) { return noise / std::pow(factors_[2 * j], 2); });
    bool is_far = !std::isfinite(noise);
    for (std::size_t j = 0; j < errors.size(); ++j)
      is_far = is_far || !std::isfinite(own_squares[j]) ||
               (own_squares[j] > 0 && !(errors[j] <= std::pow(largest_column_error, 2) * own_squares[j]));
    if (comm().any(is_far)) return false;
    set_columns(std::move(own_squares), static_cast<double>(shape().rows.size() + shape().columns.size()),
                name_);
    return true;
  }

  [[nodiscard]] bool has_rough_copy() const override { return true; }

 private:
  [[nodiscard]] fused_kernel::Rows<double> exact() const {
    return {reinterpret_cast<const double*>(rows_.entries.get()), shape().rows.local(), 2 * columns_,
            2 * columns_};
  }

  template <class Term>
  [[nodiscard]] Reals summed_by_column(const Term& term) const {
    Reals terms(columns_);
    for (std::size_t j = 0; j < columns_; ++j) terms[j] = term(j);
    Reals own(shape().columns.local());
    Replicator<double>(shape().columns).add_back(terms.data(), own.data());
    return own;
  }

  // A proof must be of one matrix. Looking first as well spares a read beyond the end of a shortened file.
  template <class Read>
  void read_exactly(const Read& read) const {
    if (!comm().any(rows_.have_changed())) {
      read();
      if (!comm().any(rows_.have_changed())) return;
    }
    refuse("{}: the file changed while it was in use; it must be left alone until the run ends", name_);
  }

  // The mapping stays if there is no room. Otherwise it goes before the copy's pages are touched.
  void take_own_rows() const {
    if (!rows_.copy_to) return;
    const auto copy = std::make_shared<BigArray<Complex>>();
    const auto copy_to = std::exchange(rows_.copy_to, nullptr);
    const auto allocate = [&] { *copy = BigArray<Complex>(shape().rows.local() * columns_); };
    if (failure_of(comm(), [&] { collectively(comm(), allocate); })) return;
    read_exactly([&] {
      rows_.entries.reset();
      collectively(comm(), [&] { copy_to(copy->data()); });
    });
    rows_ = {{copy, copy->data()}, [] { return false; }};
  }

  [[nodiscard]] double gram_cost() const override { return dense_gram_cost(shape()); }

  [[nodiscard]] HermitianPtr form_gram() const override {
    const auto entry = [this](Index i, Index j) {
      return rows_.entries.get()[(i - shape().rows.begin()) * shape().columns.size() + j];
    };
    take_own_rows();
    HermitianPtr gram;
    read_exactly([&] { gram = dense_gram(shape(), blocks_of(entry)); });
    return gram;
  }

  void pass(std::span<const Complex> x, const RowFunction& f, std::span<Complex> y, Needed /*needed*/,
            Precision /*precision*/) const override {
    if (products() > most_passes_in_place) take_own_rows();
    everywhere_.gather(x.data(), x_.data());
    std::ranges::fill(y_, 0);
    read_exactly([&] { fused_kernel::complex_pass(exact(), as_reals(x_).data(), f, as_reals(y_).data()); });
    everywhere_.add_back(y_.data(), y.data());
  }

  // x and the units are scaled to at most 1, so that no float overflows, and the sums of a few hundred rows
  // are added in double precision.
  void rough_gram_pass(std::span<const Complex> x, std::span<Complex> y) const override {
    constexpr std::size_t rows_at_once = 512;
    if (products() > most_passes_in_place) take_own_rows();
    everywhere_.gather(x.data(), x_.data());
    double x_scale = std::numeric_limits<double>::min();
    for (std::size_t j = 0; j < columns_; ++j) {
      x_[j] /= factors_[2 * j];
      x_scale = std::max({x_scale, std::abs(x_[j].real()), std::abs(x_[j].imag())});
    }
    std::vector<float> parts(2 * width_);
    for (std::size_t j = 0; j < columns_; ++j) {
      parts[j] = static_cast<float>(x_[j].real() / x_scale);
      parts[width_ + j] = static_cast<float>(x_[j].imag() / x_scale);
    }
    std::ranges::fill(y_, 0);
    for (std::size_t first = 0; first < units_.size(); first += rows_at_once) {
      const auto units = std::span(units_).subspan(first, std::min(rows_at_once, units_.size() - first));
      const double unit = std::ranges::max(units);
      if (unit == 0) continue;
      const auto weighted = [&](std::size_t i, std::complex<float> product) {
        return product * static_cast<float>(std::pow(units[i] / unit, 2));
      };
      std::vector<float> sums(2 * width_);
      fused_kernel::word_pass({&words_[first * width_], units.size(), width_, width_}, parts.data(), weighted,
                              sums.data());
      for (std::size_t j = 0; j < columns_; ++j) y_[j] += unit * unit * Complex(sums[j], sums[width_ + j]);
    }
    for (std::size_t j = 0; j < columns_; ++j) y_[j] *= x_scale / factors_[2 * j];
    everywhere_.add_back(y_.data(), y.data());
  }

  mutable RowsInPlace rows_;
  std::string name_;
  std::size_t columns_;
  std::size_t width_;  // of the copy's rows
  Reals factors_;
  Reals units_;
  BigArray<fused_kernel::Word> words_;
  Replicator<Complex> everywhere_;
  mutable Complexes x_;
  mutable Complexes y_;
};

}  // namespace

RectangularPtr rectangular_in_place(const MapShape& shape, const std::function<RowsInPlace()>& own_rows,
                                    const Origin& origin) {
  const Comm comm = shape.rows.comm();
  const auto columns = static_cast<double>(shape.columns.size());
  if (shape.on_pairs || shape.columns.size() < fewest_columns_in_place ||
      static_cast<double>(shape.rows.size()) * columns < fewest_entries_in_place)
    return nullptr;
  // The rows count too, or each pass would read them from the disk.
  const double bytes =
      (sizeof(Complex) + sizeof(fused_kernel::Word)) * static_cast<double>(shape.rows.local()) * columns;
  if (failure_of(comm, [&] { require_memory(comm, bytes, "the matrix"); })) return nullptr;
  RowsInPlace rows = own_rows();
  if (comm.any(rows.entries == nullptr)) return nullptr;
  const auto matrix = std::make_shared<RectangularInPlace>(shape, std::move(rows), origin.name);
  return matrix->make_copy() ? matrix : nullptr;
}

}  // namespace syncproj
