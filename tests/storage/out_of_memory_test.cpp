#include <atomic>
#include <new>

#include "holdfast/map/storage/map_file.hpp"
#include "storage/visits.hpp"

namespace {

// Each allocation of just this many bytes fails.
std::atomic<std::size_t> refused_size = std::numeric_limits<std::size_t>::max();

}  // namespace

[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t&) noexcept {
  return size == refused_size ? nullptr : std::malloc(std::max<std::size_t>(size, 1));
}
[[gnu::noinline]] void* operator new(std::size_t size) {
  if (void* const block = operator new(size, std::nothrow)) return block;
  throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* block) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::size_t) noexcept { std::free(block); }

namespace holdfast::testing {
namespace {

class OutOfMemoryTest : public Visits {
 protected:
  static constexpr std::size_t kPoints = 54'321;

  OutOfMemoryTest() {
    SavedMap map = read_map_file(HOLDFAST_FIRST_MAP);
    map.clouds.at(0).points.resize(kPoints);
    write("in.hfmap", encode_map(map));
  }

  // Extends the map, and refuses blocks of this size from the last frame on.
  Results extend(std::size_t size) {
    sim::Scene scene = sim::furnished_room();
    scene.camera = sim::sway(2);
    sim::Renderer renderer(scene, sim::make_rig(Sensor::rgbd), {.fps = kFps});
    Slam slam(renderer.rig(),
              {.segment = "none", .map = path("in.hfmap"), .save_map = path("out.hfmap")});
    for (int i = 0; i < 5; ++i) slam.track(renderer.render(i).frame);
    const std::size_t before = refused_size.exchange(size);
    Results results = slam.finish();
    refused_size = before;
    return results;
  }
};

TEST_F(OutOfMemoryTest, ASaveThatRunsOutOfItCostsNoResults) {
  const Results whole = extend(refused_size);
  ASSERT_EQ(whole.save_error, "");
  const std::size_t file_size = std::filesystem::file_size(path("out.hfmap"));
  std::filesystem::remove(path("out.hfmap"));
  // The copy of the map is made before the results, and the file's bytes after them.
  for (const std::size_t size : {kPoints * sizeof(ColouredPoint), file_size + 1}) {
    const Results results = extend(size);
    EXPECT_EQ(results.save_error, "cannot write " + path("out.hfmap").string() + ": out of memory");
    EXPECT_FALSE(std::filesystem::exists(path("out.hfmap")));
    EXPECT_EQ(results.points.size(), whole.points.size());
    EXPECT_EQ(results.frames.at(4).world_from_camera.value().matrix(),
              whole.frames.at(4).world_from_camera.value().matrix());
  }
}

}  // namespace
}  // namespace holdfast::testing
