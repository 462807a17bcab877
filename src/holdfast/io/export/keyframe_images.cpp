#include "holdfast/io/export/keyframe_images.hpp"

#include <fmt/format.h>

#include <opencv2/imgproc.hpp>

#include "holdfast/base/codecs/decode.hpp"
#include "holdfast/base/codecs/encode.hpp"
#include "holdfast/io/export/shutter.hpp"

namespace holdfast {
namespace {

// Where the lens shows a pixel of the ideal camera.
Eigen::Vector2d lens_pixel(const Camera& lens, const Camera& ideal, double x, double y,
                           const Shutter& shutter = {}) {
  const Eigen::Vector3d ray((x - ideal.cx) / ideal.fx, (y - ideal.cy) / ideal.fy, 1);
  return lens.project(ray - shutter.correction(ray, lens.project(ray).y(), lens));
}

bool is_filled(const Camera& lens, const Camera& ideal) {
  constexpr int kSteps = 32;
  const Eigen::Vector2d last(lens.width - 1, lens.height - 1);
  const Eigen::AlignedBox2d image(Eigen::Vector2d(-0.5, -0.5), last + Eigen::Vector2d(0.5, 0.5));
  for (int row = 0; row <= kSteps; ++row) {
    for (int column = 0; column <= kSteps; ++column) {
      const auto pixel =
          lens_pixel(lens, ideal, last.x() * column / kSteps, last.y() * row / kSteps);
      if (!image.contains(pixel)) return false;
    }
  }
  return true;
}

cv::Mat2f lens_pixels(const Camera& lens, const Shutter& shutter = {}) {
  const Camera ideal = training_camera(lens);
  cv::Mat2f pixels(ideal.height, ideal.width);
  for (int y = 0; y < pixels.rows; ++y) {
    for (int x = 0; x < pixels.cols; ++x) {
      const Eigen::Vector2f pixel = lens_pixel(lens, ideal, x, y, shutter).cast<float>();
      pixels(y, x) = {pixel.x(), pixel.y()};
    }
  }
  return pixels;
}

}  // namespace

std::map<int, Eigen::Isometry3d> main_keyframes(const Results& results) {
  std::map<int, Eigen::Isometry3d> poses;
  for (int i = 0; i < std::ssize(results.frames); ++i) {
    const FrameResult& frame = results.frames[i];
    if (frame.keyframe && frame.fragment == results.main_fragment && frame.world_from_camera) {
      poses[i] = *frame.world_from_camera;
    }
  }
  return poses;
}

Camera training_camera(const Camera& lens) {
  constexpr double kZoomStep = 1.002;
  constexpr double kMaxZoom = 2;  // beyond it, the masks hide what the lens does not show
  Camera ideal{
      LensModel::pinhole,     lens.width, lens.height, lens.fx, lens.fy, (lens.width - 1) / 2.0,
      (lens.height - 1) / 2.0};
  while (ideal.fx < kMaxZoom * lens.fx && !is_filled(lens, ideal)) {
    ideal.fx *= kZoomStep;
    ideal.fy *= kZoomStep;
  }
  return ideal;
}

std::string keyframe_stem(int frame) { return fmt::format("{:06}", frame); }

KeyframeImages::KeyframeImages(OutputFolder& folder) : folder_(folder) {
  const std::filesystem::path path = folder.claim("frames.spool");
  spool_.emplace(path);
  spool_reader_.open(path, std::ios::binary);
  std::filesystem::remove(path);  // it stays readable while open, and a kill leaves no file
}

void KeyframeImages::add_frame(const cv::Mat& image, const cv::Mat& mask) {
  const Stored stored_image = store(image.empty() ? "" : encode_jpeg(image));
  images_and_masks_.emplace_back(stored_image, store(mask.empty() ? "" : encode_png(mask)));
}

KeyframeImages::Stored KeyframeImages::store(const std::string& bytes) {
  spool_->append(bytes);
  spool_size_ += bytes.size();
  return {spool_size_ - bytes.size(), bytes.size()};
}

std::string KeyframeImages::load(Stored stored) {
  std::string bytes(stored.size, '\0');
  spool_reader_.seekg(static_cast<std::streamoff>(stored.offset));
  if (!spool_reader_.read(bytes.data(), std::ssize(bytes))) {
    throw std::runtime_error("cannot read back the images for the export");
  }
  return bytes;
}

void KeyframeImages::write(const Results& results, const std::vector<Destination>& destinations) {
  const cv::Mat2f at_rest = lens_pixels(results.rig.camera);
  const std::map<int, Shutter> shutters = shutters_of(results);
  for (const auto& keyframe : main_keyframes(results)) {
    if (keyframe.first >= std::ssize(images_and_masks_)) break;  // a full disk ended the run there
    const auto& [stored_image, stored_mask] = images_and_masks_[keyframe.first];
    const auto shutter = shutters.find(keyframe.first);
    const cv::Mat2f pixels =
        shutter == shutters.end() ? at_rest : lens_pixels(results.rig.camera, shutter->second);
    cv::Mat image;
    cv::remap(decode_own_jpeg(load(stored_image)), image, pixels, {}, cv::INTER_CUBIC,
              cv::BORDER_REPLICATE);
    cv::Mat usable(pixels.size(), CV_8UC1, 255);
    if (stored_mask.size > 0) usable.setTo(0, decode_image(load(stored_mask), "a stored mask"));
    cv::Mat mask;
    cv::remap(usable, mask, pixels, {}, cv::INTER_NEAREST, cv::BORDER_CONSTANT, 0);

    const std::string stem = keyframe_stem(keyframe.first);
    const std::string jpeg = encode_jpeg(image);
    const std::string png = encode_png(mask);
    for (const auto& [folder, mask_endings] : destinations) {
      folder_.write(fmt::format("{}/images/{}.jpg", folder, stem), jpeg);
      for (const std::string& ending : mask_endings) {
        folder_.write(fmt::format("{}/masks/{}{}", folder, stem, ending), png);
      }
    }
  }
}

}  // namespace holdfast
