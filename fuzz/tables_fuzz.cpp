// Text decoding and everything that is read row by row: trajectories, image lists, times, names.
#include <cmath>

#include "fuzzing.hpp"
#include "holdfast/io/files/folder.hpp"
#include "holdfast/io/files/text.hpp"
#include "holdfast/io/files/times.hpp"
#include "holdfast/io/files/trajectory_file.hpp"
#include "holdfast/io/sources/imu_file.hpp"
#include "holdfast/io/sources/layout/file_list.hpp"

namespace holdfast {
namespace {

void check_trajectory(const std::string& text) {
  double previous = -INFINITY;
  for (const auto& [time, pose] : parse_trajectory(text, "input").poses) {
    require(std::isfinite(time) && time > previous && pose.matrix().allFinite());
    previous = time;
  }
}

void check_finite(const FileList& list) {
  for (const TimedFile& entry : list) require(std::isfinite(entry.time));
}

void check_list(const std::string& text) {
  const FileList images = parse_file_list(text, "input", "").images;
  check_finite(images);
  std::vector<std::filesystem::path> files;
  for (const TimedFile& image : images) files.push_back(image.file);
  const std::string& first = files.front().native();
  const std::string& last = files.back().native();
  require(first == last || natural_less(first, last) != natural_less(last, first));
  check_finite(timed_by_name(files));
  check_finite(timed_like(images, files));
  check_finite(timed_by_row(files, {0, 1, 2}, "input"));
}

void check_times(const std::string& text) {
  for (const double time : parse_times(text, "input")) require(std::isfinite(time));
}

void check_imu(const std::string& text) {
  for (const ImuSample& sample : parse_imu_table(text, "input"))
    require(std::isfinite(sample.time));
}

}  // namespace
}  // namespace holdfast

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  for (const auto check : {holdfast::check_trajectory, holdfast::check_list, holdfast::check_times,
                           holdfast::check_imu}) {
    holdfast::accept_or_refuse([&] { check(holdfast::decode_text({data, data + size}, "input")); });
  }
  return 0;
}
