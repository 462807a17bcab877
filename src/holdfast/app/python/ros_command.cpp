#include "holdfast/app/python/ros_command.hpp"

#include <fmt/format.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include <set>

#include "holdfast/app/cli/console.hpp"
#include "holdfast/app/cli/process.hpp"
#include "holdfast/app/python/bag_source.hpp"
#include "holdfast/app/python/convert.hpp"
#include "holdfast/app/python/in_python.hpp"
#include "holdfast/io/sources/imu_source.hpp"
#include "holdfast/io/sources/lens_check.hpp"
#include "holdfast/map/storage/map_writer.hpp"

namespace holdfast::python {
namespace {

using Rows4d = Eigen::Matrix<double, 4, 4, Eigen::RowMajor>;

bool needs_camera_info(const SourceOptions& options) {
  return options.camera.empty() && !options.fov;
}

// The frames of a holdfast_slam._node.camera.LiveCamera, which must outlive this. They come at
// their own pace, as a camera device's do, and with the IMU's samples so far.
class TopicSource final : public Source {
 public:
  TopicSource(py::handle camera, const std::filesystem::path& name, const SourceOptions& options,
              const Notify& notify)
      : camera_(camera),
        images_(ros_source(py::reinterpret_borrow<py::object>(camera), name, options, notify)),
        info_(images_->info()) {
    info_.is_device = true;
    info_.frame_count.reset();
    if (needs_camera_info(options)) info_.camera_origin = "its camera_info";
  }

  [[nodiscard]] const SourceInfo& info() const override { return info_; }

  std::optional<Frame> next() override {
    std::optional<Frame> frame = images_->next();
    if (frame) frame->imu = in_python([&] { return as_samples(camera_.attr("take_imu")()); });
    return frame;
  }

 private:
  py::handle camera_;
  std::unique_ptr<Source> images_;
  SourceInfo info_;
};

std::unique_ptr<Source> open_topics(py::handle camera, const std::filesystem::path& name,
                                    const SourceOptions& options, const Notify& notify) {
  std::string imu_topics;
  std::optional<Eigen::Isometry3d> camera_from_imu;
  auto topics = in_python([&] {
    imu_topics = camera.attr("imu_origin").cast<std::string>();
    camera_from_imu = as_pose(camera.attr("camera_from_imu"));
    return std::make_unique<TopicSource>(camera, name, options, notify);
  });
  auto source = with_lens_settled(std::move(topics), notify);
  if (imu_topics.empty()) return with_imu(std::move(source), options, std::nullopt, notify);
  return with_imu(std::move(source), std::vector<ImuSample>(), imu_topics, camera_from_imu, notify);
}

class NodeHost {
 public:
  explicit NodeHost(const NodeRequest& request)
      : request_(request), source_(checked_options(request.settings.source)) {}

  [[nodiscard]] const SourceOptions& source() const { return source_; }
  [[nodiscard]] bool loads_map() const { return !request_.settings.slam.map.empty(); }
  void say(const std::string& line) const { request_.console.say(line); }

  int run(const py::handle& camera, const py::handle& on_frame, const py::handle& on_diagnosis,
          const py::handle& is_abandoned) {
    const py::gil_scoped_release unlocked;
    RunHooks hooks = request_.hooks;
    hooks.open = [&](const std::filesystem::path& name, const SourceOptions&,
                     const Notify& notify) { return open_topics(camera, name, source_, notify); };
    hooks.lend = [this](Slam& slam) {
      borrow(&slam);
      return std::shared_ptr<void>(nullptr, [this](void*) { borrow(nullptr); });
    };
    hooks.tracked = [&](const TrackedFrame& tracked, int dropped) {
      in_python([&] { on_frame(to_python(tracked), dropped); });
    };
    hooks.warn = [&](const Diagnosis& diagnosis) {
      request_.hooks.warn(diagnosis);
      in_python([&] { on_diagnosis(to_python(std::vector{diagnosis})[py::int_(0)]); });
    };
    hooks.progress = [](int, const FrameStatus&) {};  // progress lines would flood the log
    bool abandoned = false;
    hooks.abandoned = [&] {
      return abandoned = in_python([&] { return is_abandoned().cast<bool>(); });
    };
    const RunRecord record = run_sequence("ROS", request_.output, request_.settings, hooks);
    return abandoned ? kExitDone : show_outcome(record, request_.output, request_.console);
  }

  py::object sparse_map(int max_frames) {
    const std::optional<Results> results =
        with_slam([&](const Slam& slam) { return slam.sparse_snapshot(max_frames); });
    return results ? to_python(*results) : py::none();
  }

  py::object grid(const std::array<double, 16>& map_from_world_rows) {
    const Eigen::Isometry3d map_from_world(Rows4d(map_from_world_rows.data()));
    const std::optional<Results> results =
        with_slam([](const Slam& slam) { return slam.snapshot(); });
    if (!results) return py::none();
    if (results->dense.voxel == 0) tell_once("the grid needs the dense map: pass --dense");
    if (results->dense.points.empty()) return py::none();

    const NavigationOptions& options = request_.settings.navigation;
    const Notify notify = [this](const std::string& notice) { tell_once(notice); };
    LevelledMap map;
    const std::optional<OccupancyGrid> grid = without_gil([&] {
      // Nav2 ignores the orientation of a grid, so its axes must be the map frame's.
      map = aligned_with(level_map(*results, options, notify), map_from_world);
      return occupancy_grid(map, options, notify);
    });
    if (!grid) return py::none();
    const Rows4d origin = (map_from_world * map.map_from_trajectory.inverse() *
                           Eigen::Translation3d(grid->origin.x(), grid->origin.y(), 0))
                              .matrix();
    return py::make_tuple(
        py::array_t<std::int8_t>({grid->cells.rows, grid->cells.cols}, grid->cells[0]), map.cell,
        std::vector(origin.data(), origin.data() + origin.size()));
  }

  // Returns what to tell the caller, or None between runs.
  py::object save_map() {
    const std::filesystem::path& file = request_.settings.slam.save_map;
    if (file.empty()) throw InputError("there is nowhere to save it: pass --save-map FILE");
    const std::optional<std::string> notice =
        with_slam([&](const Slam& slam) { return slam.save_map(file); });
    if (!notice) return py::none();
    return to_python("saved " + file.string() + (notice->empty() ? "" : "; " + *notice));
  }

 private:
  void borrow(Slam* slam) {
    const std::scoped_lock lock(slam_mutex_);
    slam_ = slam;
  }

  // Runs `action` on the current Slam, without the GIL. Returns nothing between runs.
  template <class Action>
  std::optional<std::invoke_result_t<Action, Slam&>> with_slam(Action action) {
    const py::gil_scoped_release unlocked;
    const std::scoped_lock lock(slam_mutex_);
    if (slam_ == nullptr) return std::nullopt;
    return action(*slam_);
  }

  void tell_once(const std::string& notice) {
    if (told_.insert(notice).second) request_.hooks.notify(notice);
  }

  const NodeRequest& request_;
  SourceOptions source_;
  std::mutex slam_mutex_;
  Slam* slam_ = nullptr;
  std::set<std::string> told_;  // used only by the thread that asks for grids
};

py::object import_node() {
  try {
    return py::module_::import("holdfast_slam._node.node");
  } catch (const py::error_already_set& error) {
    if (!error.matches(PyExc_ImportError)) throw;
    throw InputError(fmt::format(
        "the node needs ROS 2 Jazzy or later, for this Python ({}): source its setup.bash first",
        std::string(py::str(error.value()))));
  }
}

}  // namespace

void bind_node_host(py::module_& module) {
  py::class_<NodeHost>(module, "NodeHost")
      .def_property_readonly("topics", [](const NodeHost& host) { return host.source().topics; })
      .def_property_readonly("sensor",
                             [](const NodeHost& host) {
                               const auto stored = host.source().stored_sensor();
                               return stored ? name_of(*stored) : "";
                             })
      .def_property_readonly("stride", [](const NodeHost& host) { return host.source().stride; })
      .def_property_readonly("rectified",
                             [](const NodeHost& host) { return host.source().rectified; })
      .def_property_readonly("needs_camera_info",
                             [](const NodeHost& host) { return needs_camera_info(host.source()); })
      .def_property_readonly("wants_imu_topic",
                             [](const NodeHost& host) { return host.source().imu == "auto"; })
      .def_property_readonly("loads_map", &NodeHost::loads_map)
      .def("say", &NodeHost::say)
      .def("interrupted", [](const NodeHost&) { return interrupt_seen(); })
      .def("run", &NodeHost::run)
      .def("sparse_map", &NodeHost::sparse_map)
      .def("grid", &NodeHost::grid)
      .def("save_map", &NodeHost::save_map);
}

int run_ros_node(const NodeRequest& request) {
  NodeHost host(request);
  // A bad file is refused now, and not when the camera comes up.
  const Options& options = request.settings.slam;
  MapWriter writer(options.overwrite);
  if (host.loads_map()) {
    writer.will_load(options.map);
    std::ignore = map_info(options.map);
  }
  if (!options.save_map.empty()) writer.prepare(options.save_map);
  catch_interrupts();
  return in_python([&] { return import_node().attr("main")(&host).cast<int>(); });
}

}  // namespace holdfast::python
