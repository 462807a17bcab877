#include "holdfast/io/sources/image_source.hpp"

#include <fmt/format.h>

#include <holdfast/error.hpp>

#include "holdfast/base/codecs/decode.hpp"
#include "holdfast/base/codecs/size.hpp"
#include "holdfast/io/files/folder.hpp"
#include "holdfast/io/files/times.hpp"
#include "holdfast/io/sources/camera_choice.hpp"
#include "holdfast/io/sources/frame_maker.hpp"
#include "holdfast/io/sources/mistakes.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;

constexpr double kMaxPartnerGap = 0.02;   // seconds, as in the TUM benchmark's tools
constexpr double kMaxStereoGap = 0.25;    // of the interval between frames
constexpr std::size_t kMaxWarnings = 10;  // about single files; the rest are counted
constexpr std::size_t kMaxFailedSamples = 100;

struct Entry {
  double time = 0;
  std::string image;    // not paths, which take several times the memory
  std::string partner;  // the depth or right image; empty if there is none
};

struct Sample {
  std::size_t index;
  cv::Mat decoded;
};

// Done before pairing, so that a frame gets the nearest partner that exists.
void drop_absent(FileList& partners, const Notify& notify) {
  const auto is_absent = [](const TimedFile& listed) { return !is_file(listed.file); };
  const auto first = std::ranges::find_if(partners, is_absent);
  if (first == partners.end()) return;
  const std::string example = first->file.string();
  const std::size_t absent = std::erase_if(partners, is_absent);
  const std::string message = fmt::format("{} of {} listed files are missing, such as {}", absent,
                                          absent + partners.size(), example);
  if (partners.empty()) throw InputError(message + ": restore them, or pass --sensor mono");
  notify(message);
}

fs::path nearest_file(const FileList& list, double time, double max_gap) {
  if (list.empty()) return {};
  auto nearest = std::ranges::lower_bound(list, time, {}, &TimedFile::time);
  if (nearest == list.end() ||
      (nearest != list.begin() && time - std::prev(nearest)->time <= nearest->time - time)) {
    --nearest;
  }
  return std::abs(nearest->time - time) <= max_gap ? nearest->file : fs::path();
}

std::vector<Entry> paired(const Layout& layout, std::size_t stride, const Notify& notify) {
  double max_gap = kMaxPartnerGap;
  if (layout.sensor == Sensor::stereo) {
    std::vector<double> times;
    for (const TimedFile& image : layout.images) times.push_back(image.time);
    max_gap = std::min(max_gap, kMaxStereoGap * median_step(times));
  }
  std::vector<Entry> entries;
  std::size_t alone = 0;
  for (std::size_t i = 0; i < layout.images.size(); i += stride) {
    const auto& [time, file] = layout.images[i];
    entries.push_back({time, file, nearest_file(layout.partners, time, max_gap)});
    alone += entries.back().partner.empty() ? 1 : 0;
  }
  if (layout.sensor == Sensor::mono || alone == 0) return entries;
  const std::string message =
      fmt::format("{} of {} frames have no {} image within {:.3g} ms", alone, entries.size(),
                  layout.sensor == Sensor::rgbd ? "depth" : "right", 1000 * max_gap);
  if (alone == entries.size()) {
    throw InputError(fmt::format(
        "{}: {} (times start at {:.3f} and {:.3f} s); mend the times, or pass --sensor mono",
        layout.folder.string(), message, entries.front().time, layout.partners.front().time));
  }
  notify(message + "; they are tracked without one");
  return entries;
}

// Decodes the first readable file of each third of the recording. A sample that differs in size or
// bit depth from the other two is dropped, so one stray image cannot set the format.
std::vector<Sample> take_samples(const std::vector<Entry>& entries, std::string Entry::*column) {
  std::vector<Sample> samples;
  std::string first_failure;
  for (std::size_t third = 0; third < 3; ++third) {
    std::size_t failures = 0;
    const std::size_t end = entries.size() * (third + 1) / 3;
    for (std::size_t i = entries.size() * third / 3; i < end && failures < kMaxFailedSamples; ++i) {
      if ((entries[i].*column).empty()) continue;
      try {
        samples.push_back({i, decode_image(entries[i].*column).clone()});
        break;
      } catch (const InputError& error) {
        if (first_failure.empty()) first_failure = error.what();
        failures += is_file(entries[i].*column) ? 1 : 0;
      }
    }
  }
  if (samples.empty()) throw InputError("none of the images can be read: " + first_failure);
  const auto kind = [](const Sample& sample) {
    return std::pair(sample.decoded.size(), sample.decoded.depth());
  };
  const auto usual =
      kind(samples[samples.size() == 3 && kind(samples[1]) == kind(samples[2]) ? 1 : 0]);
  std::erase_if(samples, [&](const Sample& sample) { return kind(sample) != usual; });
  return samples;
}

class ImageSource final : public Source {
 public:
  ImageSource(const Layout& layout, const SourceOptions& options, Notify notify)
      : notify_(std::move(notify)),
        entries_(paired(layout, options.stride, notify_)),
        maker_(info_, options) {
    const std::vector<Sample> images = take_samples(entries_, &Entry::image);
    const bool is_mono = layout.sensor == Sensor::mono;
    const auto partners = is_mono ? std::vector<Sample>() : take_samples(entries_, &Entry::partner);
    const cv::Size size = images.front().decoded.size();
    if (!is_mono) partner_size_ = partners.front().decoded.size();

    info_ = choose_camera(options,
                          {layout.folder, layout.sensor, size, partner_size_, layout.calibration,
                           layout.kitti_camera, layout.preset, 1, false, layout.imu},
                          notify_);
    info_.description = layout.description;
    info_.frame_count = static_cast<int>(entries_.size());
    info_.ground_truth = layout.ground_truth;
    if (layout.truth_follows_images) {
      for (const TimedFile& image : layout.images) info_.ground_truth_times.push_back(image.time);
    }
    check_image_format(images.front().decoded, entries_[images.front().index].image);
    for (const Sample& sample : images) maker_.preview(sample.decoded);
    if (layout.sensor == Sensor::rgbd) set_up_depth(partners, layout, options.depth_scale);
    if (layout.clock_fault) warnings_.push_back(*layout.clock_fault);
  }

  [[nodiscard]] const SourceInfo& info() const override { return info_; }

  std::optional<Frame> next() override {
    if (position_ == entries_.size()) {
      if (failures_ > kMaxWarnings)
        notify_(fmt::format("{} files in all could not be used", failures_));
      failures_ = 0;
      return std::nullopt;
    }
    const Entry& entry = entries_[position_++];
    Frame frame{
        .time = entry.time, .name = fs::path(entry.image).stem().string(), .warnings = warnings_};
    try {
      read(entry, frame);
    } catch (const InputError& error) {
      if (++failures_ <= kMaxWarnings) notify_(std::string(error.what()) + "; going on without it");
    }
    return frame;
  }

 private:
  static cv::Mat decode(const fs::path& file, cv::Size expected) {
    cv::Mat decoded = decode_image(file);
    if (decoded.size() != expected) {
      throw InputError(fmt::format("{} is {} where the others are {}", file.string(),
                                   size_text(decoded.size()), size_text(expected)));
    }
    return decoded;
  }

  // If the partner cannot be read, `frame` still has its image.
  void read(const Entry& entry, Frame& frame) {
    maker_.set_image(frame, decode(entry.image, info_.recorded_size), entry.image);
    if (entry.partner.empty()) return;
    maker_.set_partner(frame, decode(entry.partner, partner_size_), entry.partner);
  }

  void set_up_depth(const std::vector<Sample>& samples, const Layout& layout,
                    std::optional<double> given_scale) {
    const std::string name = entries_[samples.front().index].partner;
    check_depth_format(samples.front().decoded, name);
    if (layout.depth_calibration) {
      maker_.register_depth(*layout.depth_calibration, false, partner_size_,
                            Eigen::Isometry3d::Identity());
    } else if (partner_size_ != info_.recorded_size) {
      const std::string sizes =
          fmt::format("depth ({}) is {} and colour is {}", name, size_text(partner_size_),
                      size_text(info_.recorded_size));
      if (!nearly_same_shape(partner_size_, info_.recorded_size)) {
        throw InputError(
            sizes + ", different shapes: align depth to the colour camera, or pass --sensor mono");
      }
      notify_(sizes + ": depth is resampled, and must already be aligned to the colour camera");
    }
    const bool is_float = samples.front().decoded.depth() == CV_32F;
    const bool is_calibrated = info_.depth_scale > 0;
    double usual_scale = is_calibrated ? info_.depth_scale : layout.depth_scale;
    if (is_float) usual_scale = 1;
    info_.depth_scale = given_scale.value_or(usual_scale);

    std::vector<cv::Mat> depths(samples.size());
    for (std::size_t i = 0; i < samples.size(); ++i) {
      depths[i] = depth_in_metres(samples[i].decoded, partner_size_, info_.depth_scale, name);
    }
    const auto doubt = diagnose_depth_scale(depths, info_.depth_scale,
                                            !given_scale && !is_calibrated && !is_float);
    if (doubt && doubt->fatal && !given_scale) throw InputError(name + ": " + doubt->message);
    if (doubt) warnings_.push_back({doubt->code, doubt->message});
  }

  Notify notify_;
  std::vector<Entry> entries_;
  SourceInfo info_;
  std::vector<Diagnosis> warnings_;
  cv::Size partner_size_;
  FrameMaker maker_;
  std::size_t position_ = 0;
  std::size_t failures_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_images(Layout layout, const SourceOptions& options,
                                    const Notify& notify) {
  drop_absent(layout.partners, notify);
  return std::make_unique<ImageSource>(layout, options, notify);
}

}  // namespace holdfast
