#pragma once

#include <filesystem>
#include <holdfast/segmenter.hpp>
#include <map>
#include <string>
#include <vector>

namespace holdfast::segmentation {

/// The `masks` segmenter: one image for each frame, with the frame's base name, non-zero = dynamic.
/// In place of the folder there may be one image for all frames.
class MaskFolder : public Segmenter {
 public:
  /// Throws InputError if the folder holds no images, or one whose size is not the camera's.
  MaskFolder(const std::filesystem::path& folder, const Camera& camera,
             std::vector<std::string>& notices);

  void segment(const SegmenterInput& input, cv::Mat& mask) override;

 private:
  /// Frames that went unmasked for one reason, which share one notice.
  struct Shortfall {
    int frames = 0;
    std::string first;
    std::size_t notice = 0;
  };

  void check_size(const std::filesystem::path& file, cv::Size size) const;
  void report(Shortfall& shortfall, const std::string& frame, const char* reason);

  std::filesystem::path folder_;
  cv::Size size_;
  std::vector<std::string>& notices_;
  std::map<std::string, std::filesystem::path> files_;  ///< by base name
  cv::Mat for_all_;
  Shortfall missing_;
  Shortfall unreadable_;
};

}  // namespace holdfast::segmentation
