#pragma once

#include <memory>
#include <opencv2/core/mat.hpp>
#include <string>

#include "holdfast/base/system/shared_library.hpp"

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libswscale/swscale.h>
}

/// A function of FFmpeg, for use once require_ffmpeg() has passed.
#define FFMPEG(name) HOLDFAST_IMPORT(::holdfast::ffmpeg_library(#name), name)

// The use of FFmpeg that still images and video share. Its log is off, and image sizes are limited.
namespace holdfast {

/// Loads the system's FFmpeg. Throws InputError, naming the input that needs it, if there is none.
void require_ffmpeg(const std::string& name);

/// The library through which a function is found.
[[nodiscard]] const SharedLibrary& ffmpeg_library(std::string_view function);

struct FfmpegDeleter {
  void operator()(AVCodecContext* decoder) const { FFMPEG(avcodec_free_context)(&decoder); }
  void operator()(AVFormatContext* container) const { FFMPEG(avformat_close_input)(&container); }
  void operator()(AVPacket* packet) const { FFMPEG(av_packet_free)(&packet); }
  void operator()(AVFrame* frame) const { FFMPEG(av_frame_free)(&frame); }
  void operator()(SwsContext* converter) const { FFMPEG(sws_freeContext)(converter); }
};

template <class T>
using FfmpegPtr = std::unique_ptr<T, FfmpegDeleter>;

/// Takes over what FFmpeg has just allocated. Throws std::bad_alloc for null.
template <class T>
FfmpegPtr<T> owned(T* allocated) {
  if (allocated == nullptr) throw std::bad_alloc();
  return FfmpegPtr<T>(allocated);
}

/// `stream` is null for a still image. Throws InputError if this FFmpeg lacks the codec.
[[nodiscard]] FfmpegPtr<AVCodecContext> open_decoder(AVCodecID codec,
                                                     const AVCodecParameters* stream,
                                                     const std::string& name);

/// Turns decoded frames of any pixel format into grey, RGB or RGBA, of 8 or 16 bits.
class PixelConverter {
 public:
  /// The pixels last until the next call. Throws InputError.
  cv::Mat convert(const AVFrame& frame, const std::string& name);

 private:
  FfmpegPtr<SwsContext> converter_;
  FfmpegPtr<AVFrame> converted_ = owned(FFMPEG(av_frame_alloc)());
};

}  // namespace holdfast
