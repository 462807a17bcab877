#include <benchmark/benchmark.h>

#include <holdfast/slam.hpp>

#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"
#include "holdfast/scene/dense/dense_mapper.hpp"
#include "support/process_memory.hpp"

namespace holdfast {
namespace {

// One lap at 640x480, with as many frames as the mapper looks at.
class Lap {
 public:
  explicit Lap(Sensor sensor)
      : renderer_(sim::room_scene(), sim::make_rig(sensor, 640),
                  {.fps = sensor == Sensor::stereo ? 1.9 : 4.9}) {
    for (int i = 0; i < renderer_.frame_count(); ++i) frames_.push_back(renderer_.render(i).frame);
  }

  [[nodiscard]] std::unique_ptr<DenseMapper> empty_mapper() const {
    return std::make_unique<DenseMapper>(renderer_.rig(), Options{.threads = 1}, DenseThresholds{},
                                         [this](int frame) {
                                           return FramePlace{0, renderer_.world_from_camera(frame)};
                                         });
  }

  void offer(DenseMapper& mapper, int index) const { mapper.offer(index, frames_[index], {}); }
  [[nodiscard]] int size() const { return renderer_.frame_count(); }

 private:
  sim::Renderer renderer_;
  std::vector<Frame> frames_;
};

void dense_look(benchmark::State& state, Sensor sensor) {
  const Lap lap(sensor);
  const auto mapper = lap.empty_mapper();
  while (state.KeepRunningBatch(lap.size())) {
    for (int i = 0; i < lap.size(); ++i) lap.offer(*mapper, i);
  }
}
BENCHMARK_CAPTURE(dense_look, rgbd, Sensor::rgbd)
    ->Iterations(1)
    ->MeasureProcessCPUTime()
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(dense_look, stereo, Sensor::stereo)
    ->Iterations(1)
    ->MeasureProcessCPUTime()
    ->Unit(benchmark::kMillisecond);

void dense_fusion(benchmark::State& state) {
  const Lap lap(Sensor::rgbd);
  const auto mapper = lap.empty_mapper();
  for (int i = 0; i < lap.size(); ++i) lap.offer(*mapper, i);
  while (state.KeepRunning()) {
    state.counters["points"] = static_cast<double>(mapper->build(0).points.size());
  }
  state.counters["views"] = static_cast<double>(mapper->view_count());
}
BENCHMARK(dense_fusion)->Unit(benchmark::kMillisecond);

// The peak memory of a process that tracks and maps some laps.
double peak_megabytes(int laps) {
  testing::reset_peak_memory();
  const Rig rig = sim::make_rig(Sensor::rgbd);
  sim::Renderer renderer(sim::room_scene(laps), rig);
  Slam slam(rig, {.dense = true});
  for (int i = 0; i < renderer.frame_count(); ++i) slam.track(renderer.render(i).frame);
  if (slam.finish().dense.points.empty()) throw std::runtime_error("the dense map is empty");
  return testing::peak_megabytes();
}

void dense_memory_ten_laps(benchmark::State& state) {
  constexpr double kMaxRatio = 1.5;
  while (state.KeepRunning()) {
    const double one = state.counters["one_lap_MB"] = peak_megabytes(1);
    const double ten = state.counters["ten_laps_MB"] = peak_megabytes(10);
    state.counters["ratio"] = ten / one;
    if (ten > kMaxRatio * one) state.SkipWithError("ten laps peak above 1.5 times one lap");
  }
}
BENCHMARK(dense_memory_ten_laps)->Iterations(1)->MeasureProcessCPUTime()->Unit(benchmark::kSecond);

}  // namespace
}  // namespace holdfast
