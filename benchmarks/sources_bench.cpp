#include <benchmark/benchmark.h>
#include <unistd.h>

#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "holdfast/base/codecs/decode.hpp"
#include "holdfast/io/sources/image_file.hpp"

namespace holdfast {
namespace {

constexpr double kDepthScale = 5000;

// A 640x480 PNG of smooth shapes under sensor noise. OpenCV's default writes every row with the
// `sub` filter; any compression level lets libpng choose among all five, as most datasets do.
class PngFile {
 public:
  PngFile(int type, const benchmark::State& state) {
    cv::setNumThreads(0);
    cv::RNG random(1);
    cv::Mat image(12, 16, CV_32FC(CV_MAT_CN(type)));
    random.fill(image, cv::RNG::UNIFORM, 20, 235);
    cv::resize(image, image, {640, 480}, 0, 0, cv::INTER_CUBIC);
    cv::Mat noise(image.size(), image.type());
    random.fill(noise, cv::RNG::NORMAL, 0, type == CV_16UC1 ? 0.05 : 2);
    cv::Mat(image + noise).convertTo(image, type, type == CV_16UC1 ? 50 : 1);
    const bool all_filters = state.range(0) != 0;
    cv::imwrite(
        path, image,
        all_filters ? std::vector{int{cv::IMWRITE_PNG_COMPRESSION}, 6} : std::vector<int>{});
  }
  PngFile(const PngFile&) = delete;
  PngFile& operator=(const PngFile&) = delete;
  ~PngFile() { std::filesystem::remove(path); }

  const std::string path =
      std::filesystem::temp_directory_path() / ("holdfast_" + std::to_string(getpid()) + ".png");
};

void png_to_grey(benchmark::State& state, int type) {
  const PngFile file(type, state);
  while (state.KeepRunning()) benchmark::DoNotOptimize(read_image(file.path, false));
}

void png_to_grey_opencv(benchmark::State& state, int type) {
  const PngFile file(type, state);
  while (state.KeepRunning()) benchmark::DoNotOptimize(cv::imread(file.path, cv::IMREAD_GRAYSCALE));
}

void png_to_metres(benchmark::State& state) {
  const PngFile file(CV_16UC1, state);
  while (state.KeepRunning()) {
    const cv::Mat decoded = decode_image(file.path);
    benchmark::DoNotOptimize(depth_in_metres(decoded, decoded.size(), kDepthScale, file.path));
  }
}

void png_to_metres_opencv(benchmark::State& state) {
  const PngFile file(CV_16UC1, state);
  while (state.KeepRunning()) {
    cv::Mat metres;
    cv::imread(file.path, cv::IMREAD_UNCHANGED).convertTo(metres, CV_32F, 1 / kDepthScale);
    benchmark::DoNotOptimize(metres);
  }
}

void both_encodings(benchmark::internal::Benchmark* cases) {
  cases->ArgName("all_filters")->Arg(0)->Arg(1)->Unit(benchmark::kMillisecond);
}

BENCHMARK_CAPTURE(png_to_grey, colour, CV_8UC3)->Apply(both_encodings);
BENCHMARK_CAPTURE(png_to_grey_opencv, colour, CV_8UC3)->Apply(both_encodings);
BENCHMARK_CAPTURE(png_to_grey, grey, CV_8UC1)->Apply(both_encodings);
BENCHMARK_CAPTURE(png_to_grey_opencv, grey, CV_8UC1)->Apply(both_encodings);
BENCHMARK(png_to_metres)->Apply(both_encodings);
BENCHMARK(png_to_metres_opencv)->Apply(both_encodings);

}  // namespace
}  // namespace holdfast
