#include "linalg/multigrid/multigrid.hpp"

#include "core/parallel/exchange.hpp"
#include "linalg/multigrid/level_rows.hpp"
#include "linalg/petsc/mat_rows.hpp"

namespace syncproj {
namespace {

Layout layout_of_rows(Mat mat) {
  PetscInt local = 0;
  check(MatGetLocalSize(mat, &local, nullptr));
  return Layout::from_local(comm_of(mat), local);
}

// Calls visit(local row, column, value) for the nonzeros, and end() after each row. Returns the longest row.
template <class Visit, class End>
double read_rows(Mat mat, const Layout& rows, const Visit& visit, const End& end) {
  std::size_t longest = 0;
  for (std::size_t i = 0; i < rows.local(); ++i) {
    const MatRow row(mat, rows.global(i));
    for (std::size_t k = 0; k < row.columns().size(); ++k)
      if (const double value = PetscRealPart(row.value(k)); value != 0) visit(i, row.columns()[k], value);
    longest = std::max(longest, row.columns().size());
    end();
  }
  return static_cast<double>(longest);
}

void grow(Reals& array, std::size_t size) { array.resize(std::max(array.size(), size)); }

// Calls kernel(first, count) for runs of the columns, whose counts are constants.
template <class Kernel>
void in_runs_of_columns(std::size_t width, const Kernel& kernel) {
  for (std::size_t first = 0; first < width; first += std::min<std::size_t>(width - first, 3)) {
    if (width - first == 1) kernel(first, std::integral_constant<std::size_t, 1>());
    if (width - first == 2) kernel(first, std::integral_constant<std::size_t, 2>());
    if (width - first > 2) kernel(first, std::integral_constant<std::size_t, 3>());
  }
}

void copy_columns(const double* from, std::size_t from_width, double* to, std::size_t to_width,
                  std::size_t rows, auto count) {
  for (std::size_t i = 0; i < rows; ++i)
    for (std::size_t c = 0; c < count; ++c) to[i * to_width + c] = from[i * from_width + c];
}

}  // namespace

struct Multigrid::Level {
  // Only the lower triangle is read, so the level is exactly symmetric, whatever made it.
  // The last level has no prolongation.
  Level(Mat A, Mat prolongation) : ghosts(layout_of_rows(A)), coarse(ghosts.layout()), diagonal(rows()) {
    const Layout& layout = ghosts.layout();
    std::vector<Entry> outer;
    LevelRows inner;
    const auto keep = [&](std::size_t i, Index column, double value) {
      if (column == layout.global(i)) diagonal[i] = value;
      if (column < layout.begin()) outer.push_back({layout.global(i), column, value});
      if (column >= layout.begin() && column < layout.global(i)) inner.add(column - layout.begin(), value);
    };
    longest_sum = read_rows(A, layout, keep, [&] { inner.end_row(); });
    for (const Entry& entry :
         send_to_owners(layout.comm(), outer, [&](const Entry& e) { return layout.owner(e.column); }))
      outer.push_back({entry.column, entry.row, entry.value});
    for (Entry& entry : outer) entry.column = ghosts.number(entry.column);
    if (prolongation != nullptr) set_prolongation(prolongation);
    split(inner, outer);
    choose_smoother();
  }

  // A sweep takes first the rows that the next level keeps, which on a grid makes it red-black.
  void split(const LevelRows& inner, const std::vector<Entry>& outer) {
    std::vector<char> is_coarse(rows());
    for (std::size_t i = 0; i + 1 < P.starts.size(); ++i)
      is_coarse[i] = P.starts[i + 1] == P.starts[i] + 1 && P.values[P.starts[i]] == 1 ? 1 : 0;
    for (const char is_wanted : {char{1}, char{0}})
      for (Cell i = 0; i < rows(); ++i)
        if (is_coarse[i] == is_wanted) order.push_back(i);
    const auto for_each_pair = [&](bool later_first, const auto& visit) {
      for (Cell i = 0; i < rows(); ++i) {
        for (Cell k = inner.starts[i]; k < inner.starts[i + 1]; ++k) {
          const Cell j = inner.columns[k];
          (is_coarse[i] <= is_coarse[j]) == later_first ? visit(i, j, inner.values[k])
                                                        : visit(j, i, inner.values[k]);
        }
      }
    };
    lower = LevelRows::of_entries(rows(), [&](const auto& visit) { for_each_pair(true, visit); });
    rest = LevelRows::of_entries(rows(), [&](const auto& visit) {
      for_each_pair(false, visit);
      for (const Entry& entry : outer)
        visit(entry.row - ghosts.layout().begin(), entry.column, entry.value.real());
    });
    ghosts.finish(rest);
  }

  // Gershgorin's theorem is applied after scaling to a unit diagonal, so the rows' units don't matter.
  void choose_smoother() {
    Reals roots(ghosts.size());
    for (std::size_t i = 0; i < rows(); ++i)
      roots[i] = diagonal[i] != 0 ? std::sqrt(std::abs(diagonal[i])) : 1;
    ghosts.gather(roots, 1);
    inverse.resize(rows());
    excess.resize(rows());
    for (std::size_t i = 0; i < rows(); ++i) {
      excess[i] = diagonal[i] > 0 ? 0 : roots[i] * roots[i] - diagonal[i];
      for (Cell k = rest.starts[i]; k < rest.starts[i + 1]; ++k)
        if (rest.columns[k] >= rows())
          excess[i] += std::abs(rest.values[k]) * roots[i] / roots[rest.columns[k]] / 2;
      inverse[i] = 1 / (diagonal[i] + excess[i]);
    }
  }

  void set_prolongation(Mat mat) {
    PetscInt columns = 0;
    check(MatGetLocalSize(mat, nullptr, &columns));
    coarse = GhostColumns(Layout::from_local(comm_of(mat), columns));
    longest_sum += read_rows(
        mat, ghosts.layout(),
        [&](std::size_t /*row*/, Index column, double value) { P.add(coarse.number(column), value); },
        [&] { P.end_row(); });
    coarse.finish(P);
  }

  [[nodiscard]] std::size_t rows() const { return ghosts.layout().local(); }

  // Of A x, where x has its ghosts.
  template <std::size_t width>
  [[nodiscard]] RowOfColumns<width> row_times(std::size_t i) const {
    RowOfColumns<width> sum;
    for (std::size_t c = 0; c < width; ++c) sum[c] = diagonal[i] * x[i * width + c];
    lower.accumulate<1>(i, x.data(), sum);
    rest.accumulate<1>(i, x.data(), sum);
    return sum;
  }

  // x = M^-1 b, and then the residual is restricted into `below`.
  template <std::size_t width>
  void descend(Reals& below) {
    grow(x, ghosts.size() * width);
    for (const std::size_t i : order) {
      RowOfColumns<width> sum;
      std::copy_n(&b[i * width], width, sum.begin());
      lower.accumulate<-1>(i, x.data(), sum);
      for (std::size_t c = 0; c < width; ++c) x[i * width + c] = inverse[i] * sum[c];
    }
    ghosts.gather(x, width);
    below.assign(coarse.size() * width, 0);
    for (std::size_t i = 0; i < rows(); ++i) {
      RowOfColumns<width> residual;
      for (std::size_t c = 0; c < width; ++c) residual[c] = excess[i] * x[i * width + c];
      rest.accumulate<-1>(i, x.data(), residual);
      for (Cell k = P.starts[i]; k < P.starts[i + 1]; ++k)
        for (std::size_t c = 0; c < width; ++c) below[P.columns[k] * width + c] += P.values[k] * residual[c];
    }
    coarse.add_back(below, width);
  }

  // x += P below, and then x += M^-T (b - A x).
  template <std::size_t width>
  void ascend(Reals& below) {
    grow(below, coarse.size() * width);
    coarse.gather(below, width);
    for (std::size_t i = 0; i < rows(); ++i) {
      RowOfColumns<width> sum{};
      P.accumulate<1>(i, below.data(), sum);
      for (std::size_t c = 0; c < width; ++c) x[i * width + c] += sum[c];
    }
    ghosts.gather(x, width);
    for (std::size_t place = order.size(); place-- > 0;) {
      const std::size_t i = order[place];
      RowOfColumns<width> sum;
      for (std::size_t c = 0; c < width; ++c) sum[c] = b[i * width + c] + excess[i] * x[i * width + c];
      lower.accumulate<-1>(i, x.data(), sum);
      rest.accumulate<-1>(i, x.data(), sum);
      for (std::size_t c = 0; c < width; ++c) x[i * width + c] = inverse[i] * sum[c];
    }
  }

  GhostColumns ghosts;  // of A
  GhostColumns coarse;  // of P
  Reals diagonal;
  std::vector<Cell> order;  // of a sweep
  LevelRows lower;          // in that order, and within the rank
  LevelRows rest;           // of A, without its diagonal
  LevelRows P;
  Reals excess;   // of the smoother's diagonal over A's
  Reals inverse;  // of the smoother's diagonal
  double longest_sum = 0;
  int visits = 1;  // for each of the level above
  Reals b;
  Reals x;
};

Multigrid::Multigrid(HermitianBlocks A, const NearNullSpace& null_space, const std::string& prefix) {
  const Comm comm = A.nodes.comm();
  Matrix finest = aij_matrix(A, null_space);
  A = {A.nodes};
  Hierarchy hierarchy = build_hierarchy(std::move(finest), prefix);
  hierarchy.prolongations.emplace_back();
  for (Matrix& mat : hierarchy.operators) {
    levels_.emplace_back(mat.get(), std::exchange(hierarchy.prolongations[levels_.size()], {}).get());
    if (&mat != &hierarchy.operators.back()) mat.reset();
  }
  double visits = 1;
  double entries_above = 0;
  for (std::size_t depth = 0; depth < levels_.size(); ++depth) {
    Level& level = levels_[depth];
    const bool is_last = depth + 1 == levels_.size();
    const auto entries = static_cast<double>(level.lower.values.size() + level.rest.values.size() +
                                             level.P.values.size() + 2 * level.rows());
    const double all_entries = comm.sum(entries);
    if (8 * all_entries < std::exchange(entries_above, all_entries) && null_space.width > 0 && !is_last)
      level.visits = 3;
    visits *= level.visits;
    local_flops_ += 4 * visits * entries;
    backward_error_ += visits * (comm.max(level.longest_sum) + 8) * epsilon;
  }
  flops_ = comm.sum(local_flops_);

  const Layout& rows = levels_.back().ghosts.layout();
  std::vector<Entry> lower;
  const auto keep_lower = [&](std::size_t i, Index column, double value) {
    if (column < rows.global(i)) lower.push_back({rows.global(i), column, value});
  };
  read_rows(hierarchy.operators.back().get(), rows, keep_lower, [] {});
  HermitianBlocks last = scalar_blocks(rows, Field::real, lower, levels_.back().diagonal);
  Reals factors = equilibrating_factors(last);
  const bool lacks_rows = levels_.size() == 1 && comm.any(std::ranges::count(factors, 0.0) > 0);
  coarsest_.load(std::move(last), std::move(factors));
  is_usable_ = !lacks_rows && coarsest_.factor_semidefinite();
}

Multigrid::~Multigrid() = default;

template <std::size_t width>
void Multigrid::cycle_from(std::size_t depth) {  // NOLINT(misc-no-recursion): as deep as the levels
  Level& level = levels_[depth];
  if (depth + 1 == levels_.size()) {
    level.x.assign(level.b.begin(), level.b.begin() + static_cast<Index>(level.rows() * width));
    return coarsest_.solve(level.x, width);
  }
  Level& below = levels_[depth + 1];
  level.descend<width>(below.b);
  cycle_from<width>(depth + 1);
  Reals sum;
  for (int visit = 1; visit < below.visits; ++visit) {
    below.ghosts.gather(below.x, width);
    sum.resize(below.rows() * width);
    for (std::size_t i = 0; i < below.rows(); ++i) {
      const RowOfColumns<width> image = below.row_times<width>(i);
      for (std::size_t c = 0; c < width; ++c) {
        below.b[i * width + c] -= image[c];
        sum[i * width + c] += below.x[i * width + c];
      }
    }
    cycle_from<width>(depth + 1);
  }
  for (std::size_t k = 0; k < sum.size(); ++k) below.x[k] += sum[k];
  level.ascend<width>(below.x);
}

void Multigrid::cycle(std::span<double> V, std::size_t width) {
  Level& top = levels_.front();
  in_runs_of_columns(width, [&](std::size_t first, auto count) {
    grow(top.b, top.rows() * count);
    copy_columns(V.data() + first, width, top.b.data(), count, top.rows(), count);
    cycle_from<count>(0);
    copy_columns(top.x.data(), count, V.data() + first, width, top.rows(), count);
  });
  check(PetscLogFlops(local_flops_ * static_cast<double>(width)));
}

void Multigrid::multiply(std::span<const double> V, std::span<double> Y, std::size_t width) {
  Level& top = levels_.front();
  in_runs_of_columns(width, [&](std::size_t first, auto count) {
    grow(top.x, top.ghosts.size() * count);
    copy_columns(V.data() + first, width, top.x.data(), count, top.rows(), count);
    top.ghosts.gather(top.x, count);
    for (std::size_t i = 0; i < top.rows(); ++i)
      std::ranges::copy(top.row_times<count>(i), &Y[i * width + first]);
  });
  check(PetscLogFlops(
      2 * static_cast<double>((top.lower.values.size() + top.rest.values.size() + top.rows()) * width)));
}

}  // namespace syncproj
