// The trust region's preconditioner, for any cost and any width. It begins as Jacobi's, by the weights. It
// becomes the solver of linear_systems.hpp at once where that pays, and otherwise once the inner solves have
// been long enough.
#pragma once

#include "sync/local/lifted_point.hpp"

namespace syncproj {

// The linear systems that a group with free rows provides. Every member is collective.
class GaussNewton {
 public:
  enum class Model { gauss_newton, newton };
  virtual ~GaussNewton() = default;

  // Minimises the cost over the free rows, given the point's qx, which is then out of date.
  virtual void minimise_free_rows(LiftedPoint& point) = 0;
  // For that model's matrix at a point that isn't lifted. Returns false if that fails. A factor that is to
  // serve many points is made to suit them, at the price of exactness.
  virtual bool set_up_at(const LiftedPoint& point, Model model, bool is_for_many) = 0;
  // Applies that solver to a tangent vector at any such X.
  virtual void precondition(const Reals& X, Reals& tangent) = 0;
};

// Every member that isn't const is collective.
class Preconditioner {
 public:
  Preconditioner(Workspace& work, const QuadraticCost& cost) : work_(work), cost_(cost) {}

  [[nodiscard]] bool uses_solver() const { return uses_solver_; }
  void use_solver();
  // Whether the point fits the data so well that the Laplacian is near the Hessian.
  [[nodiscard]] bool fits_well(const LiftedPoint& point) const;
  // Uses the solver if the point fits well and that is cheap.
  void use_solver_if_cheap(const LiftedPoint& point);

  // Whether apply() solves with a matrix of GaussNewton's.
  [[nodiscard]] bool has_tangent_matrix(const LiftedPoint& point) const {
    return gauss_newton_ && point.width == cost_.group().width() && tangent_state_ != Tangents::failed;
  }
  // And by a factor of it, at this point or an earlier one.
  [[nodiscard]] bool has_tangent_factor(const LiftedPoint& point) const {
    return is_exact_ && has_tangent_matrix(point);
  }
  // Whether the last apply() solved with that model's own matrix at this point.
  [[nodiscard]] bool solves_exactly(const LiftedPoint& point, GaussNewton::Model model) const;
  // Makes the next apply() factor that at its own point, unless it has.
  void refresh(const LiftedPoint& point) {
    if (point.cost != cost_at_set_up_) tangent_state_ = Tangents::stale;
  }
  // The same if its factor is from another point or is inexact, and exact from then on. Returns whether so.
  bool renew_if_old(const LiftedPoint& point);

  // `model` is that of the trust region's step.
  void apply(const LiftedPoint& point, Reals& tangent, GaussNewton::Model model);
  // Evaluates a point. With factors, or if it is a start, it first minimises over the free rows.
  void minimise_and_evaluate(LiftedPoint& point, bool is_start = false);
  // An inner solve with an old factor ends once a new one would have been faster.
  [[nodiscard]] Index most_steps(const LiftedPoint& point) const;
  // Takes the number of products in the last inner solve, and decides whether to set a solver up again.
  void review(const LiftedPoint& point, int products);

 private:
  [[nodiscard]] Index steps_worth_a_factor() const;
  [[nodiscard]] bool is_sensitive() const;
  [[nodiscard]] bool is_old(const LiftedPoint& point) const;
  bool set_up_tangents(const LiftedPoint& point, GaussNewton::Model model);

  Workspace& work_;
  const QuadraticCost& cost_;
  bool uses_solver_ = false;
  bool is_exact_ = false;      // the solver is Cholesky's
  bool may_switch_ = true;     // from multigrid to Cholesky
  bool is_sensitive_ = false;  // an old factor has proved slower than a new one
  int products_ = 0;
  std::unique_ptr<GaussNewton> gauss_newton_;
  enum class Tangents { stale, fresh, failed } tangent_state_ = Tangents::stale;
  double cost_at_set_up_ = infinity;
  GaussNewton::Model model_at_set_up_ = GaussNewton::Model::gauss_newton;
  double residual_for_newton_ = infinity;  // the Hessian was indefinite well above this
};

}  // namespace syncproj
