// The multifrontal method (Duff and Reid, 1983), with each front on one rank.
//
// It is our own because the certificate bounds the backward error from the factor, which MUMPS hides, and
// because MUMPS's overheads outweigh the gain from a second rank on any but a very large factor.
#include <numeric>

#include "core/memory.hpp"
#include "core/parallel/channel.hpp"
#include "linalg/solvers/cholesky.hpp"
#include "linalg/solvers/panel.hpp"

namespace syncproj {
namespace {

template <class Scalar>
class MultifrontalCholesky final : public Cholesky {
  static constexpr std::size_t parts = std::is_same_v<Scalar, Complex> ? 2 : 1;
  using Real = typename Panel<Scalar>::Real;
  using Number = typename Panel<Scalar>::Number;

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
    A.set_diagonal_entries(given, diagonal);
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
      with_side([&](auto n) {
        if (is_sound) assemble_given(n, front, A.values, given);
        is_sound = is_sound && factor_front(n, front);
      });
      if (front.parent_rank != front.rank) pass_on(front);
    }
    Channel::wait(requests_);
    return !comm_.any(!is_sound);
  }

  // The computed factor has LL* = A + E, where |E| <= gamma |L||L*| and, in a row of L with m nonzeros, gamma
  // is under (m + 4) epsilon, in whatever order the sums are taken. These are the row sums of that bound.
  Reals backward_errors() override {
    Reals errors(own_nodes_ * side_, infinity);
    if (std::is_same_v<Scalar, float>) return errors;
    enum : std::size_t { terms, sum, tallies };
    Reals rows(local_->nodes.size() * side_ * tallies);
    Reals sizes;
    Reals counts;  // these two are by the front's rows
    Reals sums;
    for (const Front& front : local_->fronts) {
      if (!is_own(front)) continue;
      const Panel<Scalar> L = panel_of(front);
      sizes.resize(L.height());
      counts.assign(L.height(), 0);
      sums.assign(L.height(), 0);
      for (std::size_t c = 0; c < L.width(); ++c) {
        for (std::size_t r = c; r < L.height(); ++r) sizes[r] = size_of(Number(L.column(c)[r]));
        const double column_sum = std::reduce(sizes.data() + c, sizes.data() + L.height());
        for (std::size_t r = c; r < L.height(); ++r) {
          counts[r] += sizes[r] != 0 ? 1.0 : 0.0;
          sums[r] += sizes[r] * column_sum;
        }
      }
      for (std::size_t k = 0, r = 0; k < front.height; ++k) {
        double* row = &rows[local_->rows[front.first_row + k] * side_ * tallies];
        for (; r < (k + 1) * side_; ++r, row += tallies) {
          row[terms] += counts[r];
          row[sum] += sums[r];
        }
      }
    }
    Reals totals(own_nodes_ * side_ * tallies);
    local_->sum_into(rows, side_ * tallies, totals);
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
  using Storage = std::unique_ptr<Real[]>;  // NOLINT(modernize-avoid-c-arrays): it isn't initialised

  static double size_of(double entry) { return std::abs(entry); }
  static double size_of(Complex entry) { return modulus(entry); }

  // Returns the room for the updates.
  Storage allocate(const HermitianBlocks& A) {
    if (!factor_) {
      local_ = &tree_->local_fronts(A);
      require_memory(
          comm_, static_cast<double>((local_->factor_size + local_->updates_size) * A.reals() * sizeof(Real)),
          "the Cholesky factor", "the krylov certificate needs none");
      requests_.assign(comm_.size() > 1 ? local_->fronts.size() : 0, MPI_REQUEST_NULL);
      messages_.resize(requests_.size());
      positions_.resize(local_->nodes.size());
    }
    Storage factor = std::move(factor_);
    Storage updates;
    collectively(comm_, [&] {
      if (!factor) factor.reset(new Real[local_->factor_size * A.reals()]);
      updates.reset(new Real[local_->updates_size * A.reals()]);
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
  template <class Entry>
  void post(const Front& front, bool is_sent, Entry* entries, std::size_t count, std::size_t reals) {
    const int other = is_own(front) ? front.parent_rank : front.rank;
    const ItemType run(reals, std::is_same_v<Entry, float> ? MPI_FLOAT : MPI_DOUBLE);
    MPI_Request& request = requests_[place_of(front)];
    is_sent ? channel_.begin_send(entries, count, run.get(), other, request)
            : channel_.begin_receive(entries, count, run.get(), other, request);
  }

  // Calls kernel(side), which is a constant for the usual blocks.
  template <class Kernel>
  void with_side(const Kernel& kernel) const {
    with_block_type(parts == 2 ? Field::complex : Field::real, side_,
                    [&]<class Given>(Given /*zero*/, auto n) {
                      if constexpr (std::is_same_v<Given, Number>) kernel(n);
                    });
  }

  void assemble_given(auto n, const Front& front, const Reals& own_pairs, const Reals& other_pairs) {
    const Panel<Scalar> L = panel_of(front);
    const auto put = [&](const double* reals, std::size_t row, std::size_t column, bool takes_adjoint) {
      const auto* const block = reinterpret_cast<const Number*>(reals);
      for (std::size_t c = 0; c < n; ++c)
        for (std::size_t r = 0; r < n; ++r)
          L.column(column * n + c)[row * n + r] =
              static_cast<Scalar>(takes_adjoint ? conjugate(block[c * n + r]) : block[r * n + c]);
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

  // Adds a node's columns of an update, from the diagonal down, to its parent's. Each node's rows begin there
  // at its entry of `starts`.
  static void add_columns(auto n, const Scalar* __restrict from, std::size_t from_stride,
                          Scalar* __restrict to, std::size_t stride, std::span<const std::size_t> starts) {
    for (std::size_t c = 0; c < n; ++c)
      for (std::size_t r = c; r < n; ++r) to[c * stride + starts[0] + r] += from[c * from_stride + r];
    for (const std::size_t start : starts.subspan(1)) {
      from += n;
      for (std::size_t c = 0; c < n; ++c) add_rows(n, from + c * from_stride, to + c * stride + start);
    }
  }
  static void add_rows(auto n, const Scalar* __restrict from, Scalar* __restrict to) {
    for (std::size_t r = 0; r < n; ++r) to[r] += from[r];
  }

  // Adds the children's updates to the columns of the front's nodes from `begin` to `end`, which `target`
  // holds from the rows of the node `begin` on.
  void extend_add(auto n, const Front& front, std::size_t begin, std::size_t end, Scalar* target) {
    const std::size_t stride = (front.height - begin) * n;
    for_each_child(front, [&](const Front& child) {
      const Cell* const nodes = &local_->rows[child.first_row] + child.width;
      const std::size_t size = child.below();
      if (positions_[nodes[0]] >= end) return;
      for (std::size_t k = 0; k < size; ++k) starts_[k] = (positions_[nodes[k]] - begin) * n;
      for (std::size_t k = 0; k < size && positions_[nodes[k]] < end; ++k)
        if (positions_[nodes[k]] >= begin)
          add_columns(n, update_of(child) + k * n * (size * n + 1), size * n, target + starts_[k] * stride,
                      stride, {starts_.data() + k, size - k});
    });
  }

  bool factor_front(auto n, const Front& front) {
    const Panel<Scalar> L = panel_of(front);
    for (Cell k = 0; k < front.height; ++k) positions_[local_->rows[front.first_row + k]] = k;
    starts_.resize(std::max<std::size_t>(starts_.size(), front.height));
    extend_add(n, front, 0, front.width, L.column(0));
    if (!L.factor(update_of(front))) return false;
    extend_add(n, front, front.width, front.height, update_of(front));
    const std::size_t terms = L.width() * (L.height() * L.below() + L.width() * L.width() / 3);
    check(PetscLogFlops(static_cast<double>(terms * parts * parts)));
    return true;
  }

  // Calls visit(entry of the right sides, its place in an array by columns) for the rows of the front's nodes
  // from `begin` to `end`. The array's rows are the nodes' from `begin` on.
  template <class Visit>
  void for_each_in_rows(auto n, auto columns, const Front& front, std::size_t begin, std::size_t end,
                        const Visit& visit) {
    const std::size_t height = (front.height - begin) * n;
    const Cell* const nodes = &local_->rows[front.first_row] + begin;
    for (std::size_t c = 0; c < columns; ++c) {
      Number* const entries = reinterpret_cast<Number*>(work_.data()) + c;
      for (std::size_t k = 0; k < end - begin; ++k)
        for (std::size_t r = 0; r < n; ++r)
          visit(entries[(nodes[k] * n + r) * columns], c * height + k * n + r);
    }
  }

  // Calls visit(entry of the right sides, its copy in the front's message).
  template <class Visit>
  void for_each_in_message(const Front& front, const Visit& visit) {
    Number* const message = message_of(front);
    for_each_in_rows(side_, columns_, front, front.width, front.height,
                     [&](Number& entry, std::size_t k) { visit(entry, message[k]); });
  }
  Number* message_of(const Front& front) {
    messages_[place_of(front)].resize(front.below() * side_ * columns_);
    return messages_[place_of(front)].data();
  }
  void post_rows(const Front& front, bool is_sent) {
    post(front, is_sent, message_of(front), columns_, front.below() * side_ * parts);
  }

  void substitute_in(const Front& front, bool is_forward) {
    dense_.resize(std::max(dense_.size(), front.height * side_ * columns_));
    Number* const dense = dense_.data();
    const auto substitute = [&](auto n, auto columns) {
      for_each_in_rows(n, columns, front, 0, front.height,
                       [&](Number& entry, std::size_t k) { dense[k] = entry; });
      panel_of(front).substitute(is_forward, dense, columns);
      for_each_in_rows(n, columns, front, 0, is_forward ? front.height : front.width,
                       [&](Number& entry, std::size_t k) { entry = dense[k]; });
    };
    with_side([&](auto n) {
      columns_ == 1 ? substitute(n, std::integral_constant<std::size_t, 1>()) : substitute(n, columns_);
    });
  }

  // What a rank has summed in the rows below a front goes with the parent, and so reaches those rows' pivots.
  void substitute_forward() {
    for (const Front& front : local_->fronts)
      if (!is_own(front)) post_rows(front, false);
    for (const Front& front : local_->fronts) {
      if (!is_own(front)) continue;
      for_each_child(front, [&](const Front& child) {
        if (!is_own(child)) for_each_in_message(child, [](Number& entry, Number& term) { entry += term; });
      });
      substitute_in(front, true);
      if (front.parent_rank == front.rank) continue;
      for_each_in_message(front, [](Number& entry, Number& copy) { copy = std::exchange(entry, 0); });
      post_rows(front, true);
    }
    Channel::wait(requests_);
  }

  void substitute_backward() {
    for (std::size_t k = local_->fronts.size(); k-- > 0;) {
      const Front& front = local_->fronts[k];
      if (!is_own(front)) {
        for_each_in_message(front, [](Number& entry, Number& copy) { copy = entry; });
        post_rows(front, true);
        continue;
      }
      if (front.parent_rank != front.rank) {
        post_rows(front, false);
        Channel::wait({&requests_[k], 1});
        for_each_in_message(front, [](Number& entry, Number& copy) { entry = copy; });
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
  std::vector<Number> dense_;
  std::vector<Cell> positions_;        // of the local nodes in the present front
  std::vector<std::size_t> starts_;    // of a child's nodes, among that front's rows
  std::vector<MPI_Request> requests_;  // these two are by front
  std::vector<std::vector<Number>> messages_;
};

}  // namespace

std::unique_ptr<Cholesky> multifrontal_cholesky(std::shared_ptr<FrontTree> tree, const HermitianBlocks& A,
                                                FactorPrecision precision) {
  if (A.field == Field::complex) return std::make_unique<MultifrontalCholesky<Complex>>(std::move(tree), A);
  if (precision == FactorPrecision::single)
    return std::make_unique<MultifrontalCholesky<float>>(std::move(tree), A);
  return std::make_unique<MultifrontalCholesky<double>>(std::move(tree), A);
}

}  // namespace syncproj
