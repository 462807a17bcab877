#pragma once

#include <array>
#include <filesystem>
#include <fstream>
#include <protozero/pbf_writer.hpp>
#include <string>
#include <vector>

namespace holdfast {

/// Writes tiny ONNX networks with one input. The numbers are the fields of onnx.proto.
class OnnxBuilder {
 public:
  using Shape = std::vector<std::int64_t>;
  static constexpr std::int64_t kOpen = -1;
  enum Element { float32 = 1, int64 = 7 };

  explicit OnnxBuilder(const Shape& input) {
    declare(11, "image", input, float32);
    image_ = input.size() == 4 ? "image" : node("Unsqueeze", {"image"}, "", "axes", {0});
  }

  /// An output of `values`, to each of which `mix` times the mean of each input channel is added.
  OnnxBuilder& output(const std::string& name, const Shape& shape, const std::vector<float>& values,
                      const std::array<float, 3>& mix = {}, Element element = float32) {
    std::vector<float> weights;
    for (std::size_t i = 0; i < values.size(); ++i)
      weights.insert(weights.end(), mix.begin(), mix.end());
    const std::string flat = convolve(node("GlobalAveragePool", {image_}), weights, values, 1, "");
    const std::string target = constant({std::ssize(shape)}, shape, int64);
    const std::string shaped = node("Reshape", {flat, target}, element == float32 ? name : "");
    if (element != float32) node("Cast", {shaped}, name, "to", {element});
    declare(12, name, shape, element);
    return *this;
  }

  /// A BodyPix, for an input of 121 x 161, that takes whatever is red for a person.
  static OnnxBuilder red_finder() {
    OnnxBuilder builder({1, 3, 121, 161});
    builder.convolve("image", {1, -1, 0}, {-0.3F}, 8, "logits");
    builder.declare(12, "logits", {1, 1, 16, 21}, float32);
    return builder;
  }

  [[nodiscard]] std::filesystem::path save(const std::filesystem::path& file) const {
    std::string model;
    protozero::pbf_writer writer(model);
    writer.add_int64(1, 6);  // IR version
    writer.add_bytes(7, graph_);
    protozero::pbf_writer(writer, 8).add_int64(2, 11);  // operator set
    std::ofstream(file, std::ios::binary) << model;
    return file;
  }

 private:
  std::string fresh_name() { return "t" + std::to_string(names_++); }

  std::string convolve(const std::string& input, const std::vector<float>& weights,
                       const std::vector<float>& bias, int stride, const std::string& name) {
    const std::int64_t count = std::ssize(bias);
    return node(
        "Conv",
        {input, constant({count, 3, 1, 1}, weights, float32), constant({count}, bias, float32)},
        name, "strides", {stride, stride});
  }

  template <class T>
  std::string constant(const Shape& shape, const std::vector<T>& values, Element element) {
    const std::string name = fresh_name();
    protozero::pbf_writer graph(graph_);
    protozero::pbf_writer tensor(graph, 5);
    for (const std::int64_t size : shape) tensor.add_int64(1, size);
    tensor.add_int32(2, element);
    tensor.add_string(8, name);
    tensor.add_bytes(9, reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T));
    return name;
  }

  std::string node(const std::string& type, const std::vector<std::string>& inputs,
                   std::string name = "", const std::string& key = "", const Shape& values = {}) {
    if (name.empty()) name = fresh_name();
    protozero::pbf_writer graph(graph_);
    protozero::pbf_writer node(graph, 1);
    for (const std::string& input : inputs) node.add_string(1, input);
    node.add_string(2, name);
    node.add_string(4, type);
    const auto add_attribute = [&](const std::string& attribute_name, const Shape& integers) {
      const bool is_list = attribute_name != "to";
      protozero::pbf_writer attribute(node, 5);
      attribute.add_string(1, attribute_name);
      for (const std::int64_t value : integers) attribute.add_int64(is_list ? 8 : 3, value);
      attribute.add_int32(20, is_list ? 7 : 2);
    };
    if (!key.empty()) add_attribute(key, values);
    if (type == "Conv") add_attribute("kernel_shape", {1, 1});
    return name;
  }

  void declare(int role, const std::string& name, const Shape& shape, Element element) {
    protozero::pbf_writer graph(graph_);
    protozero::pbf_writer value(graph, role);
    value.add_string(1, name);
    protozero::pbf_writer type(value, 2);
    protozero::pbf_writer tensor(type, 1);
    tensor.add_int32(1, element);
    protozero::pbf_writer dimensions(tensor, 2);
    for (const std::int64_t size : shape) {
      protozero::pbf_writer dimension(dimensions, 1);
      size == kOpen ? dimension.add_string(2, fresh_name()) : dimension.add_int64(1, size);
    }
  }

  std::string graph_;
  std::string image_;
  int names_ = 0;
};

}  // namespace holdfast
