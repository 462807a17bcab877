#include "holdfast/sources/video_source.hpp"

#include <fmt/core.h>

#include <holdfast/error.hpp>
#include <utility>

#include "holdfast/calibration/calibration.hpp"
#include "holdfast/files/folder.hpp"
#include "holdfast/files/times.hpp"
#include "holdfast/sources/camera_choice.hpp"
#include "holdfast/sources/image/size.hpp"
#include "holdfast/sources/image_file.hpp"
#include "holdfast/sources/video_reader.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;

constexpr double kMaxFrameCount = 1e9;
constexpr double kMaxTimeJitter = 0.1;  // seconds; a longer step back is a new start of the clock

// A camera is asked for the size that it was calibrated at.
VideoReader::DeviceMode device_mode(const SourceOptions& options) {
  if (!is_file(options.camera)) return {.fps = options.fps};
  const Camera camera = read_calibration(options.camera, {}).camera;
  return {{camera.width, camera.height}, options.fps};
}

class VideoSource final : public Source {
 public:
  VideoSource(const fs::path& input, bool is_device, const SourceOptions& options, Notify notify)
      : name_(input.string()),
        notify_(std::move(notify)),
        colour_(options.colour),
        stride_(options.stride),
        reader_(input, is_device ? std::optional(device_mode(options)) : std::nullopt),
        interval_(1 / options.fps.value_or(reader_.fps().value_or(kDefaultFps))) {
    if (!advance()) throw InputError(name_ + " holds no frame that can be decoded");
    CameraClues clues{.input = input, .size = reader_.size()};
    const fs::path beside = fs::path(input).replace_extension(".yaml");
    if (is_file(beside)) clues.own_calibration = beside;
    info_ = choose_camera(options, clues, notify_);
    info_.description = is_device ? "camera" : "video";
    info_.is_device = is_device;
    if (const auto frames = reader_.estimated_frames(); frames && *frames < kMaxFrameCount) {
      info_.frame_count = static_cast<int>(std::ceil(*frames / stride_));
    }
    if (options.fps && !is_device && reader_.time())
      notify_("--fps is not used: the video has its own times");
  }

  [[nodiscard]] const SourceInfo& info() const override { return info_; }

  std::optional<Frame> next() override {
    for (int step = std::exchange(steps_to_next_, stride_); step > 0 && !has_ended_; --step) {
      has_ended_ = !advance();
      if (has_ended_) report_losses();
    }
    if (has_ended_) return std::nullopt;
    Frame frame{.time = time_};
    try {
      if (!same_shape(reader_.size(), info_.recorded_size)) {
        throw InputError(
            fmt::format("{} changes its shape to {}", name_, size_text(reader_.size())));
      }
      const Camera& camera = info_.rig.camera;
      frame.image =
          converter_.convert(reader_.pixels(), {camera.width, camera.height}, colour_, name_);
    } catch (const InputError& error) {
      if (++unusable_ == 1)
        notify_(fmt::format("{} at {:.3f} s; going on without it", error.what(), time_));
    }
    return frame;
  }

 private:
  // Moves to the next picture that has a time of its own.
  bool advance() {
    while (reader_.advance()) {
      const std::optional<double> stamp = reader_.time();
      double time = stamp ? *stamp + offset_ : frames_ == 0 ? 0 : time_ + interval_;
      if (frames_ > 0 && time < time_ - kMaxTimeJitter) {  // as where two recordings were joined
        notify_(fmt::format("{}: time jumps back at {:.3f} s; later times are shifted to follow on",
                            name_, time_));
        offset_ += time_ + interval_ - time;
        time = time_ + interval_;
      }
      if (frames_ > 0 && time <= time_) {
        if (++repeats_ == 1) first_repeat_ = time;
        continue;
      }
      time_ = time;
      ++frames_;
      return true;
    }
    return false;
  }

  void report_losses() const {
    if (repeats_ > 0) notify_(repeated_times_warning(name_, repeats_, first_repeat_));
    if (unusable_ > 1) notify_(fmt::format("{} frames in all could not be used", unusable_));
    if (info_.is_device) {
      notify_(name_ + " has stopped delivering frames");
    } else if (reader_.is_incomplete()) {
      notify_(fmt::format("{} is cut short or damaged: it gave {} frames, up to {:.3f} s", name_,
                          frames_, time_));
    }
  }

  std::string name_;
  Notify notify_;
  bool colour_;
  int stride_;
  VideoReader reader_;
  double interval_;
  SourceInfo info_;
  ImageConverter converter_;
  int steps_to_next_ = 0;  // the first picture is decoded on opening
  bool has_ended_ = false;
  double time_ = 0;
  double offset_ = 0;
  double first_repeat_ = 0;
  std::size_t frames_ = 0;
  std::size_t repeats_ = 0;
  std::size_t unusable_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_video(const fs::path& input, bool is_device,
                                   const SourceOptions& options, const Notify& notify) {
  if (options.sensor.value_or(Sensor::mono) != Sensor::mono) {
    throw InputError(input.string() +
                     " gives one image at a time, which is mono: leave out --sensor");
  }
  return std::make_unique<VideoSource>(input, is_device, options, notify);
}

}  // namespace holdfast
