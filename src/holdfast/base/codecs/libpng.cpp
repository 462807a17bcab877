// What the fast decoder in png.cpp leaves to libpng: writing, and the rarer kinds of file.
#include <png.h>

#include <bit>
#include <csetjmp>
#include <holdfast/error.hpp>
#include <vector>

#include "holdfast/base/codecs/encode.hpp"
#include "holdfast/base/codecs/png.hpp"
#include "holdfast/base/codecs/size.hpp"

namespace holdfast {
namespace {

// libpng reports errors by longjmp, so the functions that call setjmp hold no C++ objects.
class PngReader {
 public:
  explicit PngReader(std::string_view bytes) : rest_(bytes) {
    if (info_ == nullptr) throw std::bad_alloc();
    png_set_read_fn(png_, &rest_, [](png_structp png, png_bytep to, std::size_t size) {
      auto& rest = *static_cast<std::string_view*>(png_get_io_ptr(png));
      if (rest.size() < size) png_error(png, "cut short");
      rest.remove_prefix(rest.copy(reinterpret_cast<char*>(to), size));
    });
  }
  PngReader(const PngReader&) = delete;
  PngReader& operator=(const PngReader&) = delete;
  ~PngReader() { png_destroy_read_struct(&png_, &info_, nullptr); }

  cv::Mat read(const std::string& name) {
    if (!read_header()) throw InputError(name + " is a damaged PNG");
    const int depth = png_get_bit_depth(png_, info_) == 16 ? CV_16U : CV_8U;
    cv::Mat image(
        checked_size(png_get_image_width(png_, info_), png_get_image_height(png_, info_), name),
        CV_MAKETYPE(depth, png_get_channels(png_, info_)));
    std::vector<png_bytep> rows(image.rows);
    for (int y = 0; y < image.rows; ++y) rows[y] = image.ptr(y);
    if (!read_rows(rows.data())) throw InputError(name + " is a damaged PNG");
    return image;
  }

 private:
  bool read_header() {
    if (setjmp(png_jmpbuf(png_)) != 0) return false;
    png_read_info(png_, info_);
    png_set_expand(png_);
    if constexpr (std::endian::native == std::endian::little) png_set_swap(png_);
    png_set_interlace_handling(png_);
    png_read_update_info(png_, info_);
    return true;
  }

  bool read_rows(png_bytepp rows) {
    if (setjmp(png_jmpbuf(png_)) != 0) return false;
    png_read_image(png_, rows);
    return true;
  }

  std::string_view rest_;
  png_structp png_ = png_create_read_struct(
      PNG_LIBPNG_VER_STRING, nullptr, [](png_structp png, const char*) { png_longjmp(png, 1); },
      [](png_structp, const char*) {});
  png_infop info_ = png_create_info_struct(png_);
};

}  // namespace

cv::Mat decode_any_png(std::string_view bytes, const std::string& name) {
  return PngReader(bytes).read(name);
}

std::string encode_png(const cv::Mat& image) {
  CV_Assert(image.type() == CV_8UC1 || image.type() == CV_8UC3 || image.type() == CV_16UC1);
  png_image png{};
  png.version = PNG_IMAGE_VERSION;
  png.width = image.cols;
  png.height = image.rows;
  png.format = image.depth() == CV_16U ? PNG_FORMAT_LINEAR_Y
               : image.channels() == 1 ? PNG_FORMAT_GRAY
                                       : PNG_FORMAT_BGR;
  png.flags = PNG_IMAGE_FLAG_FAST;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&png, bytes.data(), &size, 0, image.data,
                                static_cast<png_int_32>(image.step1()), nullptr) == 0) {
    throw std::runtime_error(std::string("cannot encode a PNG: ") + png.message);
  }
  return bytes.substr(0, size);
}

}  // namespace holdfast
