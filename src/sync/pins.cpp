#include "sync/pins.hpp"

#include "sync/gauge.hpp"
#include "sync/lifted_point.hpp"

namespace syncproj {

namespace {

// Whether each node is its component's first, in the caller's order.
std::vector<bool> first_nodes(const Form& form) {
  const Components& components = form.components();
  std::vector<Index> origins(form.layout().local());
  for (std::size_t node = 0; node < origins.size(); ++node) origins[node] = form.origin(node);
  const std::vector<Index> least = components.least(origins);
  std::vector<bool> is_first(origins.size());
  for (std::size_t node = 0; node < origins.size(); ++node)
    is_first[node] = origins[node] == least[components.slot_of(node)];
  return is_first;
}

}  // namespace

Pins::Pins(const Form& form, std::optional<Reals> anchors) : form_(form), is_pinned_(first_nodes(form)) {
  const NodeShape& shape = form.shape();
  const Components& components = form.components();
  const std::size_t width = shape.width();
  const auto value_of = [&](std::size_t node) {
    return std::span(*anchors).subspan(node * shape.reals(), shape.reals());
  };
  const auto is_anchor = [&](std::size_t node) {
    return anchors && std::ranges::any_of(value_of(node), [](double entry) { return entry != 0; });
  };
  // Each component's sum of translations, and its number of anchors.
  const Reals sums = components.row_sums(width + 1, [&](std::size_t node, double* sum) {
    if (!is_anchor(node)) return;
    for (std::size_t c = 0; shape.moves && c < width; ++c) sum[c] += value_of(node).last(width)[c];
    sum[width] += 1;
  });

  Reals identity(shape.reals());
  for (std::size_t row = 0; row < shape.turning; ++row) identity[row * width + row] = 1;
  Index unanchored = 0;
  for (std::size_t node = 0; node < is_pinned_.size(); ++node) {
    const double* const sum = &sums[components.slot_of(node) * (width + 1)];
    if (sum[width] > 0) is_pinned_[node] = is_anchor(node);
    if (!is_pinned_[node]) continue;
    nodes_.push_back(node);
    unanchored += sum[width] == 0 ? 1 : 0;
    are_binding_ = are_binding_ || sum[width] > 1;
    const std::span<const double> value = sum[width] > 0 ? value_of(node) : std::span(identity);
    given_.insert(given_.end(), value.begin(), value.end());
    centred_.insert(centred_.end(), value.begin(), value.end());
    for (std::size_t c = 0; sum[width] > 0 && shape.moves && c < width; ++c)
      centred_[centred_.size() - width + c] -= sum[c] / sum[width];
  }
  project_nodes(shape, given_, width);
  project_nodes(shape, centred_, width);
  are_binding_ = form.comm().any(are_binding_);
  settle_all_motions_ = components.count() == 1 || form.comm().sum(unanchored) == 0;
}

void Pins::place(const Reals& values, Reals& X, std::size_t width) const {
  const NodeShape& shape = form_.shape();
  for (std::size_t k = 0; k < nodes_.size(); ++k) {
    for (std::size_t r = 0; r < shape.rows(); ++r) {
      double* const row = &X[(nodes_[k] * shape.rows() + r) * width];
      std::fill(std::copy_n(&values[(k * shape.rows() + r) * shape.width()], shape.width(), row), row + width,
                0.0);
    }
  }
}

Reals Pins::spread(const Reals& values) const {
  Reals X(is_pinned_.size() * form_.shape().reals());
  place(values, X, form_.shape().width());
  return X;
}

Reals Pins::alone() const { return spread(centred_); }

void Pins::align(Reals& X) const { move_towards(form_, alone(), is_pinned_, X); }

void Pins::impose(Reals& X, std::size_t width) const {
  if (are_binding_) place(centred_, X, width);
}

void Pins::present(Reals& X) const {
  move_towards(form_, spread(given_), is_pinned_, X);
  place(given_, X, form_.shape().width());
}

}  // namespace syncproj
