#include <benchmark/benchmark.h>

#include "holdfast/app/report/thumbnails.hpp"
#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"

namespace holdfast {
namespace {

// The mean cost for each 640x480 frame of a 1,000-frame run.
void report_thumbnails(benchmark::State& state) {
  constexpr int kFrames = 1000;
  const sim::RenderedFrame rendered =
      sim::Renderer(sim::crossing_scene(), sim::make_rig(Sensor::mono, 640)).render(50);
  const TrackedFrame tracked{{}, rendered.moving, std::vector(300, Eigen::Vector2f(1, 1))};
  while (state.KeepRunningBatch(kFrames)) {
    ThumbnailReel reel;
    for (int i = 0; i < kFrames; ++i) reel.add(rendered.frame.image, tracked);
  }
}
BENCHMARK(report_thumbnails)->MeasureProcessCPUTime()->Unit(benchmark::kMicrosecond);

}  // namespace
}  // namespace holdfast
