#include <opencv2/dnn.hpp>

#include "holdfast/scene/segmentation/network/runtime.hpp"

namespace holdfast::segmentation {

Runtime load_in_opencv(const OnnxModel& model) {
  cv::dnn::Net net = cv::dnn::readNetFromONNX(model.bytes.data(), model.bytes.size());
  std::vector<std::string> names;
  for (const TensorInfo& output : model.outputs) names.push_back(output.name);
  return [net, names](const cv::Mat& input) mutable {
    net.setInput(input);
    std::vector<cv::Mat> outputs;
    net.forward(outputs, names);
    for (cv::Mat& output : outputs) output.convertTo(output, CV_32F);
    return outputs;
  };
}

}  // namespace holdfast::segmentation
