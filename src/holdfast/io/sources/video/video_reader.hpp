#pragma once

#include <filesystem>
#include <optional>

#include "holdfast/base/codecs/ffmpeg.hpp"
#include "holdfast/base/codecs/orientation.hpp"
#include "holdfast/io/sources/video/device_mode.hpp"

namespace holdfast {

/// The pictures of a video file, an RTSP stream or a Video4Linux device, in the order in which they
/// are shown.
class VideoReader {
 public:
  /// Throws InputError.
  VideoReader(const std::filesystem::path& input, const std::optional<DeviceMode>& device);

  /// Decodes the next picture. False at the end.
  bool advance();

  /// Of the current picture, in seconds; empty if the stream has no times.
  [[nodiscard]] std::optional<double> time() const;

  /// Of the current picture, upright.
  [[nodiscard]] cv::Size size() const;

  /// The width of an upright pixel over its height.
  [[nodiscard]] double pixel_aspect() const;

  /// The current picture as upright grey or RGB, until the next call. Of an interlaced one, only
  /// the earlier field is used. Throws InputError.
  [[nodiscard]] cv::Mat pixels();

  [[nodiscard]] std::optional<double> fps() const;
  [[nodiscard]] std::optional<double> estimated_frames() const;

  /// At the end: whether part of what the file promised was missing or could not be decoded.
  [[nodiscard]] bool is_incomplete() const;

 private:
  void feed_decoder();

  std::string name_;
  FfmpegPtr<AVFormatContext> container_;
  AVStream* stream_ = nullptr;
  FfmpegPtr<AVCodecContext> decoder_;
  FfmpegPtr<AVPacket> packet_ = owned(FFMPEG(av_packet_alloc)());
  FfmpegPtr<AVFrame> frame_ = owned(FFMPEG(av_frame_alloc)());
  PixelConverter converter_;
  Orientation orientation_;
  double read_until_ = 0;  // seconds, over all streams
  bool has_errors_ = false;
  bool is_drained_ = false;
};

}  // namespace holdfast
