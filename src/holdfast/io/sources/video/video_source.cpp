#include "holdfast/io/sources/video/video_source.hpp"

#include <fmt/format.h>

#include <chrono>
#include <holdfast/error.hpp>
#include <thread>
#include <utility>

#include "holdfast/base/codecs/size.hpp"
#include "holdfast/io/files/folder.hpp"
#include "holdfast/io/files/times.hpp"
#include "holdfast/io/sources/camera_choice.hpp"
#include "holdfast/io/sources/frame_maker.hpp"
#include "holdfast/io/sources/mistakes.hpp"
#include "holdfast/io/sources/video/video_reader.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;

constexpr double kMaxFrameCount = 1e9;
constexpr double kMaxTimeJitter = 0.1;  // seconds; a longer step back is a new start of the clock
constexpr std::chrono::seconds kRetryPause(1);
constexpr std::chrono::seconds kMaxOutage(30);

class VideoSource final : public Source {
 public:
  VideoSource(const fs::path& input, const SourceOptions& options, Notify notify)
      : input_(input),
        name_(shown_input(input).string()),
        notify_(std::move(notify)),
        stride_(options.stride),
        device_(is_device(input) ? std::optional(choose_device_mode(input, options))
                                 : std::nullopt),
        reader_(std::make_unique<VideoReader>(input, device_)),
        interval_(1 / options.fps.value_or(reader_->fps().value_or(kDefaultFps))),
        maker_(info_, options) {
    if (!advance()) throw InputError(name_ + " holds no frame that can be decoded");
    if (device_) report_unmet_mode(*device_);
    CameraClues clues{
        .input = name_, .size = reader_->size(), .pixel_aspect = reader_->pixel_aspect()};
    const fs::path beside = fs::path(input).replace_extension(".yaml");
    if (is_file(beside)) clues.own_calibration = beside;
    info_ = choose_camera(options, clues, notify_);
    info_.description = device_ ? "camera" : is_stream_address(input) ? "stream" : "video";
    info_.is_device = device_ || is_stream_address(input);
    if (const auto frames = reader_->estimated_frames(); frames && *frames < kMaxFrameCount) {
      info_.frame_count = static_cast<int>(std::ceil(*frames / stride_));
    }
    if (options.fps && !device_ && reader_->time())
      notify_("--fps is not used: the video has its own times");
  }

  [[nodiscard]] const SourceInfo& info() const override { return info_; }

  std::optional<Frame> next() override {
    for (int step = std::exchange(steps_to_next_, stride_); step > 0 && !has_ended_; --step) {
      if (advance()) continue;
      if (is_stream_address(input_) && reconnect()) break;
      // A frame with no image marks each second of an outage, and lets the caller stop the run.
      if (outage_start_ && Clock::now() - *outage_start_ < kMaxOutage) return Frame{.time = time_};
      has_ended_ = true;
      report_losses();
    }
    if (has_ended_) return std::nullopt;
    Frame frame{.time = time_, .warnings = warnings_};
    try {
      if (!same_shape(reader_->size(), info_.recorded_size)) {
        throw InputError(
            fmt::format("{} changes its shape to {}", name_, size_text(reader_->size())));
      }
      maker_.set_image(frame, reader_->pixels(), name_);
    } catch (const InputError& error) {
      if (++unusable_ == 1)
        notify_(fmt::format("{} at {:.3f} s; going on without it", error.what(), time_));
    }
    return frame;
  }

 private:
  using Clock = std::chrono::steady_clock;

  void report_unmet_mode(const DeviceMode& asked) const {
    if (!asked.size.empty() && asked.size != reader_->size()) {
      notify_(fmt::format("{} gives {} images, not the {} that it was asked for", name_,
                          size_text(reader_->size()), size_text(asked.size)));
    }
    const double wanted = asked.fps.value_or(kDefaultFps / 2);
    if (const double fps = reader_->fps().value_or(wanted); fps + 0.5 < wanted) {
      notify_(fmt::format(
          "{} gives only {:.3g} frames a second; a smaller --capture-size may give more", name_,
          fps));
    }
  }

  // Tries once. A new connection restarts the stream's clock, so the local clock measures the gap.
  bool reconnect() {
    if (!outage_start_) {
      notify_(fmt::format("{} broke off at {:.3f} s; reconnecting", name_, time_));
      outage_start_ = Clock::now();
    }
    reader_.reset();  // some cameras take one client at a time
    try {
      reader_ = std::make_unique<VideoReader>(input_, std::nullopt);
      if (!reader_->advance()) reader_.reset();
    } catch (const InputError&) {
      reader_.reset();
    }
    if (!reader_) std::this_thread::sleep_for(kRetryPause);
    const Clock::time_point last = std::exchange(arrival_, Clock::now());
    time_ += std::max(interval_, std::chrono::duration<double>(arrival_ - last).count());
    if (!reader_) return false;
    offset_ = time_ - reader_->time().value_or(0);
    outage_start_.reset();
    return true;
  }

  // Moves to the next picture whose time is later than the current one's.
  bool advance() {
    while (reader_ && reader_->advance()) {
      const std::optional<double> stamp = reader_->time();
      double time = stamp ? *stamp + offset_ : frames_ == 0 ? 0 : time_ + interval_;
      // The clock steps back where two recordings were joined, for example.
      const bool steps_back = frames_ > 0 && time < time_ - kMaxTimeJitter;
      repeats_in_a_row_ = stamp && stamp == last_stamp_ ? repeats_in_a_row_ + 1 : 0;
      last_stamp_ = stamp;
      if (steps_back || repeats_in_a_row_ > 1) {
        if (warnings_.empty()) {
          warnings_.push_back(
              clock_diagnosis(fmt::format("the clock of {} {} at {:.3f} s", name_,
                                          steps_back ? "steps back" : "stands still", time_)));
        }
        offset_ += time_ + interval_ - time;
        time = time_ + interval_;
      }
      if (frames_ > 0 && time <= time_) {
        if (++repeats_ == 1) first_repeat_ = time;
        continue;
      }
      time_ = time;
      arrival_ = Clock::now();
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
    } else if (reader_->is_incomplete()) {
      notify_(fmt::format("{} is cut short or damaged: it gave {} frames, up to {:.3f} s", name_,
                          frames_, time_));
    }
  }

  fs::path input_;
  std::string name_;
  Notify notify_;
  int stride_;
  std::optional<DeviceMode> device_;
  std::unique_ptr<VideoReader> reader_;  // null while a stream is down
  double interval_;
  SourceInfo info_;
  FrameMaker maker_;
  Clock::time_point arrival_;  // of the latest frame
  std::optional<Clock::time_point> outage_start_;
  int steps_to_next_ = 0;  // the first picture is decoded on opening
  bool has_ended_ = false;
  double time_ = 0;
  double offset_ = 0;
  double first_repeat_ = 0;
  std::size_t frames_ = 0;
  std::size_t repeats_ = 0;
  std::optional<double> last_stamp_;
  int repeats_in_a_row_ = 0;
  std::vector<Diagnosis> warnings_;
  std::size_t unusable_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_video(const fs::path& input, const SourceOptions& options,
                                   const Notify& notify) {
  if (options.stored_sensor().value_or(Sensor::mono) != Sensor::mono) {
    throw InputError(shown_input(input).string() +
                     " gives one image at a time, which is mono: leave out --sensor or, if each "
                     "holds two views, pass --side-by-side");
  }
  return std::make_unique<VideoSource>(input, options, notify);
}

}  // namespace holdfast
