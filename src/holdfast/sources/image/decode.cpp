#include "holdfast/sources/image/decode.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <holdfast/error.hpp>

#include "holdfast/files/text.hpp"
#include "holdfast/sources/image/ffmpeg.hpp"
#include "holdfast/sources/image/png.hpp"
#include "holdfast/sources/image/tiff_exr.hpp"

namespace holdfast {
namespace {

constexpr std::array<std::pair<std::string_view, AVCodecID>, 11> kSignatures{{
    {"\x89PNG", AV_CODEC_ID_PNG},
    {"\xFF\xD8\xFF", AV_CODEC_ID_MJPEG},
    {"II", AV_CODEC_ID_TIFF},
    {"MM", AV_CODEC_ID_TIFF},
    {"v/1\x01", AV_CODEC_ID_EXR},
    {"BM", AV_CODEC_ID_BMP},
    {"RIFF", AV_CODEC_ID_WEBP},
    {"P2", AV_CODEC_ID_PGM},
    {"P5", AV_CODEC_ID_PGM},
    {"P3", AV_CODEC_ID_PPM},
    {"P6", AV_CODEC_ID_PPM},
}};

AVCodecID codec_of(std::string_view bytes, const std::string& name) {
  for (const auto& [signature, codec] : kSignatures) {
    if (bytes.starts_with(signature)) return codec;
  }
  if (bytes.empty()) throw InputError(name + " is empty");
  throw InputError(name + " is not a PNG, JPEG, TIFF, EXR, BMP, WebP, PGM or PPM image");
}

cv::Mat decode_with_ffmpeg(std::string_view bytes, AVCodecID codec, const std::string& name) {
  const auto decoder = open_decoder(codec, nullptr, name);
  const auto packet = owned(av_packet_alloc());
  const auto frame = owned(av_frame_alloc());
  if (av_new_packet(packet.get(), static_cast<int>(bytes.size())) < 0) throw std::bad_alloc();
  std::ranges::copy(bytes, packet->data);
  if (avcodec_send_packet(decoder.get(), packet.get()) < 0 ||
      avcodec_receive_frame(decoder.get(), frame.get()) < 0) {
    throw InputError(fmt::format("{} is damaged, cut short or over the limit of {} megapixels",
                                 name, kMaxImagePixels / 1'000'000));
  }
  const AVFrameSideData* exif = av_frame_get_side_data(frame.get(), AV_FRAME_DATA_DISPLAYMATRIX);
  thread_local PixelConverter converter;
  return converter.convert(
      *frame, Orientation::from_display_matrix(exif != nullptr ? exif->data : nullptr), name);
}

}  // namespace

cv::Mat decode_image(const std::filesystem::path& file) {
  const std::string name = file.string();
  std::error_code ignored;
  if (std::filesystem::is_other(file, ignored)) throw InputError(name + " is not a regular file");
  thread_local std::string bytes;
  read_bytes(file, kMaxImageBytes, bytes);

  if (const auto image = decode_plain_png(bytes, name)) return *image;
  const AVCodecID codec = codec_of(bytes, name);
  if (codec == AV_CODEC_ID_EXR) return read_exr(file);
  if (codec == AV_CODEC_ID_TIFF) return read_tiff(file);
  return decode_with_ffmpeg(bytes, codec, name);
}

}  // namespace holdfast
