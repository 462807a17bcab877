#include "holdfast/sources/image/ffmpeg.hpp"

#include <fmt/core.h>

#include <array>
#include <cstring>
#include <holdfast/error.hpp>
#include <mutex>
#include <opencv2/core.hpp>

#include "holdfast/files/limits.hpp"
#include "holdfast/sources/image/size.hpp"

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
    return is_grey ? PixelFormat{AV_PIX_FMT_GRAY8, CV_8UC1}
                   : PixelFormat{AV_PIX_FMT_RGB24, CV_8UC3};
  }
  return is_grey ? PixelFormat{AV_PIX_FMT_GRAY16, CV_16UC1}
                 : PixelFormat{AV_PIX_FMT_RGB48, CV_16UC3};
}

// swscale assumes BT.601 and takes the range from the pixel format unless it is told otherwise.
void use_colour_space_of(const AVFrame& frame, SwsContext* converter) {
  constexpr int kOne = 1 << 16;
  const int* coefficients = sws_getCoefficients(frame.colorspace);
  const int is_full_range = frame.color_range == AVCOL_RANGE_JPEG ? 1 : 0;
  sws_setColorspaceDetails(converter, coefficients, is_full_range, coefficients, 1, 0, kOne, kOne);
}

}  // namespace

void silence_ffmpeg() {
  static std::once_flag once;
  std::call_once(once, av_log_set_level, AV_LOG_QUIET);
}

FfmpegPtr<AVCodecContext> open_decoder(AVCodecID codec, const AVCodecParameters* stream,
                                       const std::string& name) {
  silence_ffmpeg();
  const AVCodec* implementation = avcodec_find_decoder(codec);
  auto decoder = owned(avcodec_alloc_context3(implementation));
  decoder->max_pixels = kMaxImagePixels;
  // A damaged still is refused, where a video's decoder has to carry on.
  if (stream == nullptr) decoder->err_recognition = AV_EF_EXPLODE | AV_EF_CRCCHECK;
  if (implementation == nullptr ||
      (stream != nullptr && avcodec_parameters_to_context(decoder.get(), stream) < 0) ||
      avcodec_open2(decoder.get(), implementation, nullptr) < 0) {
    throw InputError(
        fmt::format("{}: cannot decode its format, {}", name, avcodec_get_name(codec)));
  }
  return decoder;
}

Orientation Orientation::from_display_matrix(const std::uint8_t* matrix) {
  if (matrix == nullptr) return {};
  // The pixel (x, y) is shown at (m[0] x + m[3] y, m[1] x + m[4] y).
  std::array<std::int32_t, 9> m{};
  std::memcpy(m.data(), matrix, sizeof m);
  const bool transpose = std::llabs(m[1]) > std::llabs(m[0]);
  return {transpose, m[transpose ? 3 : 0] < 0, m[transpose ? 1 : 4] < 0};
}

cv::Mat PixelConverter::convert(const AVFrame& frame, Orientation orientation,
                                const std::string& name) {
  const cv::Size size = checked_size(frame.width, frame.height, name);
  const auto stored = static_cast<AVPixelFormat>(frame.format);
  const AVPixFmtDescriptor& descriptor = *av_pix_fmt_desc_get(stored);
  const PixelFormat plain = plain_format(descriptor);
  if (cv::Size(converted_->width, converted_->height) != size ||
      converted_->format != plain.ffmpeg) {
    av_frame_unref(converted_.get());
    converted_->width = size.width;
    converted_->height = size.height;
    converted_->format = plain.ffmpeg;
    if (av_frame_get_buffer(converted_.get(), 0) < 0) throw std::bad_alloc();
  }
  // swscale's vector code leaves out the last pixels of rows that are not whole blocks.
  const int flags = SWS_BILINEAR | (size.width % 16 == 0 ? 0 : SWS_ACCURATE_RND);
  converter_.reset(sws_getCachedContext(converter_.release(), size.width, size.height, stored,
                                        size.width, size.height, plain.ffmpeg, flags, nullptr,
                                        nullptr, nullptr));
  if (!converter_) throw InputError(name + ": cannot convert pixels of type " + descriptor.name);
  if (descriptor.nb_components >= 3 && (descriptor.flags & AV_PIX_FMT_FLAG_RGB) == 0) {
    use_colour_space_of(frame, converter_.get());
  }
  sws_scale(converter_.get(), frame.data, frame.linesize, 0, size.height, converted_->data,
            converted_->linesize);

  cv::Mat image(size, plain.opencv, converted_->data[0], converted_->linesize[0]);
  if (orientation.transpose) image = image.t();
  if (orientation.flip_x) cv::flip(image, image, 1);
  if (orientation.flip_y) cv::flip(image, image, 0);
  return image;
}

}  // namespace holdfast
