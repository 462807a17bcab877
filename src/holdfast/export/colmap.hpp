#pragma once

#include <fstream>
#include <holdfast/results.hpp>

#include "holdfast/export/output_folder.hpp"

namespace holdfast {

/// Writes colmap/: the main fragment as a COLMAP text model with its keyframes' images and masks.
/// They are undistorted, since trainers for Gaussian splatting take only the PINHOLE model.
class ColmapExport {
 public:
  explicit ColmapExport(OutputFolder& folder);

  /// Call for each of Results::frames. Which are keyframes is known only at the end, so all
  /// wait on disk until then. Either image may be empty.
  void add_frame(const cv::Mat& image, const cv::Mat& mask);

  void write(const Results& results);

 private:
  struct Stored {
    std::size_t offset = 0;
    std::size_t size = 0;
  };

  Stored store(const cv::Mat& image, const std::string& extension);
  cv::Mat load(Stored stored);

  OutputFolder& folder_;
  std::optional<AppendedFile> spool_;
  std::ifstream spool_reader_;
  std::size_t spool_size_ = 0;
  std::vector<std::pair<Stored, Stored>> images_and_masks_;
};

}  // namespace holdfast
