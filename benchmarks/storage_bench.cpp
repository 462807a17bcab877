// A map of 3,000 keyframes: a street, with as many landmarks, observations and descriptors for each
// keyframe as the map of KITTI 00 has.
#include <benchmark/benchmark.h>
#include <unistd.h>

#include "holdfast/io/sim/scenes.hpp"
#include "holdfast/map/storage/archive.hpp"
#include "holdfast/map/storage/map_file.hpp"
#include "holdfast/map/storage/map_writer.hpp"
#include "holdfast/map/storage/thinning.hpp"
#include "support/random.hpp"

namespace holdfast {
namespace {

constexpr int kKeyframes = 3000;
constexpr int kNewLandmarks = 40;  // of each keyframe
constexpr int kViews = 7;          // of each landmark
constexpr int kDescribedViews = 5;

Descriptor random_descriptor(testing::Random& random) {
  return {random.bits(), random.bits(), random.bits(), random.bits()};
}

Descriptor with_noise(Descriptor descriptor, testing::Random& random) {
  constexpr int kFlips = 20;
  for (int flip = 0; flip < kFlips; ++flip)
    descriptor[random.bits() % 4] ^= 1ULL << (random.bits() % 64);
  return descriptor;
}

SavedMap street(int keyframes = kKeyframes) {
  testing::Random random;
  SavedMap map{{sim::make_distorted_rig(Sensor::mono, LensModel::pinhole, 640)}, {{}}};
  map.keyframes.resize(keyframes);
  for (int host = 0; host < keyframes; ++host) {
    map.keyframes[host].camera_from_world = Eigen::Translation3d(0, 0, -host);
    map.keyframes[host].parent = host - 1;
    for (int i = 0; i < kNewLandmarks; ++i) {
      const Eigen::Vector3d point =
          random.visible_point(20, 40).cwiseProduct(Eigen::Vector3d(0.6, 0.5, 1));
      std::array<Patch::Layer, 2> layers{};
      for (auto& [pixels, centre] : layers) {
        centre.setConstant(kernels::kWindow);
        for (std::uint8_t& pixel : pixels) pixel = static_cast<std::uint8_t>(random.bits());
      }
      const Descriptor descriptor = random_descriptor(random);
      for (int view = 0; view < kViews && host + view < keyframes; ++view) {
        SavedMap::Keyframe& keyframe = map.keyframes[host + view];
        if (view < kDescribedViews) {
          keyframe.descriptions.push_back(
              {with_noise(descriptor, random), 0, static_cast<int>(keyframe.observations.size())});
        }
        keyframe.observations.push_back({static_cast<int>(map.landmarks.size()),
                                         random.measure(point - Eigen::Vector3d(0, 0, view))});
      }
      map.landmarks.push_back({host,
                               HomogeneousPoint{point}.normalized(),
                               1e-4F,
                               10,
                               10,
                               {},
                               std::make_shared<const Patch>(layers, 0)});
    }
  }
  return map;
}

void load(SavedMap saved, Map& map) {
  Archive().restore(std::move(saved), map);
  map.index_loaded_keyframes(true);
}

void load_3000_keyframes(benchmark::State& state) {
  const auto file =
      std::filesystem::temp_directory_path() / ("street-" + std::to_string(getpid()) + ".hfmap");
  MapWriter(true).write(street(), file);
  for ([[maybe_unused]] auto turn : state) {
    Map map;
    load(read_map_file(file), map);
    benchmark::DoNotOptimize(map);
  }
  state.counters["MB"] = static_cast<double>(std::filesystem::file_size(file)) / (1U << 20U);
  std::filesystem::remove(file);
}
BENCHMARK(load_3000_keyframes)->Unit(benchmark::kMillisecond)->Iterations(3);

void thin_keyframes(benchmark::State& state) {
  for ([[maybe_unused]] auto turn : state) {
    state.PauseTiming();
    SavedMap map = street(static_cast<int>(state.range()));
    state.ResumeTiming();
    thin_out(map, {}, {});
  }
}
BENCHMARK(thin_keyframes)->Unit(benchmark::kMillisecond)->Iterations(1)->Arg(3000)->Arg(24'000);

// 1,000 descriptors, of which 200 are of the place. Each query is of another, so the cache is cold.
void query_3000_keyframes(benchmark::State& state) {
  testing::Random random(2);
  Map map;
  load(street(), map);
  int hits = 0;
  for ([[maybe_unused]] auto turn : state) {
    state.PauseTiming();
    const KeyframeId place{static_cast<int>(random.bits() % kKeyframes)};
    std::vector<Descriptor> descriptors;
    for (const Description& one : map[place].descriptions)
      descriptors.push_back(with_noise(one.descriptor, random));
    while (descriptors.size() < 1000) descriptors.push_back(random_descriptor(random));
    state.ResumeTiming();
    hits += map.places().query(descriptors, {}).front().keyframe == place ? 1 : 0;
  }
  state.counters["found"] = hits / static_cast<double>(state.iterations());
}
BENCHMARK(query_3000_keyframes)->Unit(benchmark::kMillisecond)->Iterations(300);

}  // namespace
}  // namespace holdfast
