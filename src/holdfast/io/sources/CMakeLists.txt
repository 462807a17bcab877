holdfast_module(sources holdfast_calibration holdfast_codecs opencv_features2d opencv_calib3d
                opencv_video)
# Its loops over pixels are written for the vectoriser, which GCC holds back at -O2.
set_source_files_properties(image_file.cpp PROPERTIES COMPILE_OPTIONS -ftree-vectorize)
