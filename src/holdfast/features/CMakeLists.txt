find_package(hwy REQUIRED)
holdfast_module(features holdfast_geometry opencv_imgproc opencv_calib3d hwy::hwy)
# The kernels keep vectors in arrays, which instruction sets without a fixed width cannot do.
target_compile_definitions(holdfast_features PRIVATE
  "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV|HWY_SSSE3)")
set_source_files_properties(kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
