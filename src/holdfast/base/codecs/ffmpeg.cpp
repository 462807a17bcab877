#include "holdfast/base/codecs/ffmpeg.hpp"

#include <fmt/format.h>

#include <holdfast/error.hpp>
#include <mutex>

#include "holdfast/base/codecs/size.hpp"

extern "C" {
#include <libavutil/pixdesc.h>
}

namespace holdfast {
namespace {

struct PixelFormat {
  AVPixelFormat ffmpeg;
  int opencv;
};

PixelFormat plain_format(const AVPixFmtDescriptor& stored) {
  const bool is_grey = stored.nb_components < 3 && (stored.flags & AV_PIX_FMT_FLAG_PAL) == 0;
  if (stored.comp[0].depth <= 8) {
    if (stored.nb_components == 4) return {AV_PIX_FMT_RGBA, CV_8UC4};
    return is_grey ? PixelFormat{AV_PIX_FMT_GRAY8, CV_8UC1}
                   : PixelFormat{AV_PIX_FMT_RGB24, CV_8UC3};
  }
  return is_grey ? PixelFormat{AV_PIX_FMT_GRAY16, CV_16UC1}
                 : PixelFormat{AV_PIX_FMT_RGB48, CV_16UC3};
}

// swscale assumes BT.601 and takes the range from the pixel format unless it is told otherwise.
void use_colour_space_of(const AVFrame& frame, SwsContext* converter) {
  constexpr int kOne = 1 << 16;
  const int* coefficients = FFMPEG(sws_getCoefficients)(frame.colorspace);
  const int is_full_range = frame.color_range == AVCOL_RANGE_JPEG ? 1 : 0;
  FFMPEG(sws_setColorspaceDetails)
  (converter, coefficients, is_full_range, coefficients, 1, 0, kOne, kOne);
}

}  // namespace

const SharedLibrary& ffmpeg_library(std::string_view function) {
  // The layout of FFmpeg's structs holds only within a major version.
  static const SharedLibrary format{"libavformat.so." AV_STRINGIFY(LIBAVFORMAT_VERSION_MAJOR)};
  static const SharedLibrary scale{"libswscale.so." AV_STRINGIFY(LIBSWSCALE_VERSION_MAJOR)};
  return function.starts_with("sws_") ? scale : format;
}

void require_ffmpeg(const std::string& name) {
  if (!ffmpeg_library("av_").loaded() || !ffmpeg_library("sws_").loaded()) {
    throw InputError(fmt::format(
        "{} needs FFmpeg (libavformat.so.{} and libswscale.so.{}): install the system's ffmpeg "
        "package or, if that has other versions, build Holdfast from source",
        name, LIBAVFORMAT_VERSION_MAJOR, LIBSWSCALE_VERSION_MAJOR));
  }
  static std::once_flag silenced;
  std::call_once(silenced, [] { FFMPEG(av_log_set_level)(AV_LOG_QUIET); });
}

FfmpegPtr<AVCodecContext> open_decoder(AVCodecID codec, const AVCodecParameters* stream,
                                       const std::string& name) {
  const AVCodec* implementation = FFMPEG(avcodec_find_decoder)(codec);
  auto decoder = owned(FFMPEG(avcodec_alloc_context3)(implementation));
  decoder->max_pixels = kMaxImagePixels;
  // A damaged still image is refused, whereas a video's decoder has to carry on.
  if (stream == nullptr) decoder->err_recognition = AV_EF_EXPLODE | AV_EF_CRCCHECK;
  if (implementation == nullptr ||
      (stream != nullptr && FFMPEG(avcodec_parameters_to_context)(decoder.get(), stream) < 0) ||
      FFMPEG(avcodec_open2)(decoder.get(), implementation, nullptr) < 0) {
    throw InputError(
        fmt::format("{}: cannot decode its format, {}", name, FFMPEG(avcodec_get_name)(codec)));
  }
  return decoder;
}

cv::Mat PixelConverter::convert(const AVFrame& frame, const std::string& name) {
  const cv::Size size = checked_size(frame.width, frame.height, name);
  const auto stored = static_cast<AVPixelFormat>(frame.format);
  const AVPixFmtDescriptor& descriptor = *FFMPEG(av_pix_fmt_desc_get)(stored);
  const PixelFormat plain = plain_format(descriptor);
  if (cv::Size(converted_->width, converted_->height) != size ||
      converted_->format != plain.ffmpeg) {
    FFMPEG(av_frame_unref)(converted_.get());
    converted_->width = size.width;
    converted_->height = size.height;
    converted_->format = plain.ffmpeg;
    if (FFMPEG(av_frame_get_buffer)(converted_.get(), 0) < 0) throw std::bad_alloc();
  }
  // swscale's vector code leaves out the last pixels of rows that are not whole blocks.
  const int flags = SWS_BILINEAR | (size.width % 16 == 0 ? 0 : SWS_ACCURATE_RND);
  converter_.reset(FFMPEG(sws_getCachedContext)(converter_.release(), size.width, size.height,
                                                stored, size.width, size.height, plain.ffmpeg,
                                                flags, nullptr, nullptr, nullptr));
  if (!converter_) throw InputError(name + ": cannot convert pixels of type " + descriptor.name);
  if (descriptor.nb_components >= 3 && (descriptor.flags & AV_PIX_FMT_FLAG_RGB) == 0) {
    use_colour_space_of(frame, converter_.get());
  }
  FFMPEG(sws_scale)
  (converter_.get(), frame.data, frame.linesize, 0, size.height, converted_->data,
   converted_->linesize);

  return cv::Mat(size, plain.opencv, converted_->data[0], converted_->linesize[0]);
}

}  // namespace holdfast
