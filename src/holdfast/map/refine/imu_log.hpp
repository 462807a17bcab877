#pragma once

#include <holdfast/imu.hpp>
#include <vector>

#include "holdfast/map/refine/scratch_file.hpp"

namespace holdfast {

/// The IMU's raw samples, kept on disk.
class ImuLog {
 public:
  explicit ImuLog(double min_free_megabytes) : min_free_megabytes_(min_free_megabytes) {}

  /// Does nothing once a write has failed.
  void add(std::span<const ImuSample> samples);

  [[nodiscard]] bool empty() const { return !file_; }
  /// A batch of samples from index `first` on. Empty at the end of the log.
  [[nodiscard]] std::vector<ImuSample> read(std::int64_t first) const;

 private:
  double min_free_megabytes_;
  std::optional<ScratchFile> file_;
};

}  // namespace holdfast
