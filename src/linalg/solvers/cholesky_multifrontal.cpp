// The multifrontal method (Duff and Reid, 1983), with each front on one rank.
//
// It is our own because the certificate bounds the backward error from the factor, which MUMPS hides, and
// because MUMPS's overheads outweigh the gain from a second rank on any but a very large factor.
#include "core/memory.hpp"
#include "core/parallel/channel.hpp"
#include "linalg/solvers/cholesky.hpp"
#include "linalg/solvers/panel.hpp"

namespace syncproj {
namespace {

template <class Scalar>
class MultifrontalCholesky final : public Cholesky {
  static constexpr std::size_t parts = std::is_same_v<Scalar, Complex> ? 2 : 1;

 public:
  MultifrontalCholesky(std::shared_ptr<FrontTree> tree, const HermitianBlocks& A)
      : tree_(std::move(tree)), comm_(A.nodes.comm()), side_(A.side), own_nodes_(A.nodes.local()) {}

  [[nodiscard]] FactorCost cost() const override {
    const auto reals = static_cast<double>(side_ * side_ * parts);
    return {tree_->summary().flops * reals * reals / static_cast<double>(side_),
            tree_->summary().blocks * reals * sizeof(double),
            tree_->summary().factor_blocks * reals * sizeof(double)};
  }

  // After a failure the messages still go round, so that no rank waits for ever.
  bool try_factor(const HermitianBlocks& A, std::span<const double> diagonal) override {
    const Storage updates = allocate(A);
    updates_ = reinterpret_cast<Scalar*>(updates.get());
    Reals given = A.diagonal;
    for (std::size_t row = 0; row < diagonal.size(); ++row) given[A.diagonal_place(row)] = diagonal[row];
    local_->gather(given, A.reals(), work_);
    given.resize(local_->other_pairs * A.reals());
    if (local_->pair_halo) local_->pair_halo->gather_rows(A.values.data(), given.data(), A.reals());

    const auto pass_on = [&](const Front& front) {
      const std::size_t size = front.below() * side_;
      post(front, front.rank == comm_.rank(), update_of(front), size, size * parts);
    };
    for (const Front& front : local_->fronts)
      if (!is_own(front)) pass_on(front);
    bool is_sound = true;
    for (const Front& front : local_->fronts) {
      if (!is_own(front)) continue;
      if (is_sound) assemble_given(front, A.values, given);
      is_sound = is_sound && factor_front(front);
      if (front.parent_rank != front.rank) pass_on(front);
    }
    Channel::wait(requests_);
    return !comm_.any(!is_sound);
  }

  // The computed factor has LL* = A + E, where |E| <= gamma |L||L*| and, in a row of L with m nonzeros, gamma
  // is under (m + 4) epsilon, in whatever order the sums are taken. These are the row sums of that bound.
  Reals backward_errors() override {
    enum : std::size_t { terms, sum, tallies };
    Reals rows(local_->nodes.size() * side_ * tallies);
    Reals sizes;
    for (const Front& front : local_->fronts) {
      if (!is_own(front)) continue;
      const Panel<Scalar> L = panel_of(front);
      list_rows(front, 0, std::identity());
      sizes.resize(L.height());
      for (std::size_t c = 0; c < L.width(); ++c) {
        double column_sum = 0;
        for (std::size_t r = c; r < L.height(); ++r) column_sum += sizes[r] = size_of(L.column(c)[r]);
        for (std::size_t r = c; r < L.height(); ++r) {
          rows[listed_[r] * tallies + terms] += sizes[r] != 0 ? 1 : 0;
          rows[listed_[r] * tallies + sum] += sizes[r] * column_sum;
        }
      }
    }
    Reals totals(own_nodes_ * side_ * tallies);
    local_->sum_into(rows, side_ * tallies, totals);
    Reals errors(own_nodes_ * side_);
    for (std::size_t i = 0; i < errors.size(); ++i) {
      const double* const row = &totals[i * tallies];
      errors[i] = std::isnan(row[sum]) ? infinity : (row[terms] + 4) * epsilon * row[sum];
    }
    return errors;
  }

  void solve(std::span<double> V, std::size_t width) override {
    local_->gather(V, side_ * width, work_);
    columns_ = width / parts;
    substitute_forward();
    substitute_backward();
    std::ranges::fill(std::span(work_).subspan(local_->pivots * side_ * width), 0);
    local_->sum_into(work_, side_ * width, V);
    check(PetscLogFlops(static_cast<double>(4 * local_->factor_size * side_ * side_ * parts * width)));
  }

 private:
  using Storage = std::unique_ptr<double[]>;  // NOLINT(modernize-avoid-c-arrays): it isn't initialised

  static double size_of(double entry) { return std::abs(entry); }
  static double size_of(Complex entry) { return modulus(entry); }

  // Returns the room for the updates.
  Storage allocate(const HermitianBlocks& A) {
    if (!factor_) {
      local_ = &tree_->local_fronts(A);
      require_memory(comm_, static_cast<double>((local_->factor_size + local_->updates_size) * A.reals() * 8),
                     "the Cholesky factor", "the krylov certificate needs none");
      requests_.assign(comm_.size() > 1 ? local_->fronts.size() : 0, MPI_REQUEST_NULL);
      messages_.resize(requests_.size());
      positions_.resize(local_->nodes.size());
    }
    Storage factor = std::move(factor_);
    Storage updates;
    collectively(comm_, [&] {
      if (!factor) factor.reset(new double[local_->factor_size * A.reals()]);
      updates.reset(new double[local_->updates_size * A.reals()]);
    });
    factor_ = std::move(factor);
    return updates;
  }

  [[nodiscard]] bool is_own(const Front& front) const { return front.rank == comm_.rank(); }
  [[nodiscard]] std::size_t place_of(const Front& front) const { return &front - local_->fronts.data(); }
  [[nodiscard]] Scalar* update_of(const Front& front) const {
    return updates_ + front.update * side_ * side_;
  }
  [[nodiscard]] Panel<Scalar> panel_of(const Front& front) const {
    return {reinterpret_cast<Scalar*>(factor_.get()) + front.panel * side_ * side_, front.height * side_,
            front.width * side_};
  }

  // Visits each once its message has come, if it has one.
  template <class Visit>
  void for_each_child(const Front& front, const Visit& visit) {
    for (Cell k = front.first_child; k != Supernodes::none; k = local_->fronts[k].next_sibling) {
      if (!is_own(local_->fronts[k])) Channel::wait({&requests_[k], 1});
      visit(local_->fronts[k]);
    }
  }

  // Begins a message of `count` runs of `reals`, between the ranks of a front and of its parent.
  void post(const Front& front, bool is_sent, Scalar* entries, std::size_t count, std::size_t reals) {
    const int other = is_own(front) ? front.parent_rank : front.rank;
    const ItemType run(reals, MPI_DOUBLE);
    MPI_Request& request = requests_[place_of(front)];
    is_sent ? channel_.begin_send(entries, count, run.get(), other, request)
            : channel_.begin_receive(entries, count, run.get(), other, request);
  }

  // Lists the front's scalar rows from its node `first` on, with the nodes renumbered by `number`.
  template <class Number>
  void list_rows(const Front& front, std::size_t first, const Number& number) {
    listed_.resize((front.height - first) * side_);
    std::size_t* next = listed_.data();
    for (std::size_t k = first; k < front.height; ++k)
      for (std::size_t r = 0; r < side_; ++r) *next++ = number(local_->rows[front.first_row + k]) * side_ + r;
  }

  void assemble_given(const Front& front, const Reals& own_pairs, const Reals& other_pairs) {
    const Panel<Scalar> L = panel_of(front);
    const std::size_t n = side_;
    const auto put = [&](const double* reals, std::size_t row, std::size_t column, bool takes_adjoint) {
      const auto* const block = reinterpret_cast<const Scalar*>(reals);
      for (std::size_t c = 0; c < n; ++c)
        for (std::size_t r = 0; r < n; ++r)
          L.column(column * n + c)[row * n + r] =
              takes_adjoint ? conjugate(block[c * n + r]) : block[r * n + c];
    };
    std::fill(L.column(0), L.column(L.width()), Scalar());
    for (std::size_t k = 0; k < front.width; ++k)
      put(&work_[local_->rows[front.first_row + k] * n * n * parts], k, k, false);
    for (std::size_t k = front.first_place; k < front.end_of_places; ++k) {
      const auto [pair, row, column] = local_->places[k];
      const std::size_t first = pair / 2 * n * n * parts;
      put(first < own_pairs.size() ? &own_pairs[first] : &other_pairs[first - own_pairs.size()], row, column,
          pair % 2 == 1);
    }
  }

  // Adds the children's updates to the front's columns from `begin` to `end`, which `target` holds from row
  // `begin` on.
  void extend_add(const Front& front, std::size_t begin, std::size_t end, Scalar* target) {
    const std::size_t stride = front.height * side_ - begin;
    for_each_child(front, [&](const Front& child) {
      list_rows(child, child.width, [&](Cell node) { return positions_[node]; });
      const std::size_t size = listed_.size();
      for (std::size_t c = 0; c < size && listed_[c] < end; ++c) {
        if (listed_[c] < begin) continue;
        const Scalar* const from = update_of(child) + c * size;
        Scalar* const to = target + (listed_[c] - begin) * stride;
        for (std::size_t r = c; r < size; ++r) to[listed_[r] - begin] += from[r];
      }
    });
  }

  bool factor_front(const Front& front) {
    const Panel<Scalar> L = panel_of(front);
    for (Cell k = 0; k < front.height; ++k) positions_[local_->rows[front.first_row + k]] = k;
    extend_add(front, 0, L.width(), L.column(0));
    if (!L.factor(update_of(front))) return false;
    extend_add(front, L.width(), L.height(), update_of(front));
    const std::size_t terms = L.width() * (L.height() * L.below() + L.width() * L.width() / 3);
    check(PetscLogFlops(static_cast<double>(terms * parts * parts)));
    return true;
  }

  // Calls visit(entry of the right sides, its place in an array by columns) for the rows of the front's nodes
  // from `begin` to `end`. The array's rows are the nodes' from `begin` on.
  template <class Visit>
  void for_each_in_rows(const Front& front, std::size_t begin, std::size_t end, const Visit& visit) {
    const std::size_t height = (front.height - begin) * side_;
    for (std::size_t k = begin, row = 0; k < end; ++k) {
      Scalar* entry =
          reinterpret_cast<Scalar*>(work_.data()) + local_->rows[front.first_row + k] * side_ * columns_;
      for (std::size_t r = 0; r < side_; ++r, ++row)
        for (std::size_t c = 0; c < columns_; ++c) visit(*entry++, c * height + row);
    }
  }

  // Calls visit(entry of the right sides, its copy in the front's message).
  template <class Visit>
  void for_each_in_message(const Front& front, const Visit& visit) {
    Scalar* const message = message_of(front);
    for_each_in_rows(front, front.width, front.height,
                     [&](Scalar& entry, std::size_t k) { visit(entry, message[k]); });
  }
  Scalar* message_of(const Front& front) {
    messages_[place_of(front)].resize(front.below() * side_ * columns_);
    return messages_[place_of(front)].data();
  }
  void post_rows(const Front& front, bool is_sent) {
    post(front, is_sent, message_of(front), columns_, front.below() * side_ * parts);
  }

  void substitute_in(const Front& front, bool is_forward) {
    dense_.resize(std::max(dense_.size(), front.height * side_ * columns_));
    for_each_in_rows(front, 0, front.height, [&](Scalar& entry, std::size_t k) { dense_[k] = entry; });
    is_forward ? panel_of(front).substitute_forward(dense_.data(), columns_)
               : panel_of(front).substitute_backward(dense_.data(), columns_);
    for_each_in_rows(front, 0, is_forward ? front.height : front.width,
                     [&](Scalar& entry, std::size_t k) { entry = dense_[k]; });
  }

  // What a rank has summed in the rows below a front goes with the parent, and so reaches those rows' pivots.
  void substitute_forward() {
    for (const Front& front : local_->fronts)
      if (!is_own(front)) post_rows(front, false);
    for (const Front& front : local_->fronts) {
      if (!is_own(front)) continue;
      for_each_child(front, [&](const Front& child) {
        if (!is_own(child)) for_each_in_message(child, [](Scalar& entry, Scalar& term) { entry += term; });
      });
      substitute_in(front, true);
      if (front.parent_rank == front.rank) continue;
      for_each_in_message(front, [](Scalar& entry, Scalar& copy) { copy = std::exchange(entry, 0); });
      post_rows(front, true);
    }
    Channel::wait(requests_);
  }

  void substitute_backward() {
    for (std::size_t k = local_->fronts.size(); k-- > 0;) {
      const Front& front = local_->fronts[k];
      if (!is_own(front)) {
        for_each_in_message(front, [](Scalar& entry, Scalar& copy) { copy = entry; });
        post_rows(front, true);
        continue;
      }
      if (front.parent_rank != front.rank) {
        post_rows(front, false);
        Channel::wait({&requests_[k], 1});
        for_each_in_message(front, [](Scalar& entry, Scalar& copy) { entry = copy; });
      }
      substitute_in(front, false);
    }
    Channel::wait(requests_);
  }

  std::shared_ptr<FrontTree> tree_;
  Comm comm_;
  std::size_t side_;
  std::size_t own_nodes_;
  Channel channel_{comm_};
  const LocalFronts* local_ = nullptr;
  Storage factor_;
  Scalar* updates_ = nullptr;  // during a factorization
  std::size_t columns_ = 0;    // of the right sides

  Reals work_;  // by local node: the diagonal blocks, or the right sides
  std::vector<Scalar> dense_;
  std::vector<Cell> positions_;  // of the local nodes in the present front
  std::vector<std::size_t> listed_;
  std::vector<MPI_Request> requests_;  // these two are by front
  std::vector<std::vector<Scalar>> messages_;
};

}  // namespace

std::unique_ptr<Cholesky> multifrontal_cholesky(std::shared_ptr<FrontTree> tree, const HermitianBlocks& A) {
  if (A.field == Field::complex) return std::make_unique<MultifrontalCholesky<Complex>>(std::move(tree), A);
  return std::make_unique<MultifrontalCholesky<double>>(std::move(tree), A);
}

}  // namespace syncproj
