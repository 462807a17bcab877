find_package(Ceres 2.1 REQUIRED)
holdfast_room(optimize holdfast_map Ceres::ceres)
