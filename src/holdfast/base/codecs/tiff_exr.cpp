#include "holdfast/base/codecs/tiff_exr.hpp"

#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfInputFile.h>
#include <tiffio.h>

#include <holdfast/error.hpp>
#include <memory>
#include <mutex>
#include <optional>

#include "holdfast/base/codecs/size.hpp"
#include "holdfast/base/system/shared_library.hpp"

#define LIBTIFF(name) HOLDFAST_IMPORT(libtiff(), name)

namespace holdfast {
namespace {

const SharedLibrary& libtiff() {
  static const SharedLibrary library{HOLDFAST_TIFF_LIBRARY};
  return library;
}

template <class Value>
Value tiff_tag(TIFF* tiff, std::uint32_t tag) {
  Value value = 0;
  LIBTIFF(TIFFGetFieldDefaulted)(tiff, tag, &value);
  return value;
}

cv::Mat allocate(TIFF* tiff, std::uint32_t width_tag, std::uint32_t height_tag, int type) {
  const std::string name = LIBTIFF(TIFFFileName)(tiff);
  const cv::Size size = checked_size(tiff_tag<std::uint32_t>(tiff, width_tag),
                                     tiff_tag<std::uint32_t>(tiff, height_tag), name);
  if (std::size_t{1} * size.area() * CV_ELEM_SIZE(type) > kMaxImageBytes) {
    throw InputError(name + " unpacks to more than " + std::to_string(kMaxImageBytes / kMebibyte) +
                     " MiB");
  }
  return {size, type};
}

// The type of a TIFF whose rows are stored as those of a cv::Mat are.
std::optional<int> plain_type(TIFF* tiff) {
  const auto tag = [&](std::uint32_t name) { return tiff_tag<std::uint16_t>(tiff, name); };
  const int channels = tag(TIFFTAG_SAMPLESPERPIXEL);
  const int photometric = channels < 3 ? PHOTOMETRIC_MINISBLACK : PHOTOMETRIC_RGB;
  if (channels < 1 || channels > 4 || tag(TIFFTAG_PHOTOMETRIC) != photometric ||
      (channels > 1 && tag(TIFFTAG_PLANARCONFIG) != PLANARCONFIG_CONTIG)) {
    return std::nullopt;
  }
  const int bits = tag(TIFFTAG_BITSPERSAMPLE);
  if (tag(TIFFTAG_SAMPLEFORMAT) == SAMPLEFORMAT_IEEEFP) {
    if (bits == 16) return CV_16FC(channels);
    if (bits == 32) return CV_32FC(channels);
    if (bits == 64) return CV_64FC(channels);
  }
  if (bits == 8) return CV_8UC(channels);
  if (bits == 16) return CV_16UC(channels);
  return std::nullopt;
}

// libtiff makes palettes, YCbCr and the like into words with red in the low byte.
bool read_as_rgba(TIFF* tiff, cv::Mat& image) {
  return LIBTIFF(TIFFReadRGBAImageOriented)(
             tiff, image.cols, image.rows, image.ptr<std::uint32_t>(), ORIENTATION_TOPLEFT, 1) != 0;
}

bool read_tiles(TIFF* tiff, cv::Mat& image) {
  const cv::Mat tile = allocate(tiff, TIFFTAG_TILEWIDTH, TIFFTAG_TILELENGTH, image.type());
  const tmsize_t bytes = tile.dataend - tile.datastart;
  for (int y = 0; y < image.rows; y += tile.rows) {
    for (int x = 0; x < image.cols; x += tile.cols) {
      const std::uint32_t index = LIBTIFF(TIFFComputeTile)(tiff, x, y, 0, 0);
      if (LIBTIFF(TIFFReadEncodedTile)(tiff, index, tile.data, bytes) != bytes) return false;
      const cv::Rect inside = cv::Rect({x, y}, tile.size()) & cv::Rect({}, image.size());
      tile(cv::Rect({}, inside.size())).copyTo(image(inside));
    }
  }
  return true;
}

bool read_strips(TIFF* tiff, cv::Mat& image) {
  if (LIBTIFF(TIFFScanlineSize64)(tiff) != image.step[0]) return false;
  for (int y = 0; y < image.rows; ++y) {
    if (LIBTIFF(TIFFReadScanline)(tiff, image.ptr(y), y, 0) < 0) return false;
  }
  return true;
}

std::string depth_channel(const Imf::ChannelList& channels, const std::string& name) {
  for (const char* usual : {"Z", "Y", "R"}) {
    if (channels.findChannel(usual) != nullptr) return usual;
  }
  auto second = channels.begin();
  if (second == channels.end() || ++second != channels.end()) {
    throw InputError(name + " has no channel named Z, Y or R");
  }
  return channels.begin().name();
}

}  // namespace

bool is_tiff(std::string_view bytes) { return bytes.starts_with("II") || bytes.starts_with("MM"); }

cv::Mat read_tiff(const std::filesystem::path& file) {
  if (!libtiff().loaded()) {
    throw InputError(file.string() + " needs " HOLDFAST_TIFF_LIBRARY
                                     ": install the system's libtiff");
  }
  static std::once_flag silenced;
  std::call_once(silenced, [] {
    LIBTIFF(TIFFSetErrorHandler)(nullptr);
    LIBTIFF(TIFFSetWarningHandler)(nullptr);
  });
  const std::unique_ptr<TIFF, decltype(&TIFFClose)> tiff(LIBTIFF(TIFFOpen)(file.c_str(), "rm"),
                                                         LIBTIFF(TIFFClose));
  if (!tiff) throw InputError(file.string() + " is a damaged TIFF");
  const auto type = plain_type(tiff.get());
  cv::Mat image =
      allocate(tiff.get(), TIFFTAG_IMAGEWIDTH, TIFFTAG_IMAGELENGTH, type.value_or(CV_8UC4));
  const auto read = !type                                   ? read_as_rgba
                    : LIBTIFF(TIFFIsTiled)(tiff.get()) != 0 ? read_tiles
                                                            : read_strips;
  if (!read(tiff.get(), image)) throw InputError(file.string() + " is a damaged or unusual TIFF");
  if (image.depth() == CV_16F || image.depth() == CV_64F) image.convertTo(image, CV_32F);
  return image;
}

cv::Mat read_exr(const std::filesystem::path& file) {
  static std::once_flag limited;
  std::call_once(limited, [] {
    Imf::Header::setMaxImageSize(kMaxImageSide, kMaxImageSide);
    Imf::Header::setMaxTileSize(kMaxImageSide, kMaxImageSide);
  });
  try {
    Imf::InputFile exr(file.c_str());
    const Imath::Box2i window = exr.header().dataWindow();
    cv::Mat image(checked_size(window.size().x + 1, window.size().y + 1, file.string()), CV_32F);
    Imf::FrameBuffer buffer;
    buffer.insert(depth_channel(exr.header().channels(), file.string()),
                  Imf::Slice::Make(Imf::FLOAT, image.data, window, sizeof(float), image.step[0]));
    exr.setFrameBuffer(buffer);
    exr.readPixels(window.min.y, window.max.y);
    return image;
  } catch (const InputError&) {
    throw;
  } catch (const std::exception& error) {
    throw InputError(file.string() + " is a damaged EXR: " + error.what());
  }
}

}  // namespace holdfast
