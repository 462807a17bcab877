#include <benchmark/benchmark.h>

#include <ctime>
#include <holdfast/slam.hpp>

#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"
#include "holdfast/map/core/place_index.hpp"
#include "support/process_memory.hpp"
#include "support/random.hpp"

namespace holdfast {
namespace {

// 1,000 descriptors against a map with 500 in each keyframe.
void place_query(benchmark::State& state) {
  testing::Random random;
  const auto descriptor = [&] {
    return Descriptor{random.bits(), random.bits(), random.bits(), random.bits()};
  };
  PlaceIndex index;
  for (int id = 0; id < state.range(); ++id) {
    Keyframe keyframe{{}, KeyframeId{id}};
    for (int i = 0; i < 500; ++i) keyframe.descriptions.push_back({descriptor(), 0, i});
    index.add(keyframe);
  }
  std::vector<Descriptor> query(1000);
  for (Descriptor& one : query) one = descriptor();
  while (state.KeepRunning()) benchmark::DoNotOptimize(index.query(query, {}));
}
BENCHMARK(place_query)->Arg(30)->Arg(300)->Arg(3000)->MinTime(0.5);

struct Cost {
  double frame_ms;  // of CPU, with the final adjustment and without the rendering
  double megabytes;
  double keyframes;
  double points;
};

Cost cost_of(const sim::Scene& scene) {
  const Rig rig = sim::make_rig(Sensor::rgbd);
  sim::Renderer renderer(scene, rig);
  testing::reset_peak_memory();
  const double megabytes_before = testing::peak_megabytes();
  Slam slam(rig, {.threads = 1});
  std::clock_t ticks = -std::clock();
  for (int i = 0; i < renderer.frame_count(); ++i) {
    ticks += std::clock();
    const Frame frame = renderer.render(i).frame;
    ticks -= std::clock();
    slam.track(frame);
  }
  const Results results = slam.finish();
  ticks += std::clock();
  if (results.count(Event::Kind::fragment_started) != 1) throw std::runtime_error("tracking broke");
  return {1e3 * ticks / CLOCKS_PER_SEC / renderer.frame_count(),
          testing::peak_megabytes() - megabytes_before,
          static_cast<double>(std::ranges::count(results.frames, true, &FrameResult::keyframe)),
          static_cast<double>(results.points.size())};
}

void report(benchmark::State& state, const std::string& name, const Cost& cost) {
  state.counters[name + "_ms"] = cost.frame_ms;
  state.counters[name + "_MB"] = cost.megabytes;
  state.counters[name + "_keyframes"] = cost.keyframes;
  state.counters[name + "_points"] = cost.points;
}

// One run of 10,000 frames against ten of 1,000, along a hall that keeps showing new things. Both
// get each frame in turn, so that changes of the machine's speed affect them alike.
void time_exploring(benchmark::State& state) {
  constexpr int kBrief = 1000;
  const Rig rig = sim::make_rig(Sensor::rgbd);
  sim::Renderer renderer(sim::hall_scene(10 * kBrief / 30.0), rig);
  const int frames = renderer.frame_count();
  while (state.KeepRunning()) {
    const std::array lengths{kBrief, frames};
    std::array<std::optional<Slam>, 2> runs;
    std::array<double, 2> frame_ms{};
    for (int i = 0; i < frames; ++i) {
      const Frame frame = renderer.render(i).frame;
      for (const int run : {i % 2, 1 - i % 2}) {  // the second finds the frame in the cache
        const std::clock_t start = std::clock();
        std::optional<Slam>& slam = runs[run];
        if (!slam) slam.emplace(rig, Options{.threads = 1});
        slam->track(frame);
        if ((i + 1) % lengths[run] == 0) {
          benchmark::DoNotOptimize(slam->finish());
          slam.reset();
        }
        frame_ms[run] += 1e3 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / frames;
      }
    }
    state.counters["1k_ms"] = frame_ms[0];
    state.counters["10k_ms"] = frame_ms[1];
    if (frame_ms[1] > 1.1 * frame_ms[0]) state.SetLabel("TIME PER FRAME GROWS TOO FAST");
  }
}
BENCHMARK(time_exploring)->Iterations(1)->Unit(benchmark::kSecond);

void growth_exploring(benchmark::State& state) {
  while (state.KeepRunning()) {
    const Cost brief = cost_of(sim::hall_scene(1000 / 30.0));
    const Cost tenfold = cost_of(sim::hall_scene(10000 / 30.0));
    report(state, "1k", brief);
    report(state, "10k", tenfold);
    if (tenfold.megabytes > 10 * brief.megabytes)
      state.SetLabel("MEMORY GROWS FASTER THAN THE AREA");
  }
}
BENCHMARK(growth_exploring)->Iterations(1)->Unit(benchmark::kSecond);

void growth_circling(benchmark::State& state) {
  while (state.KeepRunning()) {
    for (const int laps : {1, 10, 20})
      report(state, std::to_string(laps) + "_laps", cost_of(sim::room_scene(laps)));
  }
}
BENCHMARK(growth_circling)->Iterations(1)->Unit(benchmark::kSecond);

// An hour in a room against its first minute. One lap is rendered, and played to and fro.
void hour_in_a_room(benchmark::State& state) {
  constexpr int kMinute = 60 * 30;
  const Rig rig = sim::make_rig(Sensor::rgbd);
  sim::Renderer renderer(sim::room_scene(), rig);
  std::vector<Frame> lap(renderer.frame_count());
  for (int i = 0; i < renderer.frame_count(); ++i) lap[i] = renderer.render(i).frame;
  const int turn = renderer.frame_count() - 1;
  while (state.KeepRunning()) {
    testing::reset_peak_memory();
    const double before = testing::peak_megabytes();
    Slam slam(rig, {});
    for (int i = 0; i < 60 * kMinute; ++i) {
      Frame frame = lap[std::abs((i + turn) % (2 * turn) - turn)];
      frame.time = i / 30.0;
      slam.track(frame);
      if (i + 1 == kMinute) state.counters["minute_MB"] = testing::peak_megabytes() - before;
    }
    state.counters["hour_MB"] = testing::peak_megabytes() - before;
    state.counters["allowed_MB"] =
        1.1 * state.counters["minute_MB"] + 200.0 * 59 * kMinute / (1 << 20);
    if (state.counters["hour_MB"] > state.counters["allowed_MB"])
      state.SetLabel("MEMORY GROWS WITH TIME");
  }
}
BENCHMARK(hour_in_a_room)->Iterations(1)->Unit(benchmark::kSecond);

}  // namespace
}  // namespace holdfast
