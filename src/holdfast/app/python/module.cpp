// holdfast_slam._core. The package around it checks arguments and has the documentation.
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include <holdfast/slam.hpp>

#include "holdfast/app/cli/command_line.hpp"
#include "holdfast/app/python/bag_source.hpp"
#include "holdfast/app/python/convert.hpp"
#include "holdfast/app/python/in_python.hpp"
#include "holdfast/app/python/ros_command.hpp"
#include "holdfast/app/workflow/config.hpp"
#include "holdfast/app/workflow/map_export.hpp"
#include "holdfast/app/workflow/summary.hpp"
#include "holdfast/base/codecs/decode.hpp"
#include "holdfast/base/codecs/rvl.hpp"
#include "holdfast/io/sources/ground_truth.hpp"
#include "holdfast/scene/segmentation/network/runtime.hpp"

namespace holdfast::python {
namespace {

namespace fs = std::filesystem;

void log_notice(const std::string& notice) {
  const py::gil_scoped_acquire gil;
  const py::object logger = py::module_::import("logging").attr("getLogger")("holdfast_slam");
  logger.attr("warning")("%s", to_python(notice));
}

// Holds no reference to the callable, so the creator must keep it alive.
class CallableSegmenter final : public Segmenter {
 public:
  explicit CallableSegmenter(py::handle callable) : callable_(callable) {}

  void segment(const SegmenterInput& input, cv::Mat& mask) override {
    const py::gil_scoped_acquire gil;
    const py::object dynamic = callable_(to_python(input.frame));
    if (!dynamic.is_none()) mask.setTo(255, as_mat(dynamic));
  }

 private:
  py::handle callable_;
};

std::shared_ptr<Segmenter> as_segmenter(const py::handle& callable) {
  return callable.is_none() ? nullptr : std::make_shared<CallableSegmenter>(callable);
}

Slam make_slam(const py::handle& rig, const Arguments& options, const py::handle& segmenter) {
  const SourceInfo source{.rig = as_rig(rig),
                          .camera_is_guess = rig.attr("camera_is_guess").cast<bool>()};
  return Slam(source.rig, slam_options(resolve_settings(options, log_notice), source, log_notice),
              as_segmenter(segmenter));
}

py::object track(Slam& slam, double time, const py::handle& image, const py::handle& depth,
                 const py::handle& right, const py::handle& mask, const std::string& name,
                 const std::vector<std::tuple<std::string, std::string, bool>>& warnings,
                 const py::handle& imu) {
  Frame frame{time, as_mat(image), as_mat(right), as_mat(depth), as_mat(mask), name};
  frame.imu = as_samples(imu);
  for (const auto& [code, message, fatal] : warnings)
    frame.warnings.push_back({code, message, 0, fatal});
  return to_python(without_gil([&] { return slam.track(frame); }));
}

std::unique_ptr<Source> make_source(const fs::path& input, const Arguments& options) {
  return without_gil([&] {
    return open_source_or_bag(input, resolve_settings(options, log_notice).source, log_notice);
  });
}

py::tuple run(const fs::path& input, const std::optional<fs::path>& output,
              const Arguments& options, const py::handle& segmenter, const py::handle& progress) {
  std::optional<int> total;
  RunHooks hooks{.open = open_source_or_bag,
                 .segmenter = as_segmenter(segmenter),
                 .notify = log_notice,
                 .also_failed = log_notice};
  hooks.warn = [](const Diagnosis& one) { log_notice(one.message + " [" + one.code + "]"); };
  hooks.started = [&](const SourceInfo& source) { total = source.frame_count; };
  hooks.progress = [&](int done, const FrameStatus&) {
    const py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    progress(done, total);
  };
  const RunRecord record = without_gil([&] {
    return run_sequence(input, output.value_or(""), resolve_settings(options, log_notice), hooks);
  });
  return py::make_tuple(to_python(record.results), summary_json(record));
}

// A Trajectory needs increasing times, but a map's sessions may overlap in time. So the keyframes
// are sorted, and equal times are nudged apart.
py::object read_saved_map(const fs::path& file) {
  Results map = without_gil([&] { return read_map(file); });
  std::erase_if(map.frames, [](const FrameResult& frame) { return !frame.keyframe; });
  std::ranges::stable_sort(map.frames, {},
                           [](const FrameResult& frame) { return frame.online.time; });
  double last = -std::numeric_limits<double>::infinity();
  for (FrameResult& frame : map.frames) {
    last = frame.online.time =
        std::max(frame.online.time, std::nextafter(last, std::numeric_limits<double>::max()));
  }
  return to_python(map);
}

std::vector<fs::path> merge_saved_maps(const std::vector<fs::path>& files, const fs::path& output,
                                       bool overwrite) {
  MergeResult merged = merge_maps(files, output, {.overwrite = overwrite});
  if (!merged.notice.empty()) log_notice(merged.notice);
  return std::move(merged.apart);
}

TrajectoryFile as_trajectory_file(const py::handle& trajectory, bool is_truth) {
  if (!py::hasattr(trajectory, "poses")) {
    const auto file = trajectory.cast<fs::path>();
    return is_truth ? read_ground_truth(file, log_notice) : read_trajectory(file);
  }
  const TimedPoses poses = as_timed_poses(trajectory);
  TrajectoryFile file;
  for (std::size_t i = 0; i < poses.times.size(); ++i) {
    file.poses.push_back({poses.times[i], poses.world_from_camera[i]});
  }
  return file;
}

std::string evaluate_either(const py::handle& truth, const py::handle& estimate,
                            const Arguments& options) {
  return scores_json(evaluate_trajectories(as_trajectory_file(truth, true),
                                           as_trajectory_file(estimate, false),
                                           eval_options(options), log_notice));
}

template <cv::Mat (*Decode)(std::string_view, const std::string&)>
py::object decode(const py::bytes& encoded, const std::string& name) {
  const std::string_view bytes = encoded;
  return to_python(without_gil([&] { return Decode(bytes, name); }));
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::register_exception<InputError>(module, "InputError", PyExc_ValueError).doc() =
      "Something the caller supplied is unusable. The message names it and says why.";
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const std::system_error& error) {
      const py::tuple details = py::make_tuple(error.code().value(), to_python(error.what()));
      PyErr_SetObject(PyExc_OSError, details.ptr());  // Ubuntu 24.04's pybind11 has no set_error
    }
  });
  module.attr("version") = version();

  py::class_<Slam>(module, "Slam")
      .def(py::init(&make_slam))
      .def("track", &track)
      .def("add_imu",
           [](Slam& slam, const py::handle& samples) {
             for (const ImuSample& sample : as_samples(samples)) slam.add_imu(sample);
           })
      .def("snapshot",
           [](const Slam& slam) { return to_python(without_gil([&] { return slam.snapshot(); })); })
      .def("save_map",
           [](const Slam& slam, const fs::path& file) {
             return to_python(without_gil([&] { return slam.save_map(file); }));
           })
      .def("finish",
           [](Slam& slam) { return to_python(without_gil([&] { return slam.finish(); })); });

  py::class_<Source>(module, "Source")
      .def(py::init(&make_source))
      .def("info",
           [](const Source& source) {
             const SourceInfo& info = source.info();
             return py::make_tuple(to_python(info.rig, info.camera_is_guess), info.frame_count,
                                   info.ground_truth);
           })
      .def("read", [](Source& source) {
        const std::optional<Frame> frame = without_gil([&] { return source.next(); });
        return frame ? to_python(*frame) : py::none();
      });

  bind_node_host(module);
  module.def(
      "map_info", [](const fs::path& file) { return map_info_json(map_info(file)); },
      py::call_guard<ReleasedGil>());
  module.def("prepare_map_file", &prepare_map_file, py::call_guard<ReleasedGil>());
  module.def("merge_maps", &merge_saved_maps, py::call_guard<ReleasedGil>());
  module.def("read_map", &read_saved_map);
  module.def(
      "export_map",
      [](const fs::path& file, const fs::path& output, const Arguments& options) {
        export_map(file, output, resolve_settings(options, log_notice), log_notice);
      },
      py::call_guard<ReleasedGil>());

  module.def("run", &run);
  module.def("evaluate", &evaluate_either);
  module.def("decode", &decode<decode_image>);
  module.def("decode_rvl", &decode<decode_rvl>);
  module.def("offer_openvino", &segmentation::offer_openvino);
  module.def("default_thresholds", &default_thresholds);
  module.def("main", [](const std::vector<std::string>& words) {
    return without_gil([&] { return run_command_line(words, open_source_or_bag, run_ros_node); });
  });
}

}  // namespace holdfast::python
