#include <algorithm>
#include <array>
#include <cmath>
#include <opencv2/dnn.hpp>

#include "holdfast/scene/segmentation/network/families.hpp"

// All of these give a table of candidates: box centre and size, perhaps an objectness, a score for
// each class, and perhaps the coefficients that mix a second output's prototypes into an outline.
//
//   YOLOX            [1, candidates, 85], one candidate a grid cell, its box relative to the cell
//   YOLOv5           [1, candidates, 85 + coefficients], three candidates a grid cell
//   YOLOv8 and later [1, 84 + coefficients, candidates], without objectness

namespace holdfast::segmentation {
namespace {

constexpr int kAny = TensorInfo::kAnySize;
constexpr int kBoxFields = 4;
constexpr std::array kStrides{8, 16, 32};
constexpr int kUsualSide = 640;
constexpr int kPaddingGrey = 114;

struct YoloLayout {
  cv::Size size;
  std::size_t table = 0;  ///< the index of the output that holds the candidates
  int coefficients = 0;
  bool has_objectness = false;  ///< such tables also have a row for each candidate, not a column
  bool is_yolox = false;

  [[nodiscard]] int first_class() const { return kBoxFields + (has_objectness ? 1 : 0); }
  [[nodiscard]] int fields() const { return first_class() + kCocoClasses + coefficients; }
};

int grid_cells(cv::Size size) {
  int cells = 0;
  for (const int stride : kStrides) cells += (size / stride).area();
  return cells;
}

std::optional<YoloLayout> recognise_layout(const FamilyQuery& query) {
  const std::vector<TensorInfo>& outputs = query.outputs;
  YoloLayout layout{.size = query.input_size(kUsualSide)};
  if (outputs.size() > 2) return std::nullopt;
  if (outputs.size() == 2) {
    layout.table = outputs[0].shape.size() == 3 ? 0 : 1;
    const TensorInfo& prototypes = outputs[1 - layout.table];
    if (!prototypes.fits({1, kAny, layout.size.height / 4, layout.size.width / 4}))
      return std::nullopt;
    layout.coefficients = prototypes.shape[1];
    if (layout.coefficients < 0 || layout.coefficients > layout.size.area()) return std::nullopt;
  }
  const TensorInfo& table = outputs[layout.table];
  if (!table.fits({1, kAny, kAny})) return std::nullopt;
  layout.has_objectness = table.shape[2] == layout.fields() + 1;
  if (!layout.has_objectness && table.shape[1] != layout.fields()) return std::nullopt;
  layout.is_yolox = layout.has_objectness && layout.coefficients == 0 &&
                    table.shape[1] == grid_cells(layout.size);
  return layout;
}

cv::Mat1f candidate_rows(const cv::Mat& table, const YoloLayout& layout) {
  const cv::Mat1f columns = as_rows(table, layout.fields());
  if (!layout.has_objectness) return columns.t();
  return as_rows(table, columns.cols);
}

/// The box of a YOLOX candidate, as centre and size in pixels.
cv::Vec4f leave_grid(const cv::Vec4f& box, int candidate, cv::Size size) {
  for (const int stride : kStrides) {
    const cv::Size grid = size / stride;
    if (candidate < grid.area()) {
      const auto [row, column] = std::div(candidate, grid.width);
      return stride * cv::Vec4f(box[0] + static_cast<float>(column),
                                box[1] + static_cast<float>(row), std::exp(box[2]),
                                std::exp(box[3]));
    }
    candidate -= grid.area();
  }
  return {};
}

void decode_yolo(const std::vector<cv::Mat>& outputs, const YoloLayout& layout,
                 const FamilyQuery& query, Detections& detections) {
  const cv::Mat1f table = candidate_rows(outputs[layout.table], layout);
  // YOLOX can be exported with its boxes in pixels. The last one is then far to the right.
  const bool on_grid =
      layout.is_yolox && 4 * table(table.rows - 1, 0) < static_cast<float>(layout.size.width);
  std::vector<int> rows;
  std::vector<cv::Rect2d> boxes;
  std::vector<float> scores;
  for (int row = 0; row < table.rows; ++row) {
    const float* classes = table[row] + layout.first_class();
    const float objectness = layout.has_objectness ? table(row, kBoxFields) : 1;
    if (objectness < query.min_score) continue;
    const float* best = std::max_element(classes, classes + kCocoClasses);
    const float score = objectness * *best;
    if (!(score >= query.min_score && query.classes[best - classes])) continue;
    const cv::Vec4f raw(table[row]);
    const cv::Vec4f box = on_grid ? leave_grid(raw, row, layout.size) : raw;
    rows.push_back(row);
    boxes.emplace_back(box[0] - box[2] / 2, box[1] - box[3] / 2, box[2], box[3]);
    scores.push_back(score);
  }

  std::vector<int> kept;
  constexpr float kOverlap = 0.6F;  // intersection over union above which two boxes are one object
  cv::dnn::NMSBoxes(boxes, scores, 0, kOverlap, kept);
  for (const int i : kept) {
    if (layout.coefficients == 0) {
      detections.boxes.push_back(boxes[i]);
      continue;
    }
    const cv::Mat1f coefficients =
        table.row(rows[i]).colRange(table.cols - layout.coefficients, table.cols);
    const cv::Mat1f prototypes = as_rows(outputs[1 - layout.table], layout.coefficients);
    cv::Mat1f logits(1, prototypes.cols, 0.F);
    for (int k = 0; k < prototypes.rows; ++k)
      cv::scaleAdd(prototypes.row(k), coefficients(k), logits, logits);
    draw_outline(as_rows(logits, layout.size.height / 4), {{}, cv::Size2f(layout.size)}, boxes[i],
                 0, detections.outlines);
  }
}

}  // namespace

std::optional<Family> as_yolo(const FamilyQuery& query) {
  const std::optional<YoloLayout> layout = recognise_layout(query);
  if (!layout) return std::nullopt;
  return Family{.size = layout->size,
                .rgb = !layout->is_yolox,
                .scale = layout->is_yolox ? 1 : 1.0 / UINT8_MAX,
                .padding = cv::Scalar::all(kPaddingGrey),
                .decode = [=](const std::vector<cv::Mat>& outputs, Detections& detections) {
                  decode_yolo(outputs, *layout, query, detections);
                }};
}

}  // namespace holdfast::segmentation
