#include "holdfast/track/imu/diagnosis.hpp"

#include <fmt/format.h>

namespace holdfast {
namespace {

// The cause and the message.
std::pair<std::string_view, std::string> words_for(const ImuFault& fault) {
  using Kind = ImuFault::Kind;
  constexpr std::string_view kLeftOut = "The IMU is left out for as long as that lasts";
  switch (fault.kind) {
    case Kind::unusable_values:
      return {"values",
              "some IMU samples are not finite numbers, or absurdly large; the driver or "
              "the file is at fault; they are left out"};
    case Kind::repeats:
      return {"repeats",
              "some IMU samples have the same time as an earlier one; they were sent "
              "twice, or the stamps have too few digits; the first of each is used"};
    case Kind::disorder:
      return {"disorder",
              "the IMU's samples are not in order of time; two streams may have been "
              "merged, or its clock stepped back; they are sorted"};
    case Kind::gap:
      return {"gap", fmt::format("the IMU has no samples for {:.2f} s; they were dropped on the "
                                 "way; vision carries such gaps alone, so check the driver's queue",
                                 fault.figure)};
    case Kind::no_overlap:
      return {
          "overlap",
          fmt::format("the nearest IMU sample is {:.3g} s {} the frame; the IMU has stopped, or "
                      "has another clock or unit of time; stamp both with one clock, or give "
                      "timeshift_cam_imu. {}",
                      std::abs(fault.figure), fault.figure > 0 ? "after" : "before", kLeftOut)};
    case Kind::in_g:
      return {"g",
              "the accelerometer reads about 1 where gravity is 9.81; its unit is g; it is "
              "converted, but give it in m/s^2"};
    case Kind::in_degrees:
      return {"degrees",
              "the gyroscope reads 57 times the camera's turns; its unit is degrees a "
              "second; it is converted, but give it in rad/s"};
    case Kind::sensors_swapped:
      return {"swapped",
              "gravity shows in the gyroscope's readings and not in the accelerometer's; "
              "their columns are swapped; they are swapped back, but mend the header"};
    case Kind::no_gravity:
      return {"gravity", fmt::format("the accelerometer reads {:.3g} where gravity is 9.81; it has "
                                     "another unit, or gravity was subtracted; give raw readings "
                                     "in m/s^2. {}",
                                     fault.figure, kLeftOut)};
    case Kind::inverse_mounting:
      return {"mounting",
              "the IMU turns as the inverse of its mounting says; T_imu_cam was given "
              "for T_cam_imu, or the reverse; the rotation is found from the motion "
              "instead, but invert the transform"};
    case Kind::wrong_mounting:
      return {"mounting",
              fmt::format("the IMU turns about axes that are {:.0f} degrees from what its mounting "
                          "says; the mounting is wrong, or columns are swapped or negated; the "
                          "rotation is found from the motion instead, but check T_cam_imu",
                          fault.figure / radians(1))};
    case Kind::mirrored:
      return {"mirrored", fmt::format("the gyroscope is a mirror image of the camera's turns; one "
                                      "axis is negated, or two are swapped; mend the columns. {}",
                                      kLeftOut)};
    case Kind::gyroscope:
      return {
          "gyroscope",
          fmt::format("the gyroscope does not follow the camera's turns, and reads {:.2g} times "
                      "as much; its unit or axes are wrong, its clock is over 0.1 s off, or it "
                      "is not fixed to the camera; check these. {}",
                      fault.figure, kLeftOut)};
    case Kind::accelerometer:
      break;
  }
  return {
      "accelerometer",
      fmt::format("the accelerometer does not follow the camera's motion, though the gyroscope "
                  "does; an axis is negated or swapped, or the camera's scale is wrong; at rest "
                  "it must read +9.81 upwards. {}",
                  kLeftOut)};
}

}  // namespace

Finding diagnose_imu(const ImuFault& fault) {
  auto [cause, message] = words_for(fault);
  return {"imu", cause, std::move(message)};
}

std::optional<std::string> imu_notice(const Imu& imu, const Rig& given) {
  if (!imu.has_samples()) return std::nullopt;
  const std::optional<Pose>& found = imu.calibration().camera_from_imu;
  if (!given.imu.camera_from_imu && found) {
    const Eigen::Quaterniond rotation(found->linear());
    return fmt::format(
        "the IMU's mounting was found from the motion: camera from IMU turns by the quaternion "
        "x {:.4f}, y {:.4f}, z {:.4f}, w {:.4f}",
        rotation.x(), rotation.y(), rotation.z(), rotation.w());
  }
  if (imu.has_joined() || imu.is_doubted()) return std::nullopt;
  return found ? "the IMU did not join while tracking: that takes a second or two of samples and, "
                 "for a single camera, changes of speed"
               : "the IMU did not join while tracking: with no mounting given, that takes turns "
                 "about two axes and changes of speed";
}

}  // namespace holdfast
