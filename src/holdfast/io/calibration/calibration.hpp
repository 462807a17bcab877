#pragma once

#include <filesystem>
#include <holdfast/camera.hpp>
#include <opencv2/core/types.hpp>
#include <optional>
#include <string>
#include <string_view>

namespace holdfast {

/// What a calibration file says. A camera's size is 0 where the file gives none.
struct Calibration {
  std::string format;  ///< such as "Kalibr"
  Camera camera;
  std::optional<Camera> right;
  Eigen::Isometry3d right_from_left = Eigen::Isometry3d::Identity();
  std::optional<double> depth_scale;
  /// If the file holds one camera of a stereo pair: its pose in a frame that both cameras share.
  std::optional<Eigen::Isometry3d> rig_from_camera;
  /// The camera's pose on the body, such as an IMU, that the dataset's ground truth tracks.
  std::optional<Eigen::Isometry3d> body_from_camera;
  /// Four distortion coefficients and no model: they are read as a pinhole's, and may be a
  /// fisheye's.
  bool lens_in_doubt = false;
  bool had_negative_fy = false;  ///< the file assumes y up; `camera` has the positive fy
  double imu_time_offset = 0;    ///< as in ImuCalibration
};

/// Which of a file's cameras is meant.
struct CalibrationUse {
  bool stereo = false;              ///< look for the other half of a pair beside the file
  int kitti_camera = 0;             ///< the left camera: 0 grey, 2 colour
  cv::Size image_size;              ///< tells KITTI's raw images from its rectified ones
  bool rectified = false;           ///< images are rectified: use P, not K and D
  bool rectified_is_guess = false;  ///< only a name says so, so K and D will do if there is no P
};

/// Reads a calibration of any known format, recognised by content. `files` is a file, a folder
/// that holds one, "left,right", or OpenCV's "intrinsics,extrinsics". Throws InputError.
[[nodiscard]] Calibration read_calibration(const std::string& files, const CalibrationUse& use);

/// From "fx,fy,cx,cy" and any distortion, or a camera matrix, as given to --camera.
[[nodiscard]] Calibration calibration_from_numbers(std::string_view text,
                                                   const CalibrationUse& use);

/// Like read_calibration() for the decoded text of one file. `name` is for messages.
[[nodiscard]] Calibration parse_calibration(std::string_view text, const std::string& name,
                                            const CalibrationUse& use);

/// The camera's mounting and clock offset as `camera` has them, with the noise figures of Kalibr's
/// imu.yaml or EuRoC's sensor.yaml if `imu_file` is given. Throws InputError.
[[nodiscard]] ImuCalibration read_imu_calibration(
    const Calibration& camera, const std::optional<std::filesystem::path>& imu_file);

/// The file in a folder that has one of the usual names for a calibration.
[[nodiscard]] std::optional<std::filesystem::path> find_calibration(
    const std::filesystem::path& folder);

}  // namespace holdfast
