find_program(HOLDFAST_CCACHE ccache)
if(HOLDFAST_CCACHE AND PROJECT_IS_TOP_LEVEL AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # With a base folder, other checkouts of the same sources hit the same cache.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${HOLDFAST_CCACHE})
endif()

# Otherwise the public structs change their layout in code that is compiled with -march=native.
set(HOLDFAST_EIGEN_LAYOUT EIGEN_MAX_STATIC_ALIGN_BYTES=16)

# The language level, warnings and include paths of all our targets.
function(holdfast_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                              $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -Wno-missing-field-initializers
                                           -fno-math-errno -fno-semantic-interposition)
  # At -O2, GCC would leave loops over pixels scalar, and all that compare floats.
  target_compile_options(${target} PRIVATE -ftree-vectorize -fno-trapping-math)
  # A project that fetches us and sets no build type still needs a tracker that keeps up.
  target_compile_options(${target} PRIVATE $<$<CONFIG:>:-O2>)
  target_compile_definitions(${target} PRIVATE ${HOLDFAST_EIGEN_LAYOUT})
  set_target_properties(${target} PROPERTIES COMPILE_WARNING_AS_ERROR ${HOLDFAST_WERROR})
endfunction()

# Most of the compiler's time goes into Eigen and OpenCV, so a folder is compiled as one unit.
function(holdfast_compile_together target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endfunction()

# Puts one target under AddressSanitizer, so that it still links with others that are not.
function(holdfast_sanitize target)
  target_compile_options(${target} PRIVATE -O1 -g1 -fsanitize=address -fno-omit-frame-pointer)
  # Under the sanitizer, Eigen would allocate in another way than in the other targets.
  target_compile_definitions(${target} PRIVATE _GLIBCXX_ASSERTIONS EIGEN_MALLOC_ALREADY_ALIGNED=1)
  # GCC's warnings about uninitialised values are false in instrumented code.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
endfunction()

# Builds the current folder's sources, but for main.cpp, as the static library holdfast_<name>,
# linked to ARGN.
function(holdfast_module name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(holdfast_${name} STATIC ${sources})
  holdfast_configure(holdfast_${name})
  holdfast_compile_together(holdfast_${name})
  target_link_libraries(holdfast_${name} PUBLIC Eigen3::Eigen opencv_core ${ARGN})
  if(name IN_LIST HOLDFAST_ASAN_MODULES)
    holdfast_sanitize(holdfast_${name})
  endif()
endfunction()

# Compiles the module's sources in ARGN once for each instruction set, with Highway.
function(holdfast_simd name)
  target_link_libraries(holdfast_${name} PUBLIC hwy::hwy)
  set_source_files_properties(${ARGN} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  # The kernels keep vectors in arrays, which instruction sets without a fixed width cannot do.
  target_compile_definitions(holdfast_${name} PRIVATE
    "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV|HWY_SSSE3)")
endfunction()
