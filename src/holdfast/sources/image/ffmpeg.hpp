#pragma once

#include <memory>
#include <opencv2/core/mat.hpp>
#include <string>

extern "C" {
#include <libavcodec/avcodec.h>
#include <libswscale/swscale.h>
}

// What still images and video share of FFmpeg, which decodes in silence and within a size limit.
namespace holdfast {

struct FfmpegDeleter {
  void operator()(AVCodecContext* decoder) const { avcodec_free_context(&decoder); }
  void operator()(AVPacket* packet) const { av_packet_free(&packet); }
  void operator()(AVFrame* frame) const { av_frame_free(&frame); }
  void operator()(SwsContext* converter) const { sws_freeContext(converter); }
};

template <class T>
using FfmpegPtr = std::unique_ptr<T, FfmpegDeleter>;

/// Takes over what FFmpeg has just allocated. Throws std::bad_alloc for null.
template <class T>
FfmpegPtr<T> owned(T* allocated) {
  if (allocated == nullptr) throw std::bad_alloc();
  return FfmpegPtr<T>(allocated);
}

/// Stops FFmpeg from writing to the terminal.
void silence_ffmpeg();

/// `stream` is null for a still image. Throws InputError if this FFmpeg lacks the codec.
[[nodiscard]] FfmpegPtr<AVCodecContext> open_decoder(AVCodecID codec,
                                                     const AVCodecParameters* stream,
                                                     const std::string& name);

/// How a file asks for its pictures to be turned or mirrored.
struct Orientation {
  bool transpose = false;
  bool flip_x = false;
  bool flip_y = false;

  /// From FFmpeg's display matrix, which may be null.
  [[nodiscard]] static Orientation from_display_matrix(const std::uint8_t* matrix);
};

/// Turns decoded frames of any pixel format into upright grey or RGB, of 8 or 16 bits.
class PixelConverter {
 public:
  /// The pixels last until the next call. Throws InputError.
  cv::Mat convert(const AVFrame& frame, Orientation orientation, const std::string& name);

 private:
  FfmpegPtr<SwsContext> converter_;
  FfmpegPtr<AVFrame> converted_ = owned(av_frame_alloc());
};

}  // namespace holdfast
