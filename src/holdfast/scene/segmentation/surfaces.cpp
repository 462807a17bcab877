#include "holdfast/scene/segmentation/surfaces.hpp"

#include <algorithm>

#include <cmath>
#include <opencv2/imgproc.hpp>

#include "holdfast/scene/segmentation/cells.hpp"
#include "holdfast/scene/segmentation/floor.hpp"

// Everything here works on inverse depth, in which a plane is a linear function of the cell and
// the noise of a triangulating sensor is the same at every distance.

namespace holdfast::segmentation {
namespace {

/// For Gaussian noise of deviation 1, the median size of a - 2b + c.
constexpr float kMedianBend = 1.652F;
constexpr int kNoiseSampleStep = 5;
constexpr int kCreaseSpan = 3;  ///< cells to each side over which a slope is measured

/// Inverse depth with a border of zeros, so that neighbours can be read without checks.
cv::Mat1f padded_inverse(const cv::Mat1f& depth, const cv::Mat1b& excluded, int border) {
  cv::Mat1f inverse = 1 / depth;
  inverse.setTo(0, depth == 0);
  if (!excluded.empty()) inverse.setTo(0, excluded);
  cv::Mat1f padded;
  cv::copyMakeBorder(inverse, padded, border, border, border, border, cv::BORDER_CONSTANT, 0);
  return padded;
}

/// The second difference: positive at a concave crease, 0 on a plane or where a neighbour has no
/// depth.
float bend(const float* cell, std::ptrdiff_t offset) {
  const float before = cell[-offset];
  const float after = cell[offset];
  return std::min(before, after) > 0 ? before + after - 2 * *cell : 0;
}

/// The deviation of the noise, taking most of the scene to be locally flat.
float measure_noise(const cv::Mat1f& inverse) {
  std::vector<float> bends;
  for (int y = kCreaseSpan; y < inverse.rows - kCreaseSpan; y += kNoiseSampleStep) {
    for (int x = kCreaseSpan; x < inverse.cols - kCreaseSpan; x += kNoiseSampleStep) {
      const float* cell = &inverse(y, x);
      if (std::min({cell[-kCreaseSpan], *cell, cell[kCreaseSpan]}) > 0)
        bends.push_back(std::abs(bend(cell, kCreaseSpan)));
    }
  }
  if (bends.empty()) return 0;
  const auto median = bends.begin() + std::ssize(bends) / 2;
  std::ranges::nth_element(bends, median);
  return *median / kMedianBend;
}

/// A bound on differences of inverse depth: relative, but never below the noise.
struct Limit {
  float relative = 0;
  float noise = 0;
  [[nodiscard]] float at(float inverse) const { return std::max(relative * inverse, noise); }
};

/// The cells that are not just behind a step, in a fold, at a hole or in `cuts`.
/// `rims` receives the other cells that have depth.
cv::Mat1b find_interiors(const cv::Mat1f& inverse, const cv::Mat1b& cuts, Limit jump, Limit crease,
                         std::vector<int>& rims) {
  const std::ptrdiff_t down = inverse.cols;
  cv::Mat1b interiors = cv::Mat1b::zeros(inverse.size());
  for (int y = kCreaseSpan; y < inverse.rows - kCreaseSpan; ++y) {
    const float* cell = &inverse(y, kCreaseSpan);
    uchar* interior = interiors[y];
    for (int x = kCreaseSpan; x < inverse.cols - kCreaseSpan; ++x, ++cell) {
      if (*cell == 0) continue;
      const float step = std::max({cell[-1], cell[1], cell[-down], cell[down]}) - *cell;
      const float fold = std::max(bend(cell, kCreaseSpan), bend(cell, kCreaseSpan * down));
      const bool at_hole = std::min({cell[-1], cell[1], cell[-down], cell[down]}) == 0;
      if (step < jump.at(*cell) && fold < crease.at(*cell) && !at_hole && cuts(y, x) == 0) {
        interior[x] = 1;
      } else {
        rims.push_back(y * inverse.cols + x);
      }
    }
  }
  return interiors;
}

/// Assigns each cell of `rims` to a neighbouring surface that it meets without a depth step, and
/// removes it from `rims`.
void absorb_rims(const cv::Mat1f& inverse, Limit jump, std::vector<int>& rims, cv::Mat1i& labels) {
  const float* values = inverse[0];
  int* label_of = labels[0];
  std::vector<std::pair<int, int>> absorbed;
  std::erase_if(rims, [&](int cell) {
    float smallest_step = jump.at(values[cell]);
    int label = 0;
    for (const int neighbour : {cell - 1, cell + 1, cell - inverse.cols, cell + inverse.cols}) {
      const float step = std::abs(values[neighbour] - values[cell]);
      if (label_of[neighbour] != 0 && step < smallest_step) {
        smallest_step = step;
        label = label_of[neighbour];
      }
    }
    if (label != 0) absorbed.emplace_back(cell, label);
    return label != 0;
  });
  for (const auto& [cell, label] : absorbed) label_of[cell] = label;
}

}  // namespace

Surfaces::Surfaces(const cv::Mat1f& depth, const Camera& cell_camera, const cv::Mat1b& excluded) {
  constexpr float kMinNoise = 0.0007F;  // 1/m
  constexpr float kNoiseSigmas = 4;     // steps and folds within so many deviations are noise
  constexpr float kJump = 0.03F;   // the step that parts neighbouring cells, as a share of depth
  constexpr double kCrease = 0.6;  // the change of slope that parts the sides of a concave fold
  const cv::Mat1f inverse = padded_inverse(depth, excluded, kCreaseSpan);
  noise_ = std::max(measure_noise(inverse), kMinNoise);
  const float noise = kNoiseSigmas * noise_;
  const Limit jump{kJump, noise};
  const Limit crease{static_cast<float>(kCrease * kCreaseSpan / cell_camera.fx), noise};

  // Feet meet the floor too gently for a fold to show.
  const cv::Rect inside({kCreaseSpan, kCreaseSpan}, depth.size());
  cv::Mat1b floor(inverse.size(), 0);
  find_floor(inverse(inside), cell_camera).copyTo(floor(inside));
  const cv::Mat1b cuts = dilated(floor, 1) & ~floor;

  std::vector<int> rims;
  cv::Mat1i labels;
  areas_.resize(cv::connectedComponents(find_interiors(inverse, cuts, jump, crease, rims), labels,
                                        4, CV_32S));
  for (int pass = 0; pass <= kCreaseSpan; ++pass) absorb_rims(inverse, jump, rims, labels);
  labels_ = labels(inside).clone();
  areas_ = count(cv::Mat1b::ones(depth.size()));
}

std::vector<int> Surfaces::count(const cv::Mat1b& cells) const {
  std::vector<int> counts(areas_.size());
  for (int y = 0; y < cells.rows; ++y) {
    const uchar* row = cells[y];
    const int* label = labels_[y];
    for (int x = 0; x < cells.cols; ++x) {
      if (row[x] != 0) ++counts[label[x]];
    }
  }
  return counts;
}

cv::Mat1b Surfaces::covered_by(const cv::Mat1b& cells, double share) const {
  const std::vector<int> counts = count(cells);
  std::vector<uchar> covered(counts.size());
  for (std::size_t label = 1; label < counts.size(); ++label) {
    if (counts[label] >= share * areas_[label]) covered[label] = UINT8_MAX;
  }
  return fill(covered);
}

}  // namespace holdfast::segmentation
