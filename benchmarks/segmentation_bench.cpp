#include <benchmark/benchmark.h>

#include <cstdlib>
#include <filesystem>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"
#include "holdfast/scene/segmentation/network/runtime.hpp"
#include "holdfast/scene/segmentation/segmenters.hpp"

namespace holdfast {
namespace {

constexpr int kFrames = 90;

struct Clip {
  Rig rig = sim::make_rig(Sensor::rgbd, 640);
  std::vector<sim::RenderedFrame> shots;
  std::vector<cv::Mat> greys;

  Clip() {
    cv::setNumThreads(0);
    sim::Renderer renderer(sim::crossing_scene(), rig);
    for (int i = 0; i < kFrames; ++i) {
      shots.push_back(renderer.render(i));
      shots.back().frame.name = std::to_string(i);
      cv::cvtColor(shots.back().frame.image, greys.emplace_back(), cv::COLOR_BGR2GRAY);
    }
  }
};

const Clip& clip() {
  static const Clip rendered;
  return rendered;
}

/// One iteration is one 640 x 480 frame at 30 Hz, with its share of the network's time.
void segment_clip(benchmark::State& state, Options options) {
  options.threads = 1;
  std::vector<std::string> notices;
  const auto segmenter = make_segmenters(options, clip().rig, {}, notices).front();
  cv::Mat mask(clip().greys.front().size(), CV_8UC1);
  int count = 0;
  for (auto _ : state) {
    // There and back again, so that the motion stays smooth however long this runs.
    const int index = kFrames - 1 - std::abs(count % (2 * kFrames - 2) - (kFrames - 1));
    const sim::RenderedFrame& shot = clip().shots[index];
    Frame frame = shot.frame;
    frame.time = count++ / 30.0;
    mask = 0;
    segmenter->segment({frame, clip().greys[index], clip().rig, shot.world_from_camera}, mask);
  }
}

void geometry(benchmark::State& state) { segment_clip(state, {.segment = "geometry"}); }

void masks(benchmark::State& state) {
  std::string folder = std::filesystem::temp_directory_path() / "holdfast-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) return state.SkipWithError("no temporary folder");
  for (const sim::RenderedFrame& shot : clip().shots) {
    cv::imwrite(folder + '/' + shot.frame.name + ".png", shot.movable);
  }
  segment_clip(state, {.segment = "masks", .masks = folder});
  std::filesystem::remove_all(folder);
}

void network(benchmark::State& state, const char* segmenter, const char* file) {
  const char* variable = std::getenv("HOLDFAST_MODELS");
  const auto model =
      std::filesystem::path(variable != nullptr ? variable : "../shared/models") / file;
  const bool openvino = state.range() == 1;
  if (!exists(model)) return state.SkipWithError("the network is not in $HOLDFAST_MODELS");
  if (openvino && !segmentation::has_openvino()) return state.SkipWithError("no OpenVINO");
  setenv("HOLDFAST_RUNTIME", openvino ? "openvino" : "opencv", /*overwrite=*/1);
  segment_clip(state, {.segment = segmenter, .model = model});
}

void whole_clip(benchmark::internal::Benchmark* benchmark) {
  benchmark->Unit(benchmark::kMillisecond)->MeasureProcessCPUTime()->Iterations(2L * kFrames);
}

void in_both_runtimes(benchmark::internal::Benchmark* benchmark) {
  benchmark->Apply(whole_clip)->ArgName("openvino")->Arg(0)->Arg(1);
}

BENCHMARK(geometry)->Apply(whole_clip);
BENCHMARK(masks)->Apply(whole_clip);
BENCHMARK_CAPTURE(network, bodypix, "person", "bodypix_mnv1_075_321x241.onnx")
    ->Apply(in_both_runtimes);
BENCHMARK_CAPTURE(network, yolox_nano, "instance", "yolox_nano.onnx")->Apply(in_both_runtimes);
BENCHMARK_CAPTURE(network, yolov8n_seg, "instance", "yolov8n-seg_320x256.onnx")
    ->Apply(in_both_runtimes);

}  // namespace
}  // namespace holdfast
