#include "holdfast/scene/segmentation/network/detector.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <holdfast/error.hpp>
#include <opencv2/dnn.hpp>
#include <opencv2/imgproc.hpp>

namespace holdfast::segmentation {
namespace {

constexpr int kLargestInputSide = 4096;
constexpr const char* kGetOpenVino =
    "pip install 'holdfast-slam[networks]' or, in a checkout, run 'make openvino'";

std::optional<Family> recognise(const OnnxModel& model, FamilyQuery query) {
  constexpr int any = TensorInfo::kAnySize;
  const TensorInfo& input = model.inputs.front();
  if (model.inputs.size() != 1 || !input.is_float ||
      !(input.fits({1, 3, any, any}) || input.fits({3, any, any}))) {
    return std::nullopt;
  }
  const cv::Size size(input.shape.rbegin()[0], input.shape.rbegin()[1]);
  if (std::max(size.width, size.height) > kLargestInputSide) return std::nullopt;
  if (!size.empty()) query.declared_size = size;
  for (const auto as_family : {as_bodypix, as_yolo, as_mask_rcnn}) {
    if (auto family = as_family(query)) return family;
  }
  return std::nullopt;
}

bool uses_openvino() {
  const char* variable = std::getenv("HOLDFAST_RUNTIME");
  const std::string wanted = variable == nullptr ? "" : variable;
  if (wanted == "opencv") return false;
  if (wanted.empty()) return has_openvino();
  if (wanted != "openvino") {
    throw std::runtime_error("HOLDFAST_RUNTIME must be opencv or openvino, not " + wanted);
  }
  if (has_openvino()) return true;
  throw std::runtime_error(
      fmt::format("HOLDFAST_RUNTIME is openvino, which is missing: {}", kGetOpenVino));
}

/// Turns whatever `work` throws into an InputError that names the network.
template <class Work>
auto blaming(const std::filesystem::path& file, Work work) {
  std::string cause;
  try {
    return work();
  } catch (const cv::Exception& error) {
    cause = fmt::format(
        "OpenCV cannot run it; unless it is damaged, it needs OpenVINO, as stock exports "
        "from Ultralytics and torchvision do: {} (OpenCV said: {})",
        kGetOpenVino, error.err);
  } catch (const std::exception& error) {
    cause = error.what();
  }
  std::ranges::replace_if(
      cause, [](unsigned char c) { return c < ' '; }, ' ');
  throw InputError(fmt::format("cannot use the network {}: {}", file.string(), cause));
}

}  // namespace

Detector::Detector(const std::filesystem::path& file, const ClassSet& classes, cv::Size image_size,
                   double min_score)
    : file_(file) {
  blaming(file_, [&] {
    load(classes, image_size, min_score);
    const std::vector<cv::Mat> outputs = run_(make_input(cv::Mat::zeros(image_size, CV_8UC1)));
    for (const cv::Mat& output : outputs) {
      if (!cv::checkRange(output))
        throw std::runtime_error("it is damaged: its output is not finite");
    }
    static_cast<void>(decode(outputs));
  });
}

void Detector::load(const ClassSet& classes, cv::Size image_size, double min_score) {
  OnnxModel model(file_);
  std::optional<Family> family = recognise(model, {.outputs = model.outputs,
                                                   .image_size = image_size,
                                                   .classes = classes,
                                                   .min_score = min_score});
  if (!family) {
    throw std::runtime_error(model.signature() +
                             " is not BodyPix, nor YOLOX, YOLO-seg or Mask R-CNN for the 80 COCO "
                             "classes with a float32 input");
  }
  if (family->people_only && classes != people()) {
    throw std::runtime_error("it finds people only: use --segment person, or another network");
  }
  family_ = std::move(*family);

  const cv::Size size = family_.size;
  picture_ = {{}, size};
  if (family_.padding) {
    const double scale = std::min(static_cast<double>(size.width) / image_size.width,
                                  static_cast<double>(size.height) / image_size.height);
    picture_.width = std::max(1, cvRound(scale * image_size.width));
    picture_.height = std::max(1, cvRound(scale * image_size.height));
  }
  input_shape_ = {3, size.height, size.width};
  if (model.inputs.front().shape.size() == 4) input_shape_.insert(input_shape_.begin(), 1);
  model.fix_input_shape(input_shape_);
  run_ = uses_openvino() ? load_in_openvino(model) : load_in_opencv(model);
}

cv::Mat Detector::make_input(const cv::Mat& image) const {
  cv::Mat picture;
  cv::resize(image, picture, picture_.size());
  if (picture.channels() == 1) cv::cvtColor(picture, picture, cv::COLOR_GRAY2BGR);
  cv::Mat3b canvas(family_.size);
  canvas.setTo(family_.padding.value_or(cv::Scalar()));
  picture.copyTo(canvas(picture_));
  return cv::dnn::blobFromImage(canvas, family_.scale, {}, family_.mean, family_.rgb)
      .reshape(1, input_shape_);
}

Detections Detector::decode(const std::vector<cv::Mat>& outputs) const {
  Detections found{.outlines = cv::Mat1b(family_.size, 0)};
  family_.decode(outputs, found);
  return found;
}

Detections Detector::detect(const cv::Mat& image, cv::Size size) {
  const Detections found = blaming(file_, [&] { return decode(run_(make_input(image))); });

  Detections scaled;
  cv::resize(found.outlines(picture_), scaled.outlines, size);
  scaled.outlines = scaled.outlines > UINT8_MAX / 2;
  const float x = static_cast<float>(size.width) / static_cast<float>(picture_.width);
  const float y = static_cast<float>(size.height) / static_cast<float>(picture_.height);
  for (const cv::Rect2f& box : found.boxes) {
    scaled.boxes.emplace_back(x * box.x, y * box.y, x * box.width, y * box.height);
  }
  return scaled;
}

}  // namespace holdfast::segmentation
