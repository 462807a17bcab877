find_package(Ceres 2.0 REQUIRED)
holdfast_module(optimize holdfast_map Ceres::ceres)
# Ceres and the sparse solver are slow to compile and seldom change.
set_source_files_properties(pose_graph.cpp reduced_system.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
