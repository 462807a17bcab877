#include "holdfast/scene/segmentation/network/detector.hpp"

#include <cmath>
#include <opencv2/imgcodecs.hpp>

#include "segmentation/fixtures.hpp"
#include "segmentation/onnx_builder.hpp"

namespace holdfast::segmentation {
namespace {

constexpr int kDog = 16;
constexpr int kCar = 2;
const cv::Size kImage(128, 96);

/// Each test runs in each runtime.
class DetectorTest : public SegmenterTest, public testing::WithParamInterface<std::string> {
 protected:
  void SetUp() override {
    const char* demanded = std::getenv("HOLDFAST_RUNTIME");
    if (GetParam() == "openvino" && !has_openvino() &&
        (demanded == nullptr || demanded != GetParam())) {
      GTEST_SKIP() << "built without OpenVINO";
    }
    runtime_.emplace("HOLDFAST_RUNTIME", GetParam());
  }

  Detections detect(const OnnxBuilder& network, const cv::Scalar& colour = {}) {
    Detector detector(network.save(folder / "net.onnx"), parse_classes({}), kImage,
                      thresholds.network_score);
    return detector.detect(cv::Mat(kImage, CV_8UC3, colour), kImage);
  }

  static double overlap(const Detections& found, const cv::Rect& expected) {
    cv::Mat1b mask(kImage, 0);
    mask(expected) = 255;
    return iou(found.outlines, mask);
  }

  static std::vector<float> values(const cv::Mat1f& matrix) {
    return {matrix.begin(), matrix.end()};
  }

 private:
  std::optional<ScopedVariable> runtime_;
};

TEST_P(DetectorTest, YoloxBoxesLeaveTheirGridAndAreFilteredAndMerged) {
  cv::Mat1f table(64 + 16 + 4, 85, 0.F);
  const auto candidate = [&](int row, float x, int category, float score) {
    cv::Mat1f({1, 5}, {x, 0.25F, std::log(1.F), std::log(2.F), score})
        .copyTo(table.row(row).colRange(0, 5));
    table(row, 5 + category) = 1;
  };
  candidate(64 + 4 + 2, 0.5F, kDog, 0.9F);   // stride 16, row 1, column 2
  candidate(64 + 4 + 1, 1.55F, kDog, 0.8F);  // the same dog
  candidate(64 + 8, 0.5F, kCar, 0.9F);
  candidate(64 + 9, 0.5F, kDog, 0.1F);
  const Detections found =
      detect(OnnxBuilder({1, 3, 64, 64}).output("output", {1, 84, 85}, values(table)));
  EXPECT_THAT(found.boxes, testing::ElementsAre(cv::Rect2f(64, 8, 32, 64)));
}

TEST_P(DetectorTest, YoloSegMixesPrototypesInsideTheBox) {
  cv::Mat1f prototypes(2 * 16, 16, -1.F);
  prototypes.rowRange(16, 16 + 6) = 1;  // the second one covers the input's top 24 rows
  for (const bool objectness : {false, true}) {
    const int fields = objectness ? 87 : 86;
    cv::Mat1f table(3, fields, 0.F);
    cv::Mat1f({1, 5}, {20, 24, 16, 32, objectness ? 1.F : 0.F}).copyTo(table.row(1).colRange(0, 5));
    table(1, fields - 82 + kDog) = 0.9F;
    table(1, fields - 1) = 1;
    OnnxBuilder network({1, 3, 64, 64});
    network.output("output1", {1, 2, 16, 16}, values(prototypes));
    objectness ? network.output("output0", {1, 3, fields}, values(table))
               : network.output("output0", {1, fields, 3}, values(table.t()));
    EXPECT_GT(overlap(detect(network), {24, 16, 32, 32}), 0.99) << objectness;
  }
}

TEST_P(DetectorTest, ModelZooMaskRcnnHasAnOpenSizeAndAMaskForEachBox) {
  cv::Mat1f masks(2 * 28, 28, 1.F);
  masks.colRange(14, 28) = 0;
  constexpr float scale = 1066.F / 128;
  // The score is 1 only if the first channel is blue less its mean of 103: 100 x 0.01.
  const auto network =
      OnnxBuilder({3, OnnxBuilder::kOpen, OnnxBuilder::kOpen})
          .output("6568", {2, 4}, {20 * scale, 10 * scale, 100 * scale, 70 * scale, 0, 0, 900, 700})
          .output("6570", {2}, {kDog + 1, kCar + 1}, {}, OnnxBuilder::int64)
          .output("6572", {2}, {0, 0}, {0.01F, 0, 0})
          .output("6887", {2, 1, 28, 28}, values(masks));
  EXPECT_GT(overlap(detect(network, {203, 0, 0}), {20, 10, 40, 60}), 0.99);
  EXPECT_EQ(cv::countNonZero(detect(network, {113, 255, 255}).outlines), 0);
}

TEST_P(DetectorTest, TorchvisionMaskRcnnHasWholeMasksAndCocoNumbers) {
  cv::Mat1f mask(48, 64, 0.F);
  mask(cv::Rect(10, 5, 20, 30)) = 1;
  const auto network = OnnxBuilder({1, 3, 48, 64})
                           .output("boxes", {1, 4}, {8, 3, 32, 37})
                           .output("scores", {1}, {0}, {1, 0, 0})
                           .output("labels", {1}, {25}, {},
                                   OnnxBuilder::int64)  // giraffe; the 25th class is backpack
                           .output("masks", {1, 1, 48, 64}, values(mask));
  EXPECT_GT(overlap(detect(network, {0, 0, 255}), {20, 10, 40, 60}), 0.99);
  EXPECT_EQ(cv::countNonZero(detect(network, {255, 255, 50}).outlines), 0);
}

TEST(MaskRcnn, MayFindNothing) {
  const auto family = as_mask_rcnn({.outputs = {{"boxes", {-1, 4}, true},
                                                {"labels", {-1}, false},
                                                {"scores", {-1}, true},
                                                {"masks", {-1, 1, 28, 28}, true}},
                                    .image_size = kImage});
  Detections found{.outlines = cv::Mat1b(family.value().size, 0)};
  family->decode(std::vector<cv::Mat>(4), found);
  EXPECT_EQ(found.outlines.size(), cv::Size(1088, 800));
  EXPECT_EQ(cv::countNonZero(found.outlines), 0);
}

TEST_P(DetectorTest, SaysWhatIsWrongWithANetwork) {
  EXPECT_THAT(
      [&] {
        detect(OnnxBuilder({1, 3, 64, 64}).output("classes", {1, 2}, {0, 0}));
      },
      refuses_with("net.onnx: image[1,3,64,64] -> classes[1,2] is not"));
  EXPECT_THAT([&] { detect(OnnxBuilder::red_finder()); }, refuses_with("finds people only"));
  const std::vector<float> nonsense(84, std::nanf(""));
  EXPECT_THAT(
      [&] {
        detect(OnnxBuilder({1, 3, 64, 64}).output("output", {1, 84, 1}, nonsense));
      },
      refuses_with("not finite"));

  const auto file = OnnxBuilder::red_finder().save(folder / "cut.onnx");
  const auto load = [&] { Detector(file, people(), kImage, thresholds.network_score); };
  for (auto size = std::filesystem::file_size(file) - 5; size > 7; size -= 7) {
    std::filesystem::resize_file(file, size);
    EXPECT_THAT(load, refuses_with("cut.onnx: it is not an ONNX file, or is damaged")) << size;
  }
  std::ofstream(file) << "version https://git-lfs.github.com/spec/v1\n";
  EXPECT_THAT(load, refuses_with("not an ONNX file"));
}

TEST_P(DetectorTest, RealNetworksFindTheCrowdAsOpenCvDoes) {
  const auto setting = [](const char* name, const std::string& otherwise) {
    return std::filesystem::path(std::getenv(name) != nullptr ? std::getenv(name) : otherwise);
  };
  const auto models = setting("HOLDFAST_MODELS", HOLDFAST_SHARED "/models");
  const auto data = setting("HOLDFAST_DATA", setting("HOME", "") / ".cache/holdfast-data");
  if (!exists(models) || !exists(data / "crowd_person_masks")) GTEST_SKIP() << "no real data";
  std::vector<cv::String> masks;
  cv::glob(data / "crowd_person_masks/masks", masks);
  const std::filesystem::path file = masks.at(443);  // three people abreast
  const cv::Mat truth = cv::imread(file, cv::IMREAD_GRAYSCALE) > 0;
  const cv::Mat image = cv::imread(data / "rgbd_bonn_crowd/rgb" / file.filename());

  for (const char* name : {"bodypix_mnv1_075_321x241", "yolox_nano", "yolov8n-seg_320x256"}) {
    const auto mask_in = [&](const std::string& runtime) {
      const ScopedVariable choice("HOLDFAST_RUNTIME", runtime);
      Detections found = Detector(models / (std::string(name) + ".onnx"), people(), image.size(),
                                  thresholds.network_score)
                             .detect(image, image.size());
      for (const cv::Rect2f& box : found.boxes) found.outlines(pixels_in(box, image.size())) = 255;
      return found.outlines;
    };
    const cv::Mat mask = mask_in(GetParam());
    EXPECT_GT(iou(mask, truth), name == std::string("yolox_nano") ? 0.5 : 0.8) << name;
    if (GetParam() != "opencv") {
      EXPECT_GT(iou(mask, mask_in("opencv")), 0.999) << name;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Runtimes, DetectorTest, testing::Values("opencv", "openvino"),
                         [](const auto& runtime) { return runtime.param; });

TEST(Coco, ParsesNamesAndSuggestsNearOnes) {
  EXPECT_EQ(parse_classes({"Dog", " teddy_bear"}), ClassSet().set(kDog).set(77));
  EXPECT_EQ(parse_classes({}).count(), 11);
  EXPECT_THAT([] { parse_classes({"persn"}); }, refuses_with("'persn': did you mean person?"));
  EXPECT_THAT([] { parse_classes({"dgo"}); }, refuses_with("did you mean dog?"));
  EXPECT_THAT([] { parse_classes({"phone"}); }, refuses_with("cell phone"));
  EXPECT_THAT([] { parse_classes({"forklift"}); }, refuses_with("the classes are person, bicycle"));
}

TEST(Coco, CategoryNumbersCoverEveryClassOnce) {
  int next = 0;
  for (int category = -1; category < 100; ++category) {
    if (const auto index = class_of_category(category)) {
      EXPECT_EQ(*index, next++);
    }
  }
  EXPECT_EQ(next, kCocoClasses);
  EXPECT_EQ(class_of_category(18), kDog);
  EXPECT_EQ(class_of_category(90), 79);
}

}  // namespace
}  // namespace holdfast::segmentation
