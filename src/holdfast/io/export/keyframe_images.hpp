#pragma once

#include <fstream>
#include <holdfast/results.hpp>
#include <map>

#include "holdfast/io/export/output_folder.hpp"

// What the exports for radiance fields and Gaussian splatting share.
namespace holdfast {

/// The poses of the main fragment's keyframes, by index of the frame.
[[nodiscard]] std::map<int, Eigen::Isometry3d> main_keyframes(const Results& results);

/// The camera that radiance-field trainers assume: no distortion, and a centred principal point.
/// Its focal length is the lens's, increased until the undistorted image has no empty border.
[[nodiscard]] Camera training_camera(const Camera& lens);

/// "000012" for frame 12.
[[nodiscard]] std::string keyframe_stem(int frame);

/// Keeps a run's images and masks on disk, since the final keyframes are known only at its end.
class KeyframeImages {
 public:
  /// Where an export puts the keyframes: images/ and masks/ in `folder`, a mask under each ending.
  struct Destination {
    std::string folder;
    std::vector<std::string> mask_endings;
  };

  explicit KeyframeImages(OutputFolder& folder);

  /// Call for each of Results::frames. Either image may be empty.
  void add_frame(const cv::Mat& image, const cv::Mat& mask);

  /// Writes the keyframes as training_camera() sees them, in three channels. Their masks are zero
  /// on what moves.
  void write(const Results& results, const std::vector<Destination>& destinations);

 private:
  struct Stored {
    std::size_t offset = 0;
    std::size_t size = 0;
  };

  Stored store(const std::string& bytes);
  std::string load(Stored stored);

  OutputFolder& folder_;
  std::optional<AppendedFile> spool_;
  std::ifstream spool_reader_;
  std::size_t spool_size_ = 0;
  std::vector<std::pair<Stored, Stored>> images_and_masks_;
};

}  // namespace holdfast
