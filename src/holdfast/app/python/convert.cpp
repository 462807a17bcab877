#include "holdfast/app/python/convert.hpp"

#include <pybind11/stl.h>

#include <span>

#include "holdfast/app/workflow/settings.hpp"
#include "holdfast/base/geometry/distortion.hpp"
#include "holdfast/io/export/formats.hpp"

namespace holdfast::python {
namespace {

using py::literals::operator""_a;
using Doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;
using RowMajor4d = Eigen::Matrix<double, 4, 4, Eigen::RowMajor>;

constexpr int kSampleValues = 7;
constexpr const char* kLensModels = "pinhole|fisheye";
constexpr std::array kEventKinds{"lost",  "fragment_started", "relocalized",    "loop_closed",
                                 "fused", "fragment_culled",  "loop_taken_back"};

py::object type(const char* name) { return py::module_::import("holdfast_slam._types").attr(name); }

Eigen::Isometry3d pose_at(const double* values) { return Eigen::Isometry3d(RowMajor4d(values)); }

Camera as_camera(const py::handle& from) {
  const auto model = from.attr("model").cast<std::string>();
  Camera camera{static_cast<LensModel>(parse_choice("model", model, kLensModels)),
                from.attr("width").cast<int>(),
                from.attr("height").cast<int>(),
                from.attr("fx").cast<double>(),
                from.attr("fy").cast<double>(),
                from.attr("cx").cast<double>(),
                from.attr("cy").cast<double>()};
  set_lens_coefficients(camera, from.attr("distortion").cast<std::vector<double>>());
  return camera;
}

py::object camera_object(const Camera& camera) {
  const bool fisheye = camera.model == LensModel::fisheye;
  return type("Camera")(camera.width, camera.height, camera.fx, camera.fy, camera.cx, camera.cy,
                        py::tuple(py::cast(lens_coefficients(camera))),
                        fisheye ? "fisheye" : "pinhole");
}

py::object pose_object(const std::optional<Eigen::Isometry3d>& pose) {
  if (!pose) return py::none();
  const RowMajor4d rows = pose->matrix();
  return Doubles({4, 4}, rows.data());
}

py::object vector_object(const std::optional<Eigen::Vector3d>& vector) {
  return vector ? py::object(Doubles(3, vector->data())) : py::none();
}

ImuCalibration as_imu(const py::handle& from) {
  const auto number = [&](const char* name) { return from.attr(name).cast<double>(); };
  return {as_pose(from.attr("camera_from_imu")), number("time_offset"),
          number("gyroscope_noise_density"),     number("gyroscope_random_walk"),
          number("accelerometer_noise_density"), number("accelerometer_random_walk")};
}

py::object imu_object(const ImuCalibration& imu) {
  return type("ImuCalibration")(pose_object(imu.camera_from_imu), imu.time_offset,
                                imu.gyroscope_noise_density, imu.gyroscope_random_walk,
                                imu.accelerometer_noise_density, imu.accelerometer_random_walk);
}

py::object samples_object(const std::vector<ImuSample>& samples) {
  if (samples.empty()) return py::none();
  Doubles rows(std::vector<py::ssize_t>{std::ssize(samples), kSampleValues});
  for (py::ssize_t i = 0; i < rows.shape(0); ++i) {
    Eigen::Map<Eigen::Matrix<double, kSampleValues, 1>>(rows.mutable_data(i)) << samples[i].time,
        samples[i].angular_velocity, samples[i].acceleration;
  }
  return rows;
}

py::list text_list(const std::vector<std::string>& texts) {
  py::list list;
  for (const std::string& text : texts) list.append(to_python(text));
  return list;
}

py::dict status_fields(const FrameStatus& status) {
  return py::dict("time"_a = status.time, "state"_a = name_of(status.state),
                  "reason"_a = to_python(status.reason), "fragment"_a = status.fragment,
                  "pose"_a = pose_object(status.world_from_camera), "inliers"_a = status.inliers,
                  "masked_share"_a = status.masked_share, "milliseconds"_a = status.milliseconds,
                  "sigma_m"_a = status.sigma_m, "sigma_deg"_a = status.sigma_deg,
                  "guessed"_a = status.guessed, "metric"_a = status.metric,
                  "localized"_a = status.localized, "map_sigma_m"_a = status.map_sigma_m);
}

py::object trajectory_object(const Results& results, int fragment, bool keyframes_only = false) {
  std::vector<double> times;
  std::vector<double> values;
  for (const FrameResult& frame : results.frames) {
    if (!frame.world_from_camera || frame.fragment != fragment) continue;
    if (keyframes_only && !frame.keyframe) continue;
    const RowMajor4d rows = frame.world_from_camera->matrix();
    times.push_back(frame.online.time);
    values.insert(values.end(), rows.data(), rows.data() + rows.size());
  }
  const py::ssize_t count = std::ssize(times);
  return type("Trajectory")(Doubles(count, times.data()),
                            Doubles(std::vector<py::ssize_t>{count, 4, 4}, values.data()));
}

py::object cloud_object(std::span<const ColouredPoint> points) {
  const std::vector<py::ssize_t> shape{std::ssize(points), 3};
  py::array_t<float> positions(shape);
  py::array_t<std::uint8_t> colours(shape);
  for (std::size_t i = 0; i < points.size(); ++i) {
    std::copy_n(points[i].position.data(), 3, positions.mutable_data() + 3 * i);
    std::copy_n(points[i].rgb.data(), 3, colours.mutable_data() + 3 * i);
  }
  return type("PointCloud")(positions, colours);
}

}  // namespace

cv::Mat as_mat(const py::handle& array) {
  if (array.is_none()) return {};
  const auto pixels = py::reinterpret_borrow<py::array>(array);
  const int depth = pixels.itemsize() == 1 ? CV_8U : pixels.itemsize() == 2 ? CV_16U : CV_32F;
  const auto channels = static_cast<int>(pixels.ndim() == 3 ? pixels.shape(2) : 1);
  return {static_cast<int>(pixels.shape(0)), static_cast<int>(pixels.shape(1)),
          CV_MAKETYPE(depth, channels), const_cast<void*>(pixels.data())};
}

Rig as_rig(const py::handle& rig) {
  Rig result{.sensor = parse_sensor(rig.attr("sensor").cast<std::string>()),
             .camera = as_camera(rig.attr("camera"))};
  if (result.sensor == Sensor::stereo) {
    result.right = as_camera(rig.attr("right"));
    result.right_from_left = pose_at(rig.attr("right_from_left").cast<Doubles>().data());
  }
  result.imu = as_imu(rig.attr("imu"));
  return result;
}

std::optional<Eigen::Isometry3d> as_pose(const py::handle& matrix) {
  if (matrix.is_none()) return std::nullopt;
  return pose_at(matrix.cast<Doubles>().data());
}

std::vector<ImuSample> as_samples(const py::handle& array) {
  std::vector<ImuSample> samples;
  if (array.is_none()) return samples;
  const auto rows = array.cast<Doubles>();
  for (py::ssize_t i = 0; i < rows.shape(0); ++i) {
    samples.push_back(
        {rows.at(i, 0), Eigen::Vector3d(rows.data(i, 1)), Eigen::Vector3d(rows.data(i, 4))});
  }
  return samples;
}

TimedPoses as_timed_poses(const py::handle& trajectory) {
  const auto times = trajectory.attr("times").cast<Doubles>();
  const auto poses = trajectory.attr("poses").cast<Doubles>();
  TimedPoses result;
  for (py::ssize_t i = 0; i < times.size(); ++i) {
    result.times.push_back(times.at(i));
    result.world_from_camera.push_back(pose_at(poses.data(i)));
  }
  return result;
}

py::object to_python(const cv::Mat& image) {
  if (image.empty()) return py::none();
  std::vector<py::ssize_t> shape{image.rows, image.cols};
  if (image.channels() > 1) shape.push_back(image.channels());
  const int depth = image.depth();
  py::array array(py::dtype(depth == CV_8U    ? "uint8"
                            : depth == CV_16U ? "uint16"
                                              : "float32"),
                  shape);
  image.copyTo(cv::Mat(image.size(), image.type(), array.mutable_data()));
  return array;
}

// File names, and so messages, need not be UTF-8.
py::object to_python(const std::string& text) {
  return py::bytes(text).attr("decode")("utf-8", "replace");
}

py::object to_python(const std::vector<Diagnosis>& diagnoses) {
  py::list list;
  for (const auto& [code, message, frame, fatal] : diagnoses) {
    list.append(type("Diagnosis")(code, to_python(message), frame, fatal));
  }
  return list;
}

py::object to_python(const Rig& rig, bool camera_is_guess) {
  const bool stereo = rig.sensor == Sensor::stereo;
  return type("Rig")(camera_object(rig.camera), name_of(rig.sensor),
                     stereo ? camera_object(rig.right) : py::none(),
                     stereo ? pose_object(rig.right_from_left) : py::none(), camera_is_guess,
                     imu_object(rig.imu));
}

py::object to_python(const Frame& frame) {
  return type("Frame")(frame.time, to_python(frame.image), "depth"_a = to_python(frame.depth),
                       "right"_a = to_python(frame.right), "mask"_a = to_python(frame.mask),
                       "name"_a = to_python(frame.name), "warnings"_a = to_python(frame.warnings),
                       "imu"_a = samples_object(frame.imu));
}

py::object to_python(const TrackedFrame& tracked) {
  py::array_t<float> features(std::vector<py::ssize_t>{std::ssize(tracked.features), 2});
  for (std::size_t i = 0; i < tracked.features.size(); ++i) {
    std::copy_n(tracked.features[i].data(), 2, features.mutable_data() + 2 * i);
  }
  return type("TrackedFrame")(
      **status_fields(tracked), "mask"_a = to_python(tracked.mask), "features"_a = features,
      "odom_from_camera"_a = pose_object(tracked.odom_from_camera),
      "velocity"_a = Doubles(6, tracked.velocity.data()),
      "covariance"_a = Doubles({6, 6}, tracked.covariance.data()),
      "warnings"_a = to_python(tracked.warnings), "up"_a = vector_object(tracked.up),
      "map_from_camera"_a = pose_object(tracked.map_from_camera),
      "map_covariance"_a = Doubles({6, 6}, tracked.map_covariance.data()),
      "notices"_a = text_list(tracked.notices));
}

py::object to_python(const Results& results) {
  py::list frames;
  py::dict fragments;
  for (const FrameResult& frame : results.frames) {
    frames.append(type("FrameStatus")(**status_fields(frame.online)));
    const py::int_ label(frame.fragment);
    if (frame.world_from_camera && frame.fragment != results.main_fragment &&
        !fragments.contains(label)) {
      fragments[label] = trajectory_object(results, frame.fragment);
    }
  }
  py::list events;
  for (const Event& event : results.events) {
    events.append(type("Event")(kEventKinds.at(static_cast<std::size_t>(event.kind)), event.frame,
                                event.other_frame));
  }
  return type("Results")(
      "trajectory"_a = trajectory_object(results, results.main_fragment),
      "keyframes"_a = trajectory_object(results, results.main_fragment, true),
      "fragments"_a = fragments, "frames"_a = frames, "events"_a = events,
      "sparse"_a = cloud_object(main_points(results)),
      "dense"_a = cloud_object(results.dense.points), "rig"_a = to_python(results.rig),
      "notices"_a = text_list(results.notices), "readout_s"_a = results.readout_s,
      "warnings"_a = to_python(results.warnings), "metric"_a = results.metric,
      "up"_a = vector_object(results.up), "save_error"_a = to_python(results.save_error));
}

}  // namespace holdfast::python
