#include <holdfast/error.hpp>

#include "holdfast/io/calibration/calibration.hpp"
#include "holdfast/io/calibration/fields.hpp"

namespace holdfast {

ImuCalibration read_imu_calibration(const Calibration& camera,
                                    const std::optional<std::filesystem::path>& imu_file) {
  ImuCalibration imu{.time_offset = camera.imu_time_offset};
  if (camera.body_from_camera) imu.camera_from_imu = camera.body_from_camera->inverse();
  if (!imu_file) return imu;
  const Fields fields(read_yaml(*imu_file), imu_file->string());
  bool has_any = false;
  // Kalibr's input files have these keys at the top level, and its output files under imu0.
  const auto read = [&](const std::string& key, double& figure) {
    const auto given = fields.optional_number(fields.first_of({key, "imu0." + key}));
    has_any = has_any || given;
    figure = given.value_or(figure);
  };
  read("gyroscope_noise_density", imu.gyroscope_noise_density);
  read("gyroscope_random_walk", imu.gyroscope_random_walk);
  read("accelerometer_noise_density", imu.accelerometer_noise_density);
  read("accelerometer_random_walk", imu.accelerometer_random_walk);
  if (!has_any && !fields.has("T_BS")) {
    fields.fail("it has none of an IMU's noise figures, such as gyroscope_noise_density");
  }
  if (imu.camera_from_imu && fields.has("T_BS")) {
    imu.camera_from_imu = *imu.camera_from_imu * fields.transform("T_BS");
  }
  try {
    imu.validate();
  } catch (const InputError& error) {
    fields.fail(error.what());
  }
  return imu;
}

}  // namespace holdfast
