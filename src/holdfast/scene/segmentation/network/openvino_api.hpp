#pragma once

#include <cstddef>
#include <cstdint>

// The few functions of OpenVINO's C interface that are used, so that a build needs no OpenVINO and
// can load one that is installed later. Its enumerations change between releases; of those, only
// the status 0, for success, is relied on.
namespace holdfast::segmentation {

struct ov_core_t;
struct ov_model_t;
struct ov_compiled_model_t;
struct ov_infer_request_t;
struct ov_tensor_t;
struct ov_shape_t {
  std::int64_t rank;
  std::int64_t* dims;
};

const char* ov_get_last_err_msg();
int ov_core_create(ov_core_t**);
void ov_core_free(ov_core_t*);
int ov_core_read_model_from_memory_buffer(const ov_core_t*, const char*, std::size_t,
                                          const ov_tensor_t*, ov_model_t**);
void ov_model_free(ov_model_t*);
int ov_core_compile_model(const ov_core_t*, const ov_model_t*, const char*, std::size_t,
                          ov_compiled_model_t**, ...);
void ov_compiled_model_free(ov_compiled_model_t*);
int ov_compiled_model_create_infer_request(const ov_compiled_model_t*, ov_infer_request_t**);
void ov_infer_request_free(ov_infer_request_t*);
int ov_infer_request_get_input_tensor(const ov_infer_request_t*, ov_tensor_t**);
int ov_infer_request_infer(ov_infer_request_t*);
int ov_infer_request_get_output_tensor_by_index(const ov_infer_request_t*, std::size_t,
                                                ov_tensor_t**);
int ov_tensor_get_shape(const ov_tensor_t*, ov_shape_t*);
int ov_shape_free(ov_shape_t*);
int ov_tensor_get_byte_size(const ov_tensor_t*, std::size_t*);
int ov_tensor_data(const ov_tensor_t*, void**);
void ov_tensor_free(ov_tensor_t*);

}  // namespace holdfast::segmentation
