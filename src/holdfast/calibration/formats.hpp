#pragma once

#include "holdfast/calibration/calibration.hpp"
#include "holdfast/calibration/fields.hpp"

// One function for each family of formats. Each returns nothing if the file is not of its family,
// and throws InputError if it is but cannot be used.
namespace holdfast {

/// ROS camera_info, as a file or an echoed message, and OpenCV's calibration programs.
[[nodiscard]] std::optional<Calibration> parse_ros_or_opencv(const Fields& fields);

/// Kalibr's camera chains and EuRoC's sensor.yaml.
[[nodiscard]] std::optional<Calibration> parse_kalibr_or_euroc(const Fields& fields, bool stereo);

/// The settings files of ORB-SLAM2, ORB-SLAM3 and stella_vslam.
[[nodiscard]] std::optional<Calibration> parse_slam_settings(const Fields& fields);

/// KITTI's odometry calib.txt, with or without its labels, and raw calib_cam_to_cam.txt.
[[nodiscard]] std::optional<Calibration> parse_kitti(std::string_view text, const std::string& name,
                                                     const CalibrationUse& use);

/// The values of an XML file written by cv::FileStorage, under the keys of its YAML form.
[[nodiscard]] YamlValues parse_opencv_xml(std::string_view text, const std::string& name);

/// Where a camera is in the frame of the rectified left camera, from its rectifying rotation (3x3)
/// and its rectified projection (3x4).
[[nodiscard]] Eigen::Isometry3d rectified_left_from_camera(const Fields& fields,
                                                           const std::string& rotation_key,
                                                           const std::string& projection_key);

}  // namespace holdfast
