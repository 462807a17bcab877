#pragma once

#include <opencv2/core/mat.hpp>
#include <string>

namespace holdfast {

/// A NumPy file of version 1 with the bytes of `values`, whatever its header says of them.
inline std::string npy_file(const std::string& type, const std::string& shape,
                            const cv::Mat& values, const std::string& by_columns = "False") {
  const std::string header = "{'descr': '" + type + "', 'fortran_order': " + by_columns +
                             ", 'shape': (" + shape + "), }   \n";
  return std::string("\x93NUMPY\1\0", 8) + static_cast<char>(header.size()) + '\0' + header +
         std::string(values.datastart, values.dataend);
}

}  // namespace holdfast
