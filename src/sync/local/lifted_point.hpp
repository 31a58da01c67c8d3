// A feasible X of any width with its product, from which its gradient and its certificate matrix follow.
//
// A node's multiplier is the symmetric part of (QX)_i X_i*, over its frame rows. With Lambda their block
// diagonal, the certificate matrix is S = Q - Lambda. The gradient is 2 SX, and the Hessian is U -> 2
// Proj(SU).
#pragma once

#include "sync/gauge_constraints.hpp"

namespace syncproj {

struct LiftedPoint {
  std::size_t width = 0;
  Reals x = {};
  Reals qx = {};
  Reals multipliers = {};  // a square of side `frame` for each node
  Reals sx = {};           // this and the multiplier are zero at an anchored node
  double cost = 0;
  double residual = 0;  // the rms over the nodes of |(SX)_i| / D_i
};

// Brings the rest of the point up to date with its x, by one product and one reduction. Collective.
void evaluate(const QuadraticCost& cost, const GaugeConstraints& gauge, LiftedPoint& point,
              Precision precision = Precision::full);

// What rounding X leaves of the residual, which grows with the translations' distance from the origin.
// Collective.
double residual_floor(const QuadraticCost& cost, const LiftedPoint& point);

// The point nearest to X that is feasible. Collective.
LiftedPoint feasible_point(const QuadraticCost& cost, const GaugeConstraints& gauge, Reals X,
                           std::size_t width);

// Projects V onto the tangent space at the point, in which anchored nodes don't move.
void project_to_tangent(const Group& group, const GaugeConstraints& gauge, const LiftedPoint& point,
                        Reals& V);

// image -= Lambda U
void subtract_multiplied(const Group& group, std::span<const double> multipliers, std::span<const double> U,
                         std::size_t width, std::span<double> image);

}  // namespace syncproj
