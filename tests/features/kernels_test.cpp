#include "holdfast/base/features/kernels.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <opencv2/imgproc.hpp>

#include "features/texture.hpp"
#include "holdfast/base/features/orb.hpp"
#include "holdfast/base/features/pyramid.hpp"
#include "support/instruction_sets.hpp"
#include "support/random.hpp"

namespace holdfast::testing {
namespace {

using kernels::kWindow;

class Kernels : public WithEachInstructionSet {
 protected:
  cv::Mat image_ = rectangles({203, 60});
  kernels::Pixels pixels_{image_.data, static_cast<std::ptrdiff_t>(image_.step)};
};

int plain_score(const cv::Mat& image, int x, int y) {
  const std::array<cv::Point, 16> circle{{{0, 3},
                                          {1, 3},
                                          {2, 2},
                                          {3, 1},
                                          {3, 0},
                                          {3, -1},
                                          {2, -2},
                                          {1, -3},
                                          {0, -3},
                                          {-1, -3},
                                          {-2, -2},
                                          {-3, -1},
                                          {-3, 0},
                                          {-3, 1},
                                          {-2, 2},
                                          {-1, 3}}};
  int best = 0;
  for (const int sign : {-1, 1}) {
    for (int start = 0; start < 16; ++start) {
      int least = 255;
      for (int i = start; i < start + 9; ++i) {
        least = std::min(least, sign * (image.at<uchar>(cv::Point(x, y) + circle[i % 16]) -
                                        image.at<uchar>(y, x)));
      }
      best = std::max(best, least);
    }
  }
  return best;
}

bool is_plain_maximum(const cv::Mat& image, int x, int y) {
  for (int i = 0; i < 9; ++i) {
    const int other = plain_score(image, x + i % 3 - 1, y + i / 3 - 1);
    if (other > plain_score(image, x, y) || (i < 4 && other == plain_score(image, x, y)))
      return false;
  }
  return true;
}

using PlainWindow = Eigen::Matrix<double, kernels::kWindowArea, 1>;

// Bilinear samples less their mean.
PlainWindow plain_window(const cv::Mat& image, const kernels::Affine& warp, double du = 0,
                         double dv = 0) {
  PlainWindow window;
  for (int i = 0; i < kernels::kWindowArea; ++i) {
    const int row = i / kWindow;
    const double u = i % kWindow - (kWindow - 1) / 2.0 + du;
    const double v = row - (kWindow - 1) / 2.0 + dv;
    const double x = warp.x + warp.xu * u + warp.xv * v;
    const double y = warp.y + warp.yu * u + warp.yv * v;
    const auto along = [&](int line) {
      const uchar* at = image.ptr(line) + static_cast<int>(x);
      return std::lerp<double>(at[0], at[1], x - std::floor(x));
    };
    window[i] =
        std::lerp(along(static_cast<int>(y)), along(static_cast<int>(y) + 1), y - std::floor(y));
  }
  return window.array() - window.mean();
}

PlainWindow as_vector(const kernels::Window& window) {
  return Eigen::Matrix<float, kernels::kWindowArea, 1>(window.data()).cast<double>();
}

}  // namespace

INSTANTIATE_TEST_SUITE_P(, Kernels, Kernels::all(), Kernels::name);

TEST_P(Kernels, PyramidEqualsOpenCvs) {
  for (const int width : {203, 64, 9}) {
    const Pyramid pyramid(image_.colRange(0, width));
    for (int level = 1; level <= pyramid.top(); ++level) {
      cv::Mat expected;
      cv::pyrDown(pyramid[level - 1].clone(), expected, {}, cv::BORDER_REPLICATE);
      EXPECT_EQ(cv::norm(pyramid[level], expected, cv::NORM_INF), 0) << width << ' ' << level;
    }
  }
}

TEST_P(Kernels, BlurEqualsOpenCvs) {
  for (const cv::Size size : {cv::Size(32, 3), cv::Size(75, 40)}) {
    cv::Mat expected;
    cv::GaussianBlur(image_({{}, size}).clone(), expected, {5, 5}, 0, 0, cv::BORDER_REPLICATE);
    cv::Mat blurred(size, CV_8UC1);
    kernels::blur(pixels_, blurred.data, size.width, size.height);
    EXPECT_EQ(cv::norm(blurred, expected, cv::NORM_INF), 0) << size;
  }
}

TEST_P(Kernels, CorrelationsAlongALineEqualThePlainReference) {
  kernels::Template made;
  const kernels::Affine own{80.3F, 1, 0, 30.6F, 0, 1};
  kernels::make_template(pixels_, image_.cols, image_.rows, own, made);
  std::array<float, 20> correlations{};
  kernels::correlate_along(made, pixels_, {75.3F, 28.6F, 0.5F, 0.2F}, correlations);
  for (int i = 0; i < 20; ++i) {
    const PlainWindow there =
        plain_window(image_, {75.3F + 0.5F * i, 1, 0, 28.6F + 0.2F * i, 0, 1});
    const double norm = std::max(there.norm(), 1.0);  // a flat window correlates with nothing
    EXPECT_NEAR(correlations[i], there.dot(plain_window(image_, own).normalized()) / norm, 1e-3);
  }
}

TEST_P(Kernels, CornersEqualThePlainReference) {
  std::vector<std::array<int, 3>> expected;
  for (int y = 4; y < image_.rows - 4; ++y) {
    for (int x = 4; x < image_.cols - 4; ++x) {
      const int score = plain_score(image_, x, y);
      if (score >= 7 && is_plain_maximum(image_, x, y)) expected.push_back({x, y, score});
    }
  }
  std::vector<std::array<int, 3>> found;
  for (const auto& [x, y, score] :
       kernels::detect_corners(pixels_, image_.cols, image_.rows, 4, 7)) {
    found.push_back({x, y, score});
  }
  EXPECT_GT(expected.size(), 50);
  EXPECT_EQ(found, expected);
}

TEST_P(Kernels, TemplateAndComparisonEqualThePlainReference) {
  const kernels::Affine warp{80.3F, 1.1F, -0.3F, 30.6F, 0.2F, 0.9F};
  kernels::Template made;
  kernels::make_template(pixels_, image_.cols, image_.rows, warp, made);
  const PlainWindow raw = plain_window(image_, warp);
  const PlainWindow values = raw.normalized();
  const auto gradient = [&](double du, double dv) -> PlainWindow {
    const PlainWindow slope =
        (plain_window(image_, warp, du, dv) - plain_window(image_, warp, -du, -dv)) /
        (2 * raw.norm());
    return slope - slope.dot(values) * values;
  };
  EXPECT_LT((as_vector(made.values) - values).norm(), 1e-4);
  EXPECT_LT((as_vector(made.dx) - gradient(1, 0)).norm(), 1e-4);
  EXPECT_LT((as_vector(made.dy) - gradient(0, 1)).norm(), 1e-4);
  EXPECT_NEAR(made.xy, gradient(1, 0).dot(gradient(0, 1)), 1e-4);
  EXPECT_NEAR(made.xx, gradient(1, 0).squaredNorm(), 1e-4);
  EXPECT_NEAR(made.yy, gradient(0, 1).squaredNorm(), 1e-4);
  EXPECT_NEAR(made.contrast, raw.norm() / kWindow, 1e-2);

  const PlainWindow other = plain_window(image_, {81.7F, 1, 0, 29.2F, 0, 1});
  const kernels::Comparison comparison = kernels::compare(made, pixels_, 81.7F, 29.2F);
  EXPECT_NEAR(comparison.values, other.dot(values), 0.02);
  EXPECT_NEAR(comparison.dx, other.dot(gradient(1, 0)), 0.02);
  EXPECT_NEAR(comparison.dy, other.dot(gradient(0, 1)), 0.02);
  EXPECT_NEAR(comparison.squared_norm / other.squaredNorm(), 1, 1e-3);
}

TEST_P(Kernels, NeighboursEqualThePlainReference) {
  constexpr int kCount = 200;
  Random random;
  const Descriptor query{random.bits(), random.bits(), random.bits(), random.bits()};
  std::vector<std::uint64_t> words(4L * kCount);
  std::vector<std::pair<int, int>> expected;
  for (int i = 0; i < kCount; ++i) {
    Descriptor other{};
    int distance = 0;
    for (int word = 0; word < 4; ++word) {
      words[word * kCount + i] = other[word] = i == 0 ? ~query[word] : random.bits();
      distance += std::popcount(other[word] ^ query[word]);
    }
    EXPECT_EQ(hamming_distance(query, other), distance);
    if (distance <= 125) expected.emplace_back(i, distance);
  }
  std::vector<kernels::Neighbour> neighbours;
  kernels::find_neighbours(query, words.data(), kCount, 125, neighbours);
  std::vector<std::pair<int, int>> found;
  for (const auto& [index, distance] : neighbours) found.emplace_back(index, distance);
  EXPECT_GT(expected.size(), 20);
  EXPECT_EQ(found, expected);
}

}  // namespace holdfast::testing
