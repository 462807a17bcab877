#include "holdfast/app/workflow/demo.hpp"

#include "holdfast/io/export/formats.hpp"
#include "holdfast/io/sim/imu.hpp"
#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"
#include "holdfast/io/sources/imu_source.hpp"

namespace holdfast {
namespace {

constexpr int kDemoWidth = 480;
constexpr const char* kDemoTruthFile = "scene/groundtruth.txt";

class RenderedSource : public Source {
 public:
  RenderedSource(sim::Renderer& renderer, int stride, const std::filesystem::path& truth)
      : renderer_(renderer),
        stride_(stride),
        info_{
            .rig = renderer.rig(),
            .description = "a rendered room with walking figures and a spell with the lens covered",
            .camera_origin = "the renderer's",
            .frame_count = (renderer.frame_count() - 1) / stride + 1,
            .ground_truth = truth} {}

  [[nodiscard]] const SourceInfo& info() const override { return info_; }

  std::optional<Frame> next() override {
    if (delivered_ == info_.frame_count) return std::nullopt;
    return renderer_.render(stride_ * delivered_++).frame;
  }

 private:
  sim::Renderer& renderer_;
  int stride_;
  SourceInfo info_;
  int delivered_ = 0;
};

}  // namespace

RunRecord run_demo(const std::filesystem::path& output, const RunSettings& settings,
                   RunHooks hooks) {
  const Sensor sensor = settings.source.sensor.value_or(Sensor::rgbd);
  sim::Renderer renderer(sim::demo_scene(), sim::make_rig(sensor, kDemoWidth));
  std::string& truth = hooks.extra_files[kDemoTruthFile];
  for (int i = 0; i < renderer.frame_count(); ++i) {
    truth += tum_line(renderer.time(i), renderer.world_from_camera(i));
  }
  hooks.open = [&](const std::filesystem::path&, const SourceOptions& options,
                   const Notify& notify) {
    auto source =
        std::make_unique<RenderedSource>(renderer, options.stride, output / kDemoTruthFile);
    if (options.imu != "auto") return with_imu(std::move(source), options, std::nullopt, notify);
    const ImuCalibration imu = sim::make_imu();
    return with_imu(std::move(source), sim::imu_samples(renderer.scene().camera, imu),
                    "the renderer's", imu.camera_from_imu, notify);
  };
  return run_sequence("demo", output, settings, hooks);
}

}  // namespace holdfast
