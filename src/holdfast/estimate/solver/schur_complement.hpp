#pragma once

#include "holdfast/estimate/solver/bundle.hpp"
#include "holdfast/estimate/solver/reduced_system.hpp"

namespace holdfast {

/// What a run of a bundle's points adds to the normal equations of its cameras, once the points
/// themselves are eliminated. A free sensor's errors come after the cameras, as one more block.
struct SchurComplement {
  /// How a point's three unknowns follow the step of one block. Floats are precise enough for a
  /// step.
  struct Coupling {
    int block;
    Eigen::Matrix<float, 6, 3> slopes;
  };
  struct Point {
    Eigen::Vector3f step;  ///< if no camera moved
    int couplings;
  };

  SchurComplement(const Bundle& bundle, int first, int last);

  /// Linearises the views and eliminates each point, whose Hessian is multiplied by 1 + `damping`
  /// along the diagonal. `depth_stiffness` is added to the inverse depth's entry, which keeps
  /// points without parallax in place. Also sets the bundle's inverse_depth_sigmas.
  void build(Bundle& bundle, double damping, double depth_stiffness);

  /// Back-substitution: moves the points to suit the cameras' `steps`, after which the cameras are
  /// at `world_from_cameras`.
  void substitute(Bundle& bundle, const Eigen::VectorXd& steps,
                  std::span<const Pose> world_from_cameras) const;

  /// The robust cost of the points' views.
  [[nodiscard]] double cost(const Bundle& bundle) const;

  int first_point;
  int last_point;  ///< one past it
  ReducedSystem system;
  std::vector<Column6> right_side;
  std::vector<Column6> diagonal;  ///< of the system before the elimination
  std::vector<Point> points;
  std::vector<Coupling> couplings;  ///< point by point
};

}  // namespace holdfast
