#pragma once

#include <malloc.h>

#include <fstream>
#include <stdexcept>
#include <string>

namespace holdfast::testing {

/// Gives freed memory back, and makes the peak start again from what is in use now.
inline void reset_peak_memory() {
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << "5";
}

inline double peak_megabytes() {
  const std::string key = "VmHWM:";
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with(key)) return std::stod(line.substr(key.size())) / 1024;
  }
  throw std::runtime_error("cannot read the peak memory from /proc/self/status");
}

}  // namespace holdfast::testing
