#include "holdfast/io/sources/imu_source.hpp"

#include <algorithm>
#include <holdfast/error.hpp>

#include "holdfast/io/files/text.hpp"
#include "holdfast/io/sources/imu_file.hpp"

namespace holdfast {
namespace {

class ImuSource final : public Source {
 public:
  ImuSource(std::unique_ptr<Source> source, SourceInfo info, std::vector<ImuSample> samples,
            std::optional<Diagnosis> fault)
      : source_(std::move(source)),
        info_(std::move(info)),
        samples_(std::move(samples)),
        fault_(std::move(fault)) {
    if (std::ranges::is_sorted(samples_, {}, &ImuSample::time)) return;
    std::ranges::stable_sort(samples_, {}, &ImuSample::time);
    fault_ = {"imu", "the samples of " + info_.imu_origin +
                         " are not in order of time; two streams may have been merged; they are "
                         "sorted"};
  }

  [[nodiscard]] const SourceInfo& info() const override { return info_; }

  std::optional<Frame> next() override {
    constexpr double kAhead = 0.15;  // seconds of look-ahead, for estimating the clock offset
    std::optional<Frame> frame = source_->next();
    if (!frame) return frame;
    if (fault_) frame->warnings.push_back(*fault_);
    // Also pass the first sample after `until`, so that a gap or a clock far ahead can be
    // diagnosed.
    const double until = frame->time + info_.rig.imu.time_offset + kAhead;
    while (next_ < samples_.size() && (next_ == 0 || samples_[next_ - 1].time <= until)) {
      frame->imu.push_back(samples_[next_++]);
    }
    return frame;
  }

 private:
  std::unique_ptr<Source> source_;
  SourceInfo info_;
  std::vector<ImuSample> samples_;
  std::optional<Diagnosis> fault_;
  std::size_t next_ = 0;
};

}  // namespace

std::unique_ptr<Source> with_imu(std::unique_ptr<Source> source, std::vector<ImuSample> samples,
                                 const std::string& origin,
                                 const std::optional<Eigen::Isometry3d>& camera_from_imu,
                                 const Notify& notify) {
  SourceInfo info = source->info();
  info.imu_origin = origin;
  if (!info.rig.imu.camera_from_imu) info.rig.imu.camera_from_imu = camera_from_imu;
  if (!info.rig.imu.camera_from_imu) {
    notify(
        "the calibration does not say how the IMU is mounted, so that is found from the motion; "
        "turn the camera about two axes, or pass Kalibr's camchain-imucam.yaml as --camera");
  }
  return std::make_unique<ImuSource>(std::move(source), std::move(info), std::move(samples),
                                     std::nullopt);
}

std::unique_ptr<Source> with_imu(std::unique_ptr<Source> source, const SourceOptions& options,
                                 const std::optional<std::filesystem::path>& own,
                                 const Notify& notify) {
  const bool is_own = options.imu == "auto";
  if (options.imu == "none" || (is_own && !own)) return source;
  const std::filesystem::path file = is_own && own ? *own : std::filesystem::path(options.imu);
  std::vector<ImuSample> samples;
  try {
    samples = parse_imu_table(read_text(file), file.string(), notify);
  } catch (const InputError& error) {
    if (!is_own) throw;
    SourceInfo info = source->info();
    return std::make_unique<ImuSource>(
        std::move(source), std::move(info), std::move(samples),
        Diagnosis{"imu",
                  std::string(error.what()) +
                      "; the IMU's file is damaged; going on without it, as with --imu none"});
  }
  return with_imu(std::move(source), std::move(samples), file.string(), std::nullopt, notify);
}

}  // namespace holdfast
