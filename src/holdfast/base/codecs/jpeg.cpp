#include "holdfast/base/codecs/jpeg.hpp"

#include <libexif/exif-data.h>
#include <turbojpeg.h>

#include <array>
#include <holdfast/error.hpp>
#include <memory>
#include <opencv2/imgproc.hpp>

#include "holdfast/base/codecs/encode.hpp"
#include "holdfast/base/codecs/size.hpp"

namespace holdfast {
namespace {

using TurboJpeg = std::unique_ptr<void, decltype(&tjDestroy)>;

TurboJpeg turbo_jpeg(tjhandle handle) {
  if (handle == nullptr) throw std::bad_alloc();
  return {handle, tjDestroy};
}

// Webcams and phones cause these warnings, but the pixels are intact. Other warnings mean that the
// decoder filled in missing pixels.
bool is_harmless(tjhandle handle) {
  const std::string_view message = tjGetErrorStr2(handle);
  const auto mentions = [&](const char* words) { return message.find(words) != message.npos; };
  return tjGetErrorCode(handle) == TJERR_WARNING &&
         (mentions("extraneous bytes") || mentions("Invalid SOS") || mentions("JFIF"));
}

}  // namespace

cv::Mat decode_jpeg(std::string_view bytes, const std::string& name) {
  const TurboJpeg decoder = turbo_jpeg(tjInitDecompress());
  const auto check = [&](int status) {
    if (status == 0 || is_harmless(decoder.get())) return;
    throw InputError(name + " is a damaged or unusual JPEG: " + tjGetErrorStr2(decoder.get()));
  };
  const auto* data = reinterpret_cast<const unsigned char*>(bytes.data());
  int width = 0;
  int height = 0;
  int sampling = 0;
  int colours = 0;
  check(
      tjDecompressHeader3(decoder.get(), data, bytes.size(), &width, &height, &sampling, &colours));
  const bool is_grey = colours == TJCS_GRAY;
  cv::Mat image(checked_size(width, height, name), is_grey ? CV_8UC1 : CV_8UC3);
  check(tjDecompress2(decoder.get(), data, bytes.size(), image.data, width, 0, height,
                      is_grey ? TJPF_GRAY : TJPF_RGB, TJFLAG_ACCURATEDCT | TJFLAG_LIMITSCANS));
  return image;
}

Orientation exif_orientation(std::string_view jpeg) {
  constexpr std::array<Orientation, 8> kByTag{{{false, false, false},
                                               {false, true, false},
                                               {false, true, true},
                                               {false, false, true},
                                               {true, false, false},
                                               {true, true, false},
                                               {true, true, true},
                                               {true, false, true}}};
  const std::unique_ptr<ExifData, decltype(&exif_data_unref)> exif(
      exif_data_new_from_data(reinterpret_cast<const unsigned char*>(jpeg.data()),
                              static_cast<unsigned>(jpeg.size())),
      exif_data_unref);
  const ExifEntry* entry =
      exif ? exif_content_get_entry(exif->ifd[EXIF_IFD_0], EXIF_TAG_ORIENTATION) : nullptr;
  if (entry == nullptr || entry->format != EXIF_FORMAT_SHORT || entry->size < 2) return {};
  const std::size_t tag = exif_get_short(entry->data, exif_data_get_byte_order(exif.get()));
  return tag >= 1 && tag <= kByTag.size() ? kByTag[tag - 1] : Orientation();
}

std::string encode_jpeg(const cv::Mat& image, int quality) {
  CV_Assert(image.type() == CV_8UC1 || image.type() == CV_8UC3);
  const TurboJpeg encoder = turbo_jpeg(tjInitCompress());
  const bool is_grey = image.channels() == 1;
  unsigned char* buffer = nullptr;
  unsigned long size = 0;
  const int status =
      tjCompress2(encoder.get(), image.data, image.cols, static_cast<int>(image.step[0]),
                  image.rows, is_grey ? TJPF_GRAY : TJPF_BGR, &buffer, &size,
                  is_grey ? TJSAMP_GRAY : TJSAMP_420, quality, TJFLAG_ACCURATEDCT);
  const std::unique_ptr<unsigned char, decltype(&tjFree)> owner(buffer, tjFree);
  if (status != 0) throw std::runtime_error(tjGetErrorStr2(encoder.get()));
  return {reinterpret_cast<const char*>(buffer), size};
}

cv::Mat decode_own_jpeg(std::string_view bytes) {
  cv::Mat image = decode_jpeg(bytes, "a stored image");
  cv::cvtColor(image, image, image.channels() == 1 ? cv::COLOR_GRAY2BGR : cv::COLOR_RGB2BGR);
  return image;
}

}  // namespace holdfast
