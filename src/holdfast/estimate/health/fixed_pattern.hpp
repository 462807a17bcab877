#pragma once

#include "holdfast/base/features/flow.hpp"
#include "holdfast/estimate/health/finding.hpp"

namespace holdfast {

/// Finds what keeps its pixel while the rest of the view moves: the robot's body, a bonnet,
/// burnt-in text. It needs no pose, so it works before the first map is made.
///
/// The image is cut into cells, and each is compared with a stored template of the same pixels.
/// Time is counted in "moves": one move has passed when a quarter of the cells with corners have
/// changed. A still camera makes no moves, and so masks nothing.
class FixedPattern {
 public:
  std::optional<Finding> observe(const Pyramid& grey);

  /// 255 on the pattern, at the image's size; empty if there is none.
  [[nodiscard]] const cv::Mat& mask() const { return mask_; }

 private:
  struct Cell {
    Template look;
    bool has_corner = false;
    float correlation = 0;  // with `look`, in this frame
    int stayed = 0;         // consecutive moves through which it has not changed
    int moved = 0;          // moves in which it changed with the scene, up to a limit
  };

  [[nodiscard]] Eigen::Vector2f centre(std::size_t cell) const;
  [[nodiscard]] static bool is_pattern(const Cell& cell, int moves);
  void look_again(const Pyramid& grey, std::size_t index);
  void count_move(const Pyramid& grey);
  void take_for_world();
  void draw_mask(cv::Size size);

  int level_ = 0;
  cv::Size grid_;
  std::vector<Cell> cells_;
  int most_staying_ = 0;
  int moves_ = 0;
  unsigned frames_ = 0;
  cv::Mat mask_;
};

}  // namespace holdfast
