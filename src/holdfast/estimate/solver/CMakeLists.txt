find_package(Ceres 2.0 REQUIRED)
holdfast_module(solver holdfast_features holdfast_factors Ceres::ceres)
holdfast_simd(solver block_products.cpp pose_terms.cpp schur_complement.cpp)
# Ceres is slow to compile, and the pose graph seldom changes.
set_source_files_properties(pose_graph.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
