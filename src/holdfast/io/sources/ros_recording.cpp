#include "holdfast/io/sources/ros_recording.hpp"

#include <algorithm>

#include "holdfast/io/files/folder.hpp"
#include "holdfast/io/files/text.hpp"

namespace holdfast {
namespace {

bool is_bag_file(const std::filesystem::path& file) {
  const bool packed = file.extension() == ".zstd" || file.extension() == ".zst";
  const std::string extension = lower_case((packed ? file.stem() : file).extension().string());
  return (extension == ".bag" || extension == ".mcap" || extension == ".db3") && is_file(file);
}

}  // namespace

bool is_ros_recording(const std::filesystem::path& input) {
  if (!is_file(input / "metadata.yaml")) return is_bag_file(input);
  std::error_code unreadable;
  return std::ranges::any_of(std::filesystem::directory_iterator(input, unreadable), is_bag_file);
}

}  // namespace holdfast
