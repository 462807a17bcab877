#include "holdfast/map/refine/final_levelling.hpp"

namespace holdfast {
namespace {

// Weighs each estimate by the inverse of its variance.
class MeanLevelling {
 public:
  void add(const Levelling& one) {
    const auto& [up, tilt_sigma, scale_sigma] = one.gravity;
    ups_ += up / (tilt_sigma * tilt_sigma);
    const double weight = scale_sigma > 0 ? 1 / (scale_sigma * scale_sigma) : 1;
    log_zooms_ += weight * std::log(one.zoom);
    weights_ += weight;
    tilt_sigma_ = std::min(tilt_sigma_, tilt_sigma);
    scale_sigma_ = std::min(scale_sigma_, scale_sigma);
  }

  [[nodiscard]] std::optional<Levelling> result() const {
    if (weights_ == 0) return std::nullopt;
    return Levelling{{ups_.normalized(), tilt_sigma_, scale_sigma_},
                     std::exp(log_zooms_ / weights_)};
  }

 private:
  Eigen::Vector3d ups_ = Eigen::Vector3d::Zero();
  double log_zooms_ = 0;
  double weights_ = 0;
  double tilt_sigma_ = 1;
  double scale_sigma_ = 1;
};

}  // namespace

FinalLevelling level_by_final_poses(const Map& map, int fragment, const FrameLog& log,
                                    const ImuLog& samples, InertialEstimator& imu) {
  constexpr double kSpacing = 0.07;  // seconds
  constexpr double kReadAhead = 0.2;
  MeanLevelling proven;
  std::optional<Eigen::Vector3d> up;
  std::map<KeyframeId, double> depths;
  std::int64_t next_sample = 0;
  double read_until = -std::numeric_limits<double>::infinity();
  double last_time = read_until;
  for (int frame = 0; frame < log.size(); ++frame) {
    const auto pose = log[frame].pose();
    const double time = log[frame].time();
    if (!pose || map.fragment_of(pose->reference) != fragment || time - last_time < kSpacing)
      continue;
    last_time = time;
    while (read_until < time + imu.calibration().time_offset + kReadAhead) {
      const std::vector<ImuSample> batch = samples.read(next_sample);
      if (batch.empty()) break;
      for (const ImuSample& sample : batch) imu.add(sample);
      next_sample += std::ssize(batch);
      if (std::isfinite(batch.back().time)) read_until = batch.back().time;
    }
    const KeyframeId reference = map.heir_of(pose->reference);
    if (!depths.contains(reference)) depths[reference] = map.depth_quantile(reference, 0.5);
    imu.advance(time);
    imu.observe({time, map.resolve(*pose), Matrix6d::Zero(), depths[reference]});
    if (imu.is_proven()) proven.add(imu.levelling());
    if (imu.up()) up = imu.up();
  }
  if (const auto levelling = proven.result()) return {levelling, levelling->gravity.up};
  return {std::nullopt, imu.is_doubted() ? std::nullopt : up};
}

}  // namespace holdfast
