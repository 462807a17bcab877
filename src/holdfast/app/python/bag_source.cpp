#include "holdfast/app/python/bag_source.hpp"

#include <fmt/format.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include <holdfast/error.hpp>

#include "holdfast/app/python/convert.hpp"
#include "holdfast/app/python/in_python.hpp"
#include "holdfast/app/workflow/settings.hpp"
#include "holdfast/base/codecs/size.hpp"
#include "holdfast/io/files/transform.hpp"
#include "holdfast/io/sources/camera_choice.hpp"
#include "holdfast/io/sources/frame_maker.hpp"
#include "holdfast/io/sources/imu_source.hpp"
#include "holdfast/io/sources/lens_check.hpp"
#include "holdfast/io/sources/mistakes.hpp"
#include "holdfast/io/sources/ros_recording.hpp"

namespace holdfast::python {
namespace {

// ROS keeps 16-bit depth in millimetres, and float depth in metres.
constexpr double kMillimetresPerMetre = 1000;

// Converts the images of a holdfast_slam._ros_source.RosSource in the same way as image files.
class BagSource final : public Source {
 public:
  BagSource(py::object bag, const std::filesystem::path& input, const SourceOptions& options,
            const Notify& notify)
      : bag_(std::move(bag)), name_(input.string()), maker_(info_, options) {
    const Sensor sensor = parse_sensor(bag_.attr("sensor").cast<std::string>());
    const py::tuple sample = bag_.attr("sample");
    const cv::Mat partner = as_mat(sample[1]);
    check_image_format(as_mat(sample[0]), name_);
    CameraClues clues{input, sensor, as_mat(sample[0]).size(), partner.size()};
    clues.rectified = bag_.attr("rectified").cast<bool>();
    if (options.camera.empty() && !options.fov) {
      clues.own_calibration = bag_.attr("write_calibration")().cast<std::filesystem::path>();
    }
    info_ = choose_camera(options, clues, notify);
    if (clues.own_calibration) info_.camera_origin = "the recording's camera_info";
    info_.description = bag_.attr("description").cast<std::string>();
    info_.frame_count = bag_.attr("frame_count").cast<int>();
    if (sensor == Sensor::rgbd) set_up_depth(partner, options.depth_scale);
  }

  ~BagSource() override {
    const PyGILState_STATE gil = PyGILState_Ensure();
    bag_.release().dec_ref();
    PyGILState_Release(gil);
  }

  [[nodiscard]] const SourceInfo& info() const override { return info_; }

  std::optional<Frame> next() override {
    return in_python([&]() -> std::optional<Frame> {
      const py::object read = bag_.attr("read")();
      if (read.is_none()) return std::nullopt;
      const py::tuple fields = read;
      const auto time = fields[0].cast<double>();
      const cv::Mat image = as_mat(fields[1]);
      const cv::Mat partner = as_mat(fields[2]);
      if (const auto fault = bag_.attr("take_clock_fault")().cast<std::string>(); !fault.empty()) {
        warnings_.push_back(clock_diagnosis(fault));
      }
      const py::gil_scoped_release unlocked;
      return make_frame(time, image, partner);
    });
  }

 private:
  void set_up_depth(const cv::Mat& sample, std::optional<double> given_scale) {
    check_depth_format(sample, name_);
    using DepthCamera = std::tuple<std::filesystem::path, bool, std::vector<double>>;
    if (const auto camera = bag_.attr("depth_camera").cast<std::optional<DepthCamera>>()) {
      const auto& [file, rectified, colour_from_depth] = *camera;
      maker_.register_depth(file, rectified, sample.size(),
                            rigid_transform(colour_from_depth).value());
    } else if (!nearly_same_shape(sample.size(), info_.recorded_size)) {
      throw InputError(
          fmt::format("{}: depth is {} and colour is {}; choose aligned depth with --topics, or "
                      "pass --sensor mono",
                      name_, size_text(sample.size()), size_text(info_.recorded_size)));
    }
    if (!given_scale) given_scale = bag_.attr("depth_scale").cast<std::optional<double>>();
    info_.depth_scale = given_scale.value_or(sample.depth() == CV_32F ? 1 : kMillimetresPerMetre);
    const cv::Mat metres = depth_in_metres(sample, sample.size(), info_.depth_scale, name_);
    if (const auto doubt = diagnose_depth_scale({metres}, info_.depth_scale, false)) {
      warnings_.push_back({doubt->code, doubt->message});
    }
  }

  Frame make_frame(double time, const cv::Mat& image, const cv::Mat& partner) {
    Frame frame{.time = time, .name = fmt::format("{:.6f}", time), .warnings = warnings_};
    if (!image.empty()) maker_.set_image(frame, image, name_);
    if (!partner.empty()) maker_.set_partner(frame, partner, name_);
    return frame;
  }

  py::object bag_;
  std::string name_;
  SourceInfo info_;
  FrameMaker maker_;
  std::vector<Diagnosis> warnings_;
};

}  // namespace

std::unique_ptr<Source> ros_source(py::object topics, const std::filesystem::path& name,
                                   const SourceOptions& options, const Notify& notify) {
  return std::make_unique<BagSource>(std::move(topics), name, options, notify);
}

std::unique_ptr<Source> open_source_or_bag(const std::filesystem::path& input,
                                           const SourceOptions& options, const Notify& notify) {
  if (!is_ros_recording(input)) return open_source(input, options, notify);
  const SourceOptions settled = checked_options(options);
  std::string imu_topics;
  std::vector<ImuSample> samples;
  std::optional<Eigen::Isometry3d> camera_from_imu;
  auto source = in_python([&] {
    const py::cpp_function tell([notify](const std::string& notice) { notify(notice); },
                                py::call_guard<py::gil_scoped_release>());
    const auto stored = settled.stored_sensor();
    const std::string sensor = stored ? name_of(*stored) : "";
    py::object bag = py::module_::import("holdfast_slam._inputs")
                         .attr("open_bag")(input, sensor, settled.topics, settled.stride,
                                           settled.rectified, tell);
    if (settled.imu == "auto") {
      const py::tuple imu = bag.attr("read_imu")();
      imu_topics = imu[0].cast<std::string>();
      samples = as_samples(imu[1]);
      camera_from_imu = as_pose(imu[2]);
    }
    return ros_source(std::move(bag), input, settled, notify);
  });
  auto images = with_lens_settled(std::move(source), notify);
  return samples.empty()
             ? with_imu(std::move(images), settled, std::nullopt, notify)
             : with_imu(std::move(images), std::move(samples), imu_topics, camera_from_imu, notify);
}

}  // namespace holdfast::python
