#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace holdfast::segmentation {

/// An input or output as a network declares it.
struct TensorInfo {
  static constexpr int kAnySize = -1;

  std::string name;
  std::vector<int> shape;
  bool is_float = false;    ///< of 32 bits
  bool is_integer = false;  ///< signed, of 32 or 64 bits

  /// Whether the shape can be this one. kAnySize on either side matches everything.
  [[nodiscard]] bool fits(const std::vector<int>& pattern) const;
};

/// An ONNX file, read just far enough to know its inputs and outputs.
struct OnnxModel {
  /// Throws std::runtime_error if the file cannot be read or is not ONNX.
  explicit OnnxModel(const std::filesystem::path& file);

  /// Declares the first input to have this shape, since OpenCV cannot load one that is left open.
  void fix_input_shape(const std::vector<int>& shape);

  /// Such as "images[1,3,?,?] -> output[1,?,85]".
  [[nodiscard]] std::string signature() const;

  std::string bytes;
  std::vector<TensorInfo> inputs;
  std::vector<TensorInfo> outputs;
};

}  // namespace holdfast::segmentation
