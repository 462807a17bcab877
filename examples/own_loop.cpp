// Feeds frames from your own loop: here, a video from a camera without distortion.
#include <holdfast/slam.hpp>
#include <iostream>
#include <opencv2/videoio.hpp>

int main(int argc, char** argv) try {
  if (argc != 3) throw std::invalid_argument("usage: own_loop VIDEO FOCAL_LENGTH_IN_PIXELS");
  cv::VideoCapture video(argv[1]);
  holdfast::Frame frame;
  if (!video.read(frame.image)) throw std::invalid_argument("cannot read the video");

  const double focal = std::stod(argv[2]);
  const auto [width, height] = frame.image.size();
  holdfast::Rig rig;
  rig.camera = {.width = width,
                .height = height,
                .fx = focal,
                .fy = focal,
                .cx = (width - 1) / 2.0,
                .cy = (height - 1) / 2.0};
  holdfast::Slam slam(rig);

  do {
    const holdfast::TrackedFrame tracked = slam.track(frame);
    if (!tracked.world_from_camera) std::cerr << frame.time << ": " << tracked.reason << '\n';
    frame.time += 1 / video.get(cv::CAP_PROP_FPS);
  } while (video.read(frame.image));

  // The final poses have every later correction in them.
  const holdfast::Results results = slam.finish();
  for (const holdfast::FrameResult& result : results.frames) {
    if (result.world_from_camera && result.fragment == results.main_fragment) {
      const Eigen::Vector3d position = result.world_from_camera->translation();
      std::cout << result.online.time << ' ' << position.transpose() << '\n';
    }
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
