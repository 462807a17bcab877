#include "holdfast/app/viewer/live_view.hpp"

#include <gmock/gmock.h>
#include <httplib.h>

#include <future>
#include <nlohmann/json.hpp>

#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"

namespace holdfast {
namespace {

class LiveViewTest : public testing::Test {
 protected:
  static sim::Scene scene() {
    sim::Scene room = sim::furnished_room();
    room.camera = sim::sway(2);
    return room;
  }

  // Null if there is nothing yet.
  [[nodiscard]] nlohmann::json fetch(const std::string& path) const {
    const std::string address = view_.address();
    const httplib::Result result = httplib::Client(address.substr(0, address.size() - 1)).Get(path);
    EXPECT_THAT(result->status, testing::AnyOf(200, 204));
    return result->status == 200 ? nlohmann::json::parse(result->body) : nlohmann::json();
  }

  void track_all() {
    for (int i = 0; i < renderer_.frame_count(); ++i) {
      const Frame frame = renderer_.render(i).frame;
      view_.show(frame.image, slam_.track(frame), 0);
    }
  }

  sim::Renderer renderer_{scene(), sim::make_rig(Sensor::rgbd), {.fps = 10}};
  const Options options_{.dense = true};
  Slam slam_{renderer_.rig(), options_};
  LiveView view_{slam_, {.title = "not UTF-8: \xff"}, true, 0};
};

TEST_F(LiveViewTest, GivesTheLatestFrameAndTheMapSoFar) {
  EXPECT_TRUE(fetch("/map").is_null());
  track_all();
  const nlohmann::json frame = fetch("/frame");
  EXPECT_EQ(frame["frames"], renderer_.frame_count());
  EXPECT_GT(frame["sigmaM"], 0);
  EXPECT_EQ(frame["picture"]["width"], 320);
  const nlohmann::json sparse = fetch("/map")["clouds"];
  ASSERT_EQ(sparse.size(), 1);
  EXPECT_EQ(sparse[0]["spacing"], 0);
  const nlohmann::json dense = fetch("/dense")["clouds"];
  ASSERT_EQ(dense.size(), 1);
  EXPECT_GT(dense[0]["spacing"], 0);
}

TEST_F(LiveViewTest, LeavesAFinishedSlamAlone) {
  track_all();
  view_.stop_following();
  slam_.finish();
  EXPECT_EQ(fetch("/frame")["finishing"], true);
  EXPECT_TRUE(fetch("/map").is_null());
}

TEST_F(LiveViewTest, TellsEveryClientTheEndingWhileOthersAreStillServed) {
  std::vector<std::future<nlohmann::json>> clients(2 * PageServer::kMaxHeldRequests);
  for (auto& client : clients) {
    client = std::async(std::launch::async, [&] {
      nlohmann::json ending;
      while ((ending = fetch("/end")).is_null()) std::this_thread::yield();
      return ending;
    });
  }
  EXPECT_EQ(fetch("/frame")["frames"], 0);
  view_.end({.kind = RunEnding::Kind::failed, .errors = {"the disk is full"}});
  for (auto& client : clients) EXPECT_EQ(client.get()["errors"][0], "the disk is full");
}

TEST_F(LiveViewTest, AnEagerClientChangesNoPose) {
  std::atomic<bool> done = false;
  auto client = std::async(std::launch::async, [&] {
    int maps = 0;
    for (; !done || maps == 0; std::this_thread::sleep_for(std::chrono::milliseconds(5))) {
      maps += !fetch("/frame").is_null() && !fetch("/dense").is_null() && !fetch("/map").is_null();
    }
  });
  track_all();
  done = true;
  client.get();
  view_.stop_following();
  const Results watched = slam_.finish();

  Slam alone(renderer_.rig(), options_);
  for (int i = 0; i < renderer_.frame_count(); ++i) alone.track(renderer_.render(i).frame);
  const Results unwatched = alone.finish();
  for (std::size_t i = 0; i < unwatched.frames.size(); ++i) {
    EXPECT_EQ(watched.frames.at(i).world_from_camera.value().matrix(),
              unwatched.frames[i].world_from_camera.value().matrix());
  }
  EXPECT_EQ(watched.dense.points.size(), unwatched.dense.points.size());
}

}  // namespace
}  // namespace holdfast
