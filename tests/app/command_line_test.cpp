#include <fmt/format.h>
#include <sys/wait.h>

#include <nlohmann/json.hpp>

#include "holdfast/io/files/text.hpp"
#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"
#include "support/input_fixture.hpp"

namespace holdfast {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

constexpr int kFrames = 20;

// Runs the real program, through the shell, in the test's own folder.
class CommandLine : public InputFixture {
 protected:
  // `$H` is the program. `$RUN` tracks the folder that record() writes, into out/.
  int shell(const std::string& script) {
    const Camera camera = sim::make_rig(Sensor::rgbd).camera;
    const std::string command = fmt::format(
        "cd '{}' && H='{}' && CAMERA='--camera {},{},{},{}' && "
        "RUN=\"run scene -o out $CAMERA\" && ( {} ) >stdout 2>stderr",
        path().string(), HOLDFAST_PROGRAM, camera.fx, camera.fy, camera.cx, camera.cy, script);
    const int status = std::system(command.c_str());
    return WEXITSTATUS(status);
  }

  void record(double fps = 10, const std::vector<sim::Spell>& covered = {}) {
    sim::Scene scene = sim::furnished_room();
    scene.camera = sim::sway(kFrames / fps);
    scene.covered = covered;
    sim::Renderer renderer(scene, sim::make_rig(Sensor::rgbd), {.fps = fps});
    sim::write_tum_folder(renderer, path("scene"));
  }

  std::string text(const std::string& name) { return read_text(path(name)); }
  long lines(const std::string& name) { return std::ranges::count(text(name), '\n'); }
  nlohmann::json json(const std::string& name) { return nlohmann::json::parse(text(name)); }
  bool exists(const std::string& name) { return std::filesystem::exists(path() / name); }

  // Replays at the recorded rate and sends `signal` once three poses are out.
  int run_until(const std::string& signal) {
    record(4);
    return shell(
        "$H $RUN --live & for i in $(seq 600); do "
        "[ $(cat out/online.txt | wc -l) -ge 3 ] && break; sleep 0.05; done; kill -" +
        signal + " $!; wait $!");
  }
};

TEST_F(CommandLine, RunWritesEveryFileAndEvalAgreesWithIt) {
  record();
  ASSERT_EQ(shell("$H $RUN --dense --save-masks --export kitti"), 0) << text("stderr");
  EXPECT_THAT(text("stderr"), HasSubstr("camera: --camera (320x240"));
  EXPECT_THAT(text("stdout"), HasSubstr("20 of 20 frames"));
  const nlohmann::json summary = json("out/summary.json");
  EXPECT_EQ(summary["frames_tracked"], kFrames);
  EXPECT_EQ(summary["options"]["sensor"], "rgbd");
  EXPECT_EQ(summary["keyframes"], lines("out/keyframes.txt"));
  for (const char* name :
       {"out/trajectory.txt", "out/online.txt", "out/odometry.txt", "out/kitti/poses.txt"}) {
    EXPECT_EQ(lines(name), kFrames) << name;
  }
  EXPECT_EQ(lines("out/frames.csv"), kFrames + 1);
  EXPECT_EQ(shell("[ \"$(ls out/masks)\" = \"$(ls scene/rgb)\" ]"), 0);
  EXPECT_GT(std::filesystem::file_size(path("out/dense.ply")),
            std::filesystem::file_size(path("out/sparse.ply")));

  for (const std::string estimate : {"out/trajectory.txt", "out/kitti/poses.txt"}) {
    ASSERT_EQ(shell("$H eval --json scene/groundtruth.txt " + estimate), 0) << text("stderr");
    EXPECT_LT(json("stdout")["ate_m"], 0.01);
    EXPECT_NEAR(json("stdout")["ate_m"], summary["scores"]["ate_m"], 1e-6);
  }

  const std::string trajectory = text("out/trajectory.txt");
  write("out/notes.txt", "the user's");
  ASSERT_EQ(shell("$H $RUN --threads 1"), 0);
  EXPECT_EQ(text("out/trajectory.txt"), trajectory);
  EXPECT_FALSE(exists("out/dense.ply") || exists("out/masks") || exists("out/kitti"));
  EXPECT_TRUE(exists("out/notes.txt"));
}

TEST_F(CommandLine, BadUsageExitsWith2AndKeepsEarlierResults) {
  record();
  write("out/trajectory.txt", "earlier");
  const std::map<std::string, std::string> messages{
      {"", "no command"},
      {"walk", "walk"},
      {"run scene", "-o DIR"},
      {"run absent -o out", "absent"},
      {"run scene -o out", "--camera"},
      {"$RUN --strid 2", "--strid"},
      {"$RUN --segment cats", "cats"},
      {"$RUN --sensor mono --dense", "sparse"},
      {"$RUN --up 0,0,0", "up takes an axis"},
      {"$RUN --height-band 2,1", "the lower first"},
      {"$RUN --cell 0", "cell must be above 0"},
      {"$RUN --config absent.yaml", "absent.yaml"},
      {"$RUN -o scene/rgb.txt", "cannot write to the output folder"},
      {"$RUN -o scene --masks scene/masks --save-masks", "would overwrite"},
      {"compare scene -o out $CAMERA --segment none,cats", "cats"},
      {"eval scene/groundtruth.txt scene/rgb.txt", "rgb.txt"},
      {"eval a b --align best", "se3, sim3, none"}};
  for (const auto& [arguments, message] : messages) {
    EXPECT_EQ(shell("$H " + arguments), 2) << arguments;
    EXPECT_THAT(text("stderr"), HasSubstr(message));
    EXPECT_EQ(text("stdout"), "");
  }
  EXPECT_EQ(text("out/trajectory.txt"), "earlier");
}

TEST_F(CommandLine, LikelySlipsAreNamed) {
  record();
  ASSERT_EQ(shell("mkdir -p two/a/mav0 two/b && head -5 scene/groundtruth.txt > few.txt"), 0);
  for (const auto& [words, status, message] :
       std::vector<std::tuple<std::string, int, std::string>>{
           {"$RUN --strid 2", 2, "unknown option --strid; did you mean '--stride'?"},
           {"$RUN more", 2, "one argument too many: more"},
           {"rnu scene", 2, "unknown command rnu; did you mean 'run'?"},
           {"run scene -o out --fov 1.2", 2, "--fov must be between 4 and 160"},
           {"run two -o out", 2, "name the folder of one sequence"},
           {"run scene -o out --camera auto", 0, "depth or right images go unused"},
           {"eval few.txt scene/groundtruth.txt", 0, "is the ground truth the first file?"}}) {
    EXPECT_EQ(shell("$H " + words), status) << words;
    EXPECT_THAT(text("stderr"), HasSubstr(message));
  }
}

TEST_F(CommandLine, NothingTrackedExitsWith1) {
  record(10, {{0, 100}});
  EXPECT_EQ(shell("$H $RUN"), 1);
  EXPECT_THAT(text("stderr"), HasSubstr("no frame could be tracked"));
  EXPECT_EQ(lines("out/trajectory.txt"), 0);
  EXPECT_EQ(lines("out/frames.csv"), kFrames + 1);
}

TEST_F(CommandLine, AnInterruptWritesTheResultsSoFar) {
  for (const char* signal : {"INT", "TERM"}) {
    std::filesystem::remove_all(path("out"));
    EXPECT_EQ(run_until(signal), 130) << text("stderr");
    const nlohmann::json summary = json("out/summary.json");
    EXPECT_EQ(summary["interrupted"], true);
    EXPECT_GE(lines("out/trajectory.txt"), 3);
    EXPECT_LT(summary["frames"], kFrames);
    EXPECT_GE(summary["timings"]["latency_p99_ms"], summary["timings"]["latency_median_ms"]);
  }
}

TEST_F(CommandLine, OnlinePosesSurviveAKill) {
  EXPECT_EQ(run_until("KILL"), 137);
  EXPECT_GE(lines("out/online.txt"), 3);
  EXPECT_FALSE(exists("out/trajectory.txt"));
}

TEST_F(CommandLine, AFullDiskIsAnErrorThatSparesTheTrajectory) {
  record();
  EXPECT_EQ(shell("ulimit -f 100; $H $RUN --dense"), 1);
  EXPECT_THAT(text("stderr"), HasSubstr("cannot write out/dense.ply"));
  EXPECT_FALSE(exists("out/dense.ply") || exists("out/dense.ply.partial"));
  EXPECT_EQ(lines("out/trajectory.txt"), kFrames);
}

TEST_F(CommandLine, SavingAMapDestroysNothingUnlessAskedTo) {
  record();
  ASSERT_EQ(shell("$H $RUN --save-map home.hfmap"), 0) << text("stderr");
  ASSERT_EQ(shell("cp home.hfmap first && $H $RUN --save-map home.hfmap --stride 4"), 0);
  const std::string merge = "map merge home.1.hfmap home.hfmap -o home.hfmap";
  EXPECT_THAT(text("stderr"),
              HasSubstr("is kept as home.1.hfmap; to join the two: holdfast " + merge));
  EXPECT_THAT(json("out/summary.json")["notices"].dump(), HasSubstr(merge));
  EXPECT_EQ(shell("cmp first home.1.hfmap && $H " + merge), 0) << text("stderr");
  EXPECT_FALSE(exists("home.2.hfmap"));

  for (const std::string words : {"$RUN --stride 4 --save-map", "map merge first first -o"}) {
    write("notes.txt", "mine");
    EXPECT_EQ(shell("$H " + words + " notes.txt"), 2);
    EXPECT_EQ(text("notes.txt"), "mine");
    EXPECT_TRUE(exists("out/trajectory.txt"));
    EXPECT_EQ(shell("$H " + words + " notes.txt --overwrite && $H map info notes.txt"), 0);
    EXPECT_FALSE(exists("notes.1.txt"));
  }
}

TEST_F(CommandLine, ExportsNavigationMapsAboutTheGivenUp) {
  record();
  ASSERT_EQ(shell("$H $RUN --export octomap,grid --cell 0.1 --up -y"), 0) << text("stderr");
  EXPECT_THAT(text("out/grid.yaml"), HasSubstr("resolution: 0.1"));
  EXPECT_THAT(text("out/map_from_trajectory.txt"),
              ContainsRegex("\n-?0.0+ -1.0+ -?0.0+ [0-9.]+\n0"));
  EXPECT_TRUE(exists("out/grid.pgm") && exists("out/octomap.bt"));
}

TEST_F(CommandLine, CompareRunsEveryCombination) {
  record();
  ASSERT_EQ(shell("$H compare scene -o out $CAMERA --segment none,geometry --stride 1,2"), 0)
      << text("stderr");
  EXPECT_EQ(text("stdout"), text("out/compare.md"));
  EXPECT_EQ(lines("out/compare.csv"), 5);
  EXPECT_TRUE(exists("out/compare.html"));
  EXPECT_THAT(text("out/compare.csv"), ContainsRegex("\ngeometry,2,retrack,0\\.[0-9]+,.*,100.0,"));
  EXPECT_EQ(json("out/none-stride2-retrack/summary.json")["frames"], 10);

  ASSERT_EQ(shell("$H compare scene -o out $CAMERA --stride 4 --recovery relocalize"), 0);
  EXPECT_TRUE(exists("out/geometry-stride4-relocalize/trajectory.txt"));
  EXPECT_FALSE(exists("out/none-stride2-retrack"));
}

TEST_F(CommandLine, AnExportTurnsOnTheStereoDemosDenseMap) {
  ASSERT_EQ(shell("$H demo -o out --stride 8 --sensor stereo --export grid"), 0) << text("stderr");
  EXPECT_TRUE(std::filesystem::exists(path("out/grid.pgm")));
}

TEST_F(CommandLine, TheDemoLosesTrackAndFusesBack) {
  ASSERT_EQ(shell("$H demo -o out --stride 2"), 0) << text("stderr");
  const nlohmann::json summary = json("out/summary.json");
  EXPECT_GE(summary["fragments_fused"], 1);
  EXPECT_GT(summary["masked_share"], 0.01);
  EXPECT_LT(summary["scores"]["ate_m"], 0.02);
  EXPECT_THAT(text("stdout"), HasSubstr("out/report.html"));
  EXPECT_TRUE(exists("out/report.html"));
}

TEST_F(CommandLine, PurposesUseTheWeightsThatAreInstalledOrSayHowToGetThem) {
  const std::string program = "HOLDFAST_MODELS= XDG_CACHE_HOME=\"$PWD\" $H ";
  ASSERT_EQ(shell(program + "config --purpose map"), 0);
  EXPECT_THAT(text("stdout"), HasSubstr("segment: \"geometry\""));
  EXPECT_THAT(text("stderr"), HasSubstr("holdfast models fetch yolox-nano"));
  ASSERT_EQ(shell(program + "models list"), 0);
  EXPECT_THAT(text("stdout"),
              ContainsRegex("yolox-nano.*by Megvii under Apache-2.0.*not installed"));
  EXPECT_EQ(shell(program + "models fetch absent"), 2);

  write("holdfast/models/yolox_nano.onnx", "");
  for (const auto& [purpose, segment] :
       std::map<std::string, std::string>{{"localize", "geometry"},
                                          {"map", "instance+geometry"},
                                          {"realtime", "person+geometry"}}) {
    ASSERT_EQ(shell(program + "config --purpose " + purpose), 0);
    EXPECT_THAT(text("stdout"), HasSubstr("segment: \"" + segment + '"'));
  }
}

TEST_F(CommandLine, SaysWhereTheRosNodeIs) {
  for (const char* words : {"ros", "ros --topics /image --ros-args -p use_sim_time:=true"}) {
    EXPECT_EQ(shell(std::string("$H ") + words), 2);
    EXPECT_THAT(text("stderr"), HasSubstr("Python package"));
  }
}

TEST_F(CommandLine, HelpManPageAndCompletionKnowTheOptions) {
  ASSERT_EQ(shell("$H run --help"), 0);
  EXPECT_THAT(text("stdout"), HasSubstr("--recovery retrack|relocalize"));
  ASSERT_EQ(shell("$H generate man"), 0);
  EXPECT_THAT(text("stdout"), HasSubstr("\\-\\-max\\-fragments N"));
  ASSERT_EQ(shell("$H generate completion >c.sh && bash -c '. ./c.sh; "
                  "try() { COMP_WORDS=(\"$@\"); COMP_CWORD=$(($# - 1)); _holdfast; echo "
                  "${COMPREPLY[*]}; }; "
                  "try holdfast ev; try holdfast run x --st; try holdfast run x --sensor r'"),
            0);
  EXPECT_EQ(text("stdout"), "eval\n--stride\nrgbd\n");
}

}  // namespace
}  // namespace holdfast
