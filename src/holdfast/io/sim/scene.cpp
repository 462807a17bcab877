#include "holdfast/io/sim/scene.hpp"

#include <algorithm>
#include <limits>

namespace holdfast::sim {
namespace {

using State = Eigen::Matrix<double, 6, 1>;  // position, yaw, pitch, roll

State state_of(const Waypoint& waypoint) {
  State state;
  state << waypoint.position, waypoint.yaw, waypoint.pitch, waypoint.roll;
  return state;
}

// The mean slope of the legs that meet at a waypoint, or zero beside a rest.
State velocity_at(const std::vector<Waypoint>& waypoints, std::size_t index) {
  State sum = State::Zero();
  int legs = 0;
  for (std::size_t end = std::max<std::size_t>(index, 1);
       end <= index + 1 && end < waypoints.size(); ++end) {
    const double duration = waypoints[end].time - waypoints[end - 1].time;
    if (duration <= 0) continue;
    const State step = state_of(waypoints[end]) - state_of(waypoints[end - 1]);
    if (step.isZero()) return State::Zero();
    sum += step / duration;
    ++legs;
  }
  return sum / std::max(legs, 1);
}

// Cubic Hermite interpolation.
State state_at(const std::vector<Waypoint>& waypoints, double time) {
  if (waypoints.empty()) return State::Zero();
  const auto next = std::ranges::upper_bound(waypoints, time, {}, &Waypoint::time);
  if (next == waypoints.begin()) return state_of(waypoints.front());
  if (next == waypoints.end()) return state_of(waypoints.back());
  const auto index = static_cast<std::size_t>(next - waypoints.begin());
  const Waypoint& last = waypoints[index - 1];
  const double duration = next->time - last.time;
  const double t = (time - last.time) / duration;
  return state_of(last) + t * t * (3 - 2 * t) * (state_of(*next) - state_of(last)) +
         duration * t * (1 - t) *
             ((1 - t) * velocity_at(waypoints, index - 1) - t * velocity_at(waypoints, index));
}

}  // namespace

Eigen::Isometry3d Path::world_from_body(double time) const {
  const State state = state_at(waypoints, time);
  return Eigen::Translation3d(state.head<3>()) *
         (Eigen::AngleAxisd(state[3], Eigen::Vector3d::UnitZ()) *
          Eigen::AngleAxisd(-state[4], Eigen::Vector3d::UnitY()) *
          Eigen::AngleAxisd(state[5], Eigen::Vector3d::UnitX()));
}

Eigen::Isometry3d Path::world_from_camera(double time) const {
  Eigen::Isometry3d body_from_camera = Eigen::Isometry3d::Identity();
  body_from_camera.linear() << 0, 0, 1, -1, 0, 0, 0, -1, 0;
  return world_from_body(time) * body_from_camera;
}

Eigen::Isometry3d Box::parent_from_box() const {
  return Eigen::Translation3d(centre) * Eigen::AngleAxisd(yaw, Eigen::Vector3d::UnitZ());
}

double Scene::distance_to_fixtures(const Eigen::Vector3d& point) const {
  double nearest = std::numeric_limits<double>::infinity();
  for (const Box& box : fixtures) {
    const Eigen::Vector3d local = box.parent_from_box().inverse() * point;
    const Eigen::Vector3d outside = local.cwiseAbs() - box.size / 2;
    nearest = std::min(nearest,
                       outside.maxCoeff() > 0 ? outside.cwiseMax(0).norm() : -outside.maxCoeff());
  }
  return nearest;
}

}  // namespace holdfast::sim
