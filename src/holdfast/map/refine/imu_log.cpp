#include "holdfast/map/refine/imu_log.hpp"

#include <array>

namespace holdfast {
namespace {

using LoggedSample = std::array<double, 7>;

}  // namespace

void ImuLog::add(std::span<const ImuSample> samples) {
  if (samples.empty()) return;
  std::vector<LoggedSample> logged;
  for (const auto& [time, turn, force] : samples) {
    logged.push_back({time, turn.x(), turn.y(), turn.z(), force.x(), force.y(), force.z()});
  }
  if (!file_) file_.emplace(min_free_megabytes_);
  file_->append(std::as_bytes(std::span(logged)));
}

std::vector<ImuSample> ImuLog::read(std::int64_t first) const {
  constexpr std::int64_t kBatch = 64;
  constexpr auto kBytes = static_cast<std::int64_t>(sizeof(LoggedSample));
  std::vector<ImuSample> samples;
  if (!file_) return samples;
  std::vector<LoggedSample> logged(std::min(kBatch, file_->size() / kBytes - first));
  if (!file_->read(first * kBytes, std::as_writable_bytes(std::span(logged)))) return samples;
  for (const LoggedSample& one : logged) {
    samples.push_back({one[0], Eigen::Vector3d(&one[1]), Eigen::Vector3d(&one[4])});
  }
  return samples;
}

}  // namespace holdfast
