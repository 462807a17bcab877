#pragma once

#include <filesystem>
#include <optional>

#include "holdfast/sources/image/ffmpeg.hpp"

struct AVFormatContext;
struct AVStream;

namespace holdfast {

/// The pictures of a video file or a Video4Linux device, in the order in which they are shown.
class VideoReader {
 public:
  /// What is asked of a device, which gives the nearest that it has.
  struct DeviceMode {
    cv::Size size;  ///< empty leaves it as it is
    std::optional<double> fps;
  };

  /// Throws InputError.
  VideoReader(const std::filesystem::path& input, const std::optional<DeviceMode>& device);

  /// Decodes the next picture. False at the end.
  bool advance();

  /// Of the current picture, in seconds; empty if the stream has no times.
  [[nodiscard]] std::optional<double> time() const;

  /// Of the current picture, upright.
  [[nodiscard]] cv::Size size() const;

  /// The current picture as upright grey or RGB, until the next call. Throws InputError.
  [[nodiscard]] cv::Mat pixels();

  [[nodiscard]] std::optional<double> fps() const;
  [[nodiscard]] std::optional<double> estimated_frames() const;

  /// At the end: whether part of what the file promised was missing or could not be decoded.
  [[nodiscard]] bool is_incomplete() const;

 private:
  struct Closer {
    void operator()(AVFormatContext* container) const;
  };

  void feed_decoder();

  std::string name_;
  std::unique_ptr<AVFormatContext, Closer> container_;
  AVStream* stream_ = nullptr;
  FfmpegPtr<AVCodecContext> decoder_;
  FfmpegPtr<AVPacket> packet_ = owned(av_packet_alloc());
  FfmpegPtr<AVFrame> frame_ = owned(av_frame_alloc());
  PixelConverter converter_;
  Orientation orientation_;
  double read_until_ = 0;  // seconds, over all streams
  bool has_errors_ = false;
  bool is_drained_ = false;
};

}  // namespace holdfast
