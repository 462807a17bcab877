#pragma once

#include <memory>
#include <span>

#include "holdfast/base/geometry/motion_state.hpp"
#include "holdfast/estimate/inertial/inertial_link.hpp"
#include "holdfast/estimate/solver/reduced_system.hpp"

namespace holdfast {

/// The IMU's part of a bundle: a velocity and biases for each camera that a link touches, one
/// InertialModel for all, and the links between them. The filter's estimates are their prior.
class InertialTerms {
 public:
  /// Add links in order of time.
  void add_link(int from, int to, std::shared_ptr<const InertialLink> link);
  /// Call once, after the last link.
  void prepare(std::span<const MotionState> cameras, const Gravity& gravity);

  /// How many blocks of six unknowns it has.
  [[nodiscard]] int blocks() const {
    return links_.empty() ? 0 : 2 * static_cast<int>(nodes_.size()) + 2;
  }
  [[nodiscard]] double cost(std::span<const MotionState> cameras) const;
  /// Adds to the normal equations, in which its own blocks begin at `first_block`.
  void linearize(std::span<const MotionState> cameras, int free_cameras, int first_block,
                 ReducedSystem& system, Eigen::VectorXd& right_side) const;
  /// `steps` are those of its own blocks.
  void add(const Eigen::Ref<const Eigen::VectorXd>& steps);

 private:
  struct Node {
    int camera;
    Eigen::Vector3d velocity;
    Biases biases;
    std::shared_ptr<const InertialLink> prior;
  };
  struct Link {
    int from;
    int to;
    std::shared_ptr<const InertialLink> data;
    Matrix9d whitening;
  };

  int node_for(int camera, const std::shared_ptr<const InertialLink>& link);
  [[nodiscard]] InertialState state_of(int node, std::span<const MotionState> cameras) const;

  std::vector<Node> nodes_;
  std::vector<Link> links_;
  InertialModel model_;
  InertialModel::Step model_change_ = InertialModel::Step::Zero();  // since it was prepared
  InertialModel::Step model_stiffness_ = InertialModel::Step::Zero();
};

}  // namespace holdfast
