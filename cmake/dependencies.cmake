find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(OpenCV 4 REQUIRED COMPONENTS core imgproc imgcodecs features2d calib3d video dnn)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
