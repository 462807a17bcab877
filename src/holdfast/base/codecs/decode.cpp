#include "holdfast/base/codecs/decode.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <holdfast/error.hpp>

#include "holdfast/base/codecs/ffmpeg.hpp"
#include "holdfast/base/codecs/jpeg.hpp"
#include "holdfast/base/codecs/npy.hpp"
#include "holdfast/base/codecs/png.hpp"
#include "holdfast/base/codecs/pnm.hpp"
#include "holdfast/base/codecs/size.hpp"
#include "holdfast/base/codecs/tiff_exr.hpp"

namespace holdfast {
namespace {

constexpr std::string_view kJpegSignature = "\xFF\xD8\xFF";

cv::Mat decode_with_ffmpeg(std::string_view bytes, AVCodecID codec, const std::string& name) {
  require_ffmpeg(name);
  const auto decoder = open_decoder(codec, nullptr, name);
  const auto packet = owned(FFMPEG(av_packet_alloc)());
  const auto frame = owned(FFMPEG(av_frame_alloc)());
  if (FFMPEG(av_new_packet)(packet.get(), static_cast<int>(bytes.size())) < 0) {
    throw std::bad_alloc();
  }
  std::ranges::copy(bytes, packet->data);
  if (FFMPEG(avcodec_send_packet)(decoder.get(), packet.get()) < 0 ||
      FFMPEG(avcodec_receive_frame)(decoder.get(), frame.get()) < 0) {
    throw InputError(fmt::format("{} is damaged, cut short or over the limit of {} megapixels",
                                 name, kMaxImagePixels / 1'000'000));
  }
  thread_local PixelConverter converter;
  return converter.convert(*frame, name);
}

}  // namespace

cv::Mat decode_image(std::string_view bytes, const std::string& name) {
  if (const auto image = decode_plain_png(bytes, name)) return *image;
  if (bytes.starts_with("\x89PNG")) return decode_any_png(bytes, name);
  if (bytes.starts_with(kJpegSignature)) return decode_jpeg(bytes, name);
  if (is_pnm(bytes)) return decode_pnm(bytes, name);
  if (bytes.starts_with("\x93NUMPY")) return decode_npy(bytes, name);
  if (bytes.starts_with("BM")) return decode_with_ffmpeg(bytes, AV_CODEC_ID_BMP, name);
  if (bytes.starts_with("RIFF")) return decode_with_ffmpeg(bytes, AV_CODEC_ID_WEBP, name);
  if (is_tiff(bytes)) return decode_with_ffmpeg(bytes, AV_CODEC_ID_TIFF, name);
  if (bytes.empty()) throw InputError(name + " is empty");
  throw InputError(name + " is not a PNG, JPEG, TIFF, EXR, BMP, WebP, PGM, PPM or NumPy image");
}

cv::Mat decode_image(const std::filesystem::path& file) {
  const std::string name = file.string();
  std::error_code ignored;
  if (std::filesystem::is_other(file, ignored)) throw InputError(name + " is not a regular file");
  thread_local std::string bytes;
  read_bytes(file, kMaxImageBytes, bytes);

  if (bytes.starts_with("v/1\x01")) return read_exr(file);
  if (is_tiff(bytes)) return read_tiff(file);
  const cv::Mat image = decode_image(bytes, name);
  return bytes.starts_with(kJpegSignature) ? exif_orientation(bytes).applied_to(image) : image;
}

}  // namespace holdfast
