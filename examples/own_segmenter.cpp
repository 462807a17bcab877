// Writes your own segmenter: here, one that hides the bonnet of the car that carries the camera.
#include <holdfast/slam.hpp>
#include <iostream>
#include <opencv2/videoio.hpp>

class Bonnet : public holdfast::Segmenter {
 public:
  // The first argument has the frame, the rig and a first estimate of the pose.
  void segment(const holdfast::SegmenterInput& /*input*/, cv::Mat& mask) override {
    mask.rowRange(mask.rows * 4 / 5, mask.rows).setTo(255);
  }
};

int main(int argc, char** argv) try {
  if (argc != 2) throw std::invalid_argument("usage: own_segmenter VIDEO");
  cv::VideoCapture video(argv[1]);
  cv::Mat image;
  if (!video.read(image)) throw std::invalid_argument("cannot read the video");

  // With no calibration at hand, start from a typical lens and let Holdfast refine it.
  const double focal = 0.8 * image.cols;
  const holdfast::Camera guess{holdfast::LensModel::pinhole,
                               image.cols,
                               image.rows,
                               focal,
                               focal,
                               image.cols / 2.0,
                               image.rows / 2.0};
  // Ours runs first; `geometry` then looks for movement in what is left.
  holdfast::Slam slam({.camera = guess}, {.segment = "geometry", .refine_camera = true},
                      std::make_shared<Bonnet>());

  for (double time = 0; !image.empty(); time += 1 / video.get(cv::CAP_PROP_FPS), video >> image) {
    const holdfast::TrackedFrame tracked = slam.track({.time = time, .image = image});
    std::cout << tracked.inliers << " inliers, " << 100 * tracked.masked_share << "% masked\n";
  }
  std::cout << "focal length " << slam.finish().rig.camera.fx << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
