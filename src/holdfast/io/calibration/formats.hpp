#pragma once

#include "holdfast/io/calibration/calibration.hpp"
#include "holdfast/io/calibration/fields.hpp"

// One function for each family of formats. Each returns nothing if the file is not of its family,
// and throws InputError if it is but cannot be used.
namespace holdfast {

/// ROS camera_info, as a file or an echoed message, and OpenCV's calibration programs.
[[nodiscard]] std::optional<Calibration> parse_ros_or_opencv(const Fields& fields,
                                                             const CalibrationUse& use);

/// The key of the first camera matrix in one of OpenCV's stereo files, or an empty one.
[[nodiscard]] std::string left_matrix_key(const Fields& fields);

/// The cameras of an ost.txt, each under the keys of a camera_info file.
[[nodiscard]] std::vector<YamlValues> parse_ost(std::string_view text);

/// A file with nothing but the numbers that camera_from_numbers() takes, as ETH3D and ScanNet have.
[[nodiscard]] std::optional<Calibration> parse_bare_numbers(std::string_view text,
                                                            const std::string& name);

/// From fx, fy, cx, cy and any distortion, or a matrix of 3x3, 3x4 or 4x4. `name` is for messages.
[[nodiscard]] Camera camera_from_numbers(std::span<const double> values, const std::string& name);

/// Replica's cam_params.json.
[[nodiscard]] std::optional<Calibration> parse_replica(const Fields& fields);

/// Kalibr's camera chains and EuRoC's sensor.yaml.
[[nodiscard]] std::optional<Calibration> parse_kalibr_or_euroc(const Fields& fields, bool stereo);

/// The settings files of ORB-SLAM2, ORB-SLAM3 and stella_vslam.
[[nodiscard]] std::optional<Calibration> parse_slam_settings(const Fields& fields, bool rectified);

/// KITTI's odometry calib.txt, with or without its labels, and raw calib_cam_to_cam.txt.
[[nodiscard]] std::optional<Calibration> parse_kitti(std::string_view text, const std::string& name,
                                                     const CalibrationUse& use);

/// The values of an XML file written by cv::FileStorage, under the keys of its YAML form.
[[nodiscard]] YamlValues parse_opencv_xml(std::string_view text, const std::string& name);

/// The pose of a rectified camera in the frame of the rectified left one, from its projection
/// (3x4).
[[nodiscard]] Eigen::Isometry3d rectified_left_from_rectified(const Fields& fields,
                                                              const std::string& projection_key);

}  // namespace holdfast
