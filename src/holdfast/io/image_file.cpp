#include "holdfast/io/image_file.hpp"

#include <holdfast/error.hpp>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "holdfast/io/text.hpp"

namespace holdfast {

cv::Mat read_image(const std::filesystem::path& file, bool colour) {
  std::string bytes;
  read_bytes(file, kMaxImageBytes, bytes);
  const cv::Mat encoded(1, static_cast<int>(bytes.size()), CV_8UC1, bytes.data());
  cv::Mat image = bytes.empty() ? cv::Mat() : cv::imdecode(encoded, cv::IMREAD_ANYCOLOR);
  if (image.empty()) throw InputError(file.string() + " is damaged or is not an image");
  if (!colour && image.channels() == 3) cv::cvtColor(image, image, cv::COLOR_BGR2GRAY);
  return image;
}

}  // namespace holdfast
