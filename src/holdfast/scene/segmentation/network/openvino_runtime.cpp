#include <algorithm>
#include <memory>
#include <stdexcept>

#include "holdfast/base/system/shared_library.hpp"
#include "holdfast/scene/segmentation/network/openvino_api.hpp"
#include "holdfast/scene/segmentation/network/runtime.hpp"

#ifndef HOLDFAST_OPENVINO_LIBRARY
#define HOLDFAST_OPENVINO_LIBRARY ""
#endif

#define OPENVINO(name) HOLDFAST_IMPORT(openvino(), name)

namespace holdfast::segmentation {
namespace {

std::string& offered_library() {
  static std::string path;
  return path;
}

const SharedLibrary& openvino() {
  static const SharedLibrary library{
      offered_library(), HOLDFAST_OPENVINO_LIBRARY,
      std::filesystem::path(HOLDFAST_OPENVINO_LIBRARY).filename().string(), "libopenvino_c.so"};
  return library;
}

void check(int status) {
  if (status == 0) return;
  const char* message = OPENVINO(ov_get_last_err_msg)();
  throw std::runtime_error(message == nullptr ? "OpenVINO failed" : message);
}

/// Owns what `create` writes to its argument.
template <class T, class Create>
std::shared_ptr<T> own(void (*destroy)(T*), Create create) {
  T* object = nullptr;
  check(create(&object));
  return {object, destroy};
}

template <class T>
void copy_as_floats(const void* data, cv::Mat& output) {
  std::copy_n(static_cast<const T*>(data), output.total(), output.ptr<float>());
}

cv::Mat to_mat(const ov_tensor_t* tensor, const TensorInfo& declared) {
  ov_shape_t shape{};
  check(OPENVINO(ov_tensor_get_shape)(tensor, &shape));
  const std::vector<int> sizes(shape.dims, shape.dims + shape.rank);
  OPENVINO(ov_shape_free)(&shape);
  cv::Mat output(sizes, CV_32F);
  if (output.empty()) return output;

  std::size_t bytes = 0;
  void* data = nullptr;
  check(OPENVINO(ov_tensor_get_byte_size)(tensor, &bytes));
  check(OPENVINO(ov_tensor_data)(tensor, &data));
  if (declared.is_float && bytes == output.total() * sizeof(float)) {
    copy_as_floats<float>(data, output);
  } else if (declared.is_integer && bytes == output.total() * sizeof(std::int64_t)) {
    copy_as_floats<std::int64_t>(data, output);
  } else if (declared.is_integer && bytes == output.total() * sizeof(std::int32_t)) {
    copy_as_floats<std::int32_t>(data, output);
  } else {
    throw std::runtime_error("an output is neither float32, int32 nor int64");
  }
  return output;
}

}  // namespace

void offer_openvino(const std::filesystem::path& library) { offered_library() = library.string(); }

bool has_openvino() { return openvino().loaded(); }

Runtime load_in_openvino(const OnnxModel& model) {
  const auto core = own(OPENVINO(ov_core_free), OPENVINO(ov_core_create));
  const auto graph = own(OPENVINO(ov_model_free), [&](ov_model_t** result) {
    return OPENVINO(ov_core_read_model_from_memory_buffer)(core.get(), model.bytes.data(),
                                                           model.bytes.size(), nullptr, result);
  });
  const auto compiled = own(OPENVINO(ov_compiled_model_free), [&](ov_compiled_model_t** result) {
    // On the calling thread alone and at full precision, so that results repeat.
    constexpr std::size_t kWords = 8;
    return OPENVINO(ov_core_compile_model)(core.get(), graph.get(), "CPU", kWords, result,  //
                                           "INFERENCE_NUM_THREADS", "1",                    //
                                           "NUM_STREAMS", "0",                              //
                                           "ENABLE_CPU_PINNING", "NO",                      //
                                           "INFERENCE_PRECISION_HINT", "f32");
  });
  const auto request = own(OPENVINO(ov_infer_request_free), [&](ov_infer_request_t** result) {
    return OPENVINO(ov_compiled_model_create_infer_request)(compiled.get(), result);
  });

  return [core, compiled, request, declared = model.outputs](const cv::Mat& input) {
    const auto tensor = own(OPENVINO(ov_tensor_free), [&](ov_tensor_t** result) {
      return OPENVINO(ov_infer_request_get_input_tensor)(request.get(), result);
    });
    void* data = nullptr;
    check(OPENVINO(ov_tensor_data)(tensor.get(), &data));
    std::copy_n(input.ptr<float>(), input.total(), static_cast<float*>(data));
    check(OPENVINO(ov_infer_request_infer)(request.get()));

    std::vector<cv::Mat> outputs;
    for (std::size_t i = 0; i < declared.size(); ++i) {
      const auto output = own(OPENVINO(ov_tensor_free), [&](ov_tensor_t** result) {
        return OPENVINO(ov_infer_request_get_output_tensor_by_index)(request.get(), i, result);
      });
      outputs.push_back(to_mat(output.get(), declared[i]));
    }
    return outputs;
  };
}

}  // namespace holdfast::segmentation
