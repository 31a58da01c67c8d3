#include "linalg/sparse_hermitian.hpp"

#include "core/exchange.hpp"
#include "linalg/disjoint_sets.hpp"
#include "linalg/sparse_rows.hpp"

namespace syncproj {
namespace {

class SparseHermitian final : public Hermitian {
 public:
  SparseHermitian(const Layout& layout, SparseRows stored, Reals diagonal)
      : Hermitian(layout), stored_(std::move(stored)) {
    RowSummary summary{std::move(diagonal), Reals(layout.local()), Reals(layout.local())};
    for (std::size_t i = 0; i < layout.local(); ++i) {
      summary.terms[i] = static_cast<double>(stored_.length(i));
      stored_.for_each_in(i, [&](std::size_t /*j*/, Complex value) { summary.weights[i] += modulus(value); });
    }
    set_rows(std::move(summary));
  }

  [[nodiscard]] Storage storage() const override { return Storage::sparse; }

  [[nodiscard]] std::vector<Entry> lower_entries() const override {
    std::vector<Entry> entries;
    for (std::size_t i = 0; i < layout().local(); ++i) {
      stored_.for_each_in(i, [&](std::size_t j, Complex value) {
        if (stored_.global_column(j) < layout().global(i))
          entries.push_back({layout().global(i), stored_.global_column(j), value});
      });
    }
    return entries;
  }

  [[nodiscard]] std::vector<Link> links() const override {
    DisjointSets sets(stored_.local_columns());
    for (std::size_t i = 0; i < layout().local(); ++i) {
      stored_.for_each_in(i, [&](std::size_t j, Complex /*value*/) {
        if (j > i) sets.join(i, j);
      });
    }
    return sets.links([&](std::size_t j) { return stored_.global_column(j); });
  }

 private:
  void multiply(std::span<const Complex> x, std::span<Complex> y, Precision /*precision*/) const override {
    const Complex* const gathered = stored_.gather(x);
    for (std::size_t i = 0; i < y.size(); ++i) y[i] = stored_.row_times(i, gathered);
  }

  [[nodiscard]] bool multiply_rows(std::span<const double> X, std::span<double> Y, std::size_t width,
                                   Field field) const override {
    stored_.multiply_rows(X, Y, width, field);
    return true;
  }

  SparseRows stored_;
};

}  // namespace

void SparseBuilder::add(std::size_t count, const std::function<Entry(std::size_t)>& entry) {
  for (std::size_t done = 0; layout_.comm().any(done < count); done += exchange_batch) {
    std::vector<Entry> batch;
    batch.reserve(2 * std::min(exchange_batch, count - std::min(count, done)));
    for (std::size_t k = done; k < std::min(count, done + exchange_batch); ++k) {
      const Entry given = entry(k);
      batch.push_back(given);
      if (given.row != given.column) batch.push_back({given.column, given.row, std::conj(given.value)});
    }
    batch = send_to_owners(layout_.comm(), std::move(batch),
                           [&](const Entry& e) { return layout_.owner(e.row); });
    for (const Entry& e : batch)
      if (e.row == e.column) diagonal_[e.row - layout_.begin()] += e.value.real();
    std::erase_if(batch, [](const Entry& e) { return e.row == e.column; });
    batches_.push_back(std::move(batch));
  }
}

HermitianPtr SparseBuilder::finish() {
  return std::make_shared<SparseHermitian>(layout_, SparseRows(layout_, layout_, std::move(batches_)),
                                           std::move(diagonal_));
}

}  // namespace syncproj
