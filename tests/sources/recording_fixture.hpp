#pragma once

#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>
#include <vector>

#include "holdfast/io/sources/source.hpp"
#include "support/input_fixture.hpp"

namespace holdfast {

/// Smooth noise over the range 0 to 255.
inline cv::Mat texture(cv::Size size, int type) {
  cv::Mat image(size / 6, type);
  cv::RNG(7).fill(image, cv::RNG::UNIFORM, 0, 256);
  cv::resize(image, image, size);
  return image;
}

inline cv::Mat grey_of(const cv::Mat& colour) {
  cv::Mat grey;
  cv::cvtColor(colour, grey, cv::COLOR_BGR2GRAY);
  return grey;
}

/// The largest difference of any value; infinite for images of different size or type.
inline double difference(const cv::Mat& a, const cv::Mat& b) {
  return a.size() == b.size() && a.type() == b.type() ? cv::norm(a, b, cv::NORM_INF) : INFINITY;
}

/// Writes small recordings and reads them back, keeping what the user would be told.
class RecordingFixture : public InputFixture {
 protected:
  std::filesystem::path save(const std::string& name, const cv::Mat& image) {
    EXPECT_TRUE(cv::imwrite(path(name), image)) << name;
    return path(name);
  }

  std::vector<Frame> read_all(const std::string& input = "") {
    told.clear();
    const auto source = open_source(path(input), options,
                                    [&](const std::string& message) { told += message + '\n'; });
    info = source->info();
    std::vector<Frame> frames;
    while (auto frame = source->next()) frames.push_back(*frame);
    return frames;
  }

  std::string refusal_of(const std::string& input = "") {
    return refusal([&] { return read_all(input); });
  }

  static std::vector<double> times(const std::vector<Frame>& frames) {
    std::vector<double> result(frames.size());
    for (std::size_t i = 0; i < frames.size(); ++i) result[i] = frames[i].time;
    return result;
  }

  SourceOptions options{.camera = "50,50,31.5,23.5"};  ///< suits images of 64x48
  SourceInfo info;
  std::string told;
};

}  // namespace holdfast
