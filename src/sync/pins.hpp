// What takes away the freedom to move a connected component as a whole: its anchors, or else its first node.
#pragma once

#include "sync/form.hpp"

namespace syncproj {

// Every member that isn't a plain accessor is collective.
class Pins {
 public:
  // `anchors` is an X that is zero at the free nodes, or else nothing. The form must outlive this.
  explicit Pins(const Form& form, std::optional<Reals> anchors = {});

  [[nodiscard]] bool is_pinned(std::size_t node) const { return is_pinned_[node]; }
  // Whether some component has several anchors. Otherwise anchors only choose among equally good answers.
  [[nodiscard]] bool are_binding() const { return are_binding_; }
  // Whether no method may move the node.
  [[nodiscard]] bool is_held(std::size_t node) const { return are_binding_ && is_pinned_[node]; }
  // Whether the answer is the only one of its cost, once it is the only one up to each component's motion.
  [[nodiscard]] bool settle_all_motions() const { return settle_all_motions_; }

  // The pinned nodes at their places, in an X that is zero elsewhere. Each component's are centred on the
  // origin, since far coordinates would cost digits.
  [[nodiscard]] Reals alone() const;
  // Moves each component so that its pinned nodes are as near as can be to those places.
  void align(Reals& X) const;
  // Puts the held nodes of an X, which may be lifted, exactly there.
  void impose(Reals& X, std::size_t width) const;
  // Moves each component to where the user wants it: anchors at their values, or the first node at the
  // identity.
  void present(Reals& X) const;

 private:
  void place(const Reals& values, Reals& X, std::size_t width) const;
  [[nodiscard]] Reals spread(const Reals& values) const;

  const Form& form_;
  std::vector<bool> is_pinned_;
  std::vector<std::size_t> nodes_;  // the pinned ones
  Reals given_;                     // for each of those
  Reals centred_;
  bool are_binding_ = false;
  bool settle_all_motions_ = false;
};

}  // namespace syncproj
