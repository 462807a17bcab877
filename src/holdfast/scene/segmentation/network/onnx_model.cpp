#include "holdfast/scene/segmentation/network/onnx_model.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <climits>
#include <fstream>
#include <protozero/pbf_reader.hpp>
#include <protozero/pbf_writer.hpp>
#include <set>
#include <utility>

namespace holdfast::segmentation {
namespace {

using protozero::data_view;
using protozero::pbf_reader;
using protozero::pbf_wire_type;

// Field numbers in onnx.proto, named message first.
constexpr int kModelGraph = 7;
constexpr int kGraphInitializer = 5;
constexpr int kGraphInput = 11;
constexpr int kGraphOutput = 12;
constexpr int kInitializerName = 8;
constexpr int kValueName = 1;
constexpr int kValueType = 2;
constexpr int kTypeTensor = 1;
constexpr int kTensorElement = 1;
constexpr int kTensorShape = 2;
constexpr int kShapeDimension = 1;
constexpr int kDimensionValue = 1;
constexpr int kFloatElement = 1;
constexpr int kInt32Element = 6;
constexpr int kInt64Element = 7;

std::vector<data_view> fields(data_view message, int number) {
  std::vector<data_view> found;
  for (pbf_reader reader(message); reader.next(number, pbf_wire_type::length_delimited);) {
    found.push_back(reader.get_view());
  }
  return found;
}

data_view field(data_view message, int number) {
  const std::vector<data_view> found = fields(message, number);
  return found.empty() ? data_view("") : found.back();
}

std::int64_t integer(data_view message, int number) {
  pbf_reader reader(message);
  return reader.next(number, pbf_wire_type::varint) ? reader.get_int64() : 0;
}

TensorInfo read_tensor_info(data_view value) {
  const data_view tensor = field(field(value, kValueType), kTypeTensor);
  const std::int64_t element = integer(tensor, kTensorElement);
  TensorInfo info{.name = field(value, kValueName).to_string(),
                  .is_float = element == kFloatElement,
                  .is_integer = element == kInt32Element || element == kInt64Element};
  for (const data_view dimension : fields(field(tensor, kTensorShape), kShapeDimension)) {
    const auto size = std::min<std::int64_t>(integer(dimension, kDimensionValue), INT_MAX);
    info.shape.push_back(size > 0 ? static_cast<int>(size) : TensorInfo::kAnySize);
  }
  return info;
}

std::string wrapped(int number, data_view content) {
  std::string message;
  protozero::pbf_writer(message).add_bytes(number, content);
  return message;
}

std::string write_float_tensor_info(const TensorInfo& info) {
  std::string shape;
  for (const int size : info.shape) {
    std::string dimension;
    protozero::pbf_writer(dimension).add_int64(kDimensionValue, size);
    shape += wrapped(kShapeDimension, dimension);
  }
  std::string tensor = wrapped(kTensorShape, shape);
  protozero::pbf_writer(tensor).add_int32(kTensorElement, kFloatElement);
  return wrapped(kValueName, info.name) + wrapped(kValueType, wrapped(kTypeTensor, tensor));
}

/// A copy of `message` in which the field with the content `old`, a view into it, holds `content`.
std::string replaced(data_view message, data_view old, const std::string& content) {
  pbf_reader reader(message);
  const char* start = nullptr;
  int number = 0;
  while (reader.data().data() <= old.data()) {
    start = reader.data().data();
    reader.next();
    number = static_cast<int>(reader.tag());
    reader.skip();
  }
  return std::string(message.data(), start) + wrapped(number, content) + reader.data().to_string();
}

std::string describe(const std::vector<TensorInfo>& tensors) {
  std::vector<std::string> texts;
  for (const TensorInfo& tensor : tensors) {
    std::vector<std::string> sizes;
    for (const int size : tensor.shape) sizes.push_back(size > 0 ? std::to_string(size) : "?");
    texts.push_back(fmt::format("{}[{}]", tensor.name, fmt::join(sizes, ",")));
  }
  return fmt::format("{}", fmt::join(texts, ", "));
}

}  // namespace

bool TensorInfo::fits(const std::vector<int>& pattern) const {
  return std::ranges::equal(shape, pattern,
                            [](int a, int b) { return a == b || a == kAnySize || b == kAnySize; });
}

OnnxModel::OnnxModel(const std::filesystem::path& file) {
  const std::uintmax_t size = std::filesystem::file_size(file);
  if (size > INT_MAX) throw std::runtime_error("it is too large to be an ONNX file");
  bytes.resize(size);
  if (!std::ifstream(file, std::ios::binary).read(bytes.data(), std::ssize(bytes))) {
    throw std::system_error(errno, std::generic_category());
  }
  try {
    const data_view graph = field(bytes, kModelGraph);
    std::set<std::string> constants;  // which older exporters list among the inputs
    for (const data_view tensor : fields(graph, kGraphInitializer)) {
      constants.insert(field(tensor, kInitializerName).to_string());
    }
    for (const data_view value : fields(graph, kGraphInput)) {
      TensorInfo input = read_tensor_info(value);
      if (!constants.contains(input.name)) inputs.push_back(std::move(input));
    }
    for (const data_view value : fields(graph, kGraphOutput)) {
      outputs.push_back(read_tensor_info(value));
    }
  } catch (const protozero::exception&) {
    outputs.clear();
  }
  if (inputs.empty() || outputs.empty()) {
    throw std::runtime_error("it is not an ONNX file, or is damaged or cut short");
  }
}

void OnnxModel::fix_input_shape(const std::vector<int>& shape) {
  TensorInfo& input = inputs.front();
  if (std::exchange(input.shape, shape) == shape) return;
  const data_view graph = field(bytes, kModelGraph);
  const std::vector<data_view> values = fields(graph, kGraphInput);
  const auto is_input = [&](data_view value) { return field(value, kValueName) == input.name; };
  const data_view old = *std::ranges::find_if(values, is_input);
  bytes = replaced(bytes, graph, replaced(graph, old, write_float_tensor_info(input)));
}

std::string OnnxModel::signature() const { return describe(inputs) + " -> " + describe(outputs); }

}  // namespace holdfast::segmentation
