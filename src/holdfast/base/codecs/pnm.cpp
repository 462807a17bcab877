#include "holdfast/base/codecs/pnm.hpp"

#include <cctype>
#include <charconv>
#include <holdfast/error.hpp>

#include "holdfast/base/codecs/size.hpp"

namespace holdfast {
namespace {

class PnmReader {
 public:
  PnmReader(std::string_view bytes, const std::string& name)
      : kind_(bytes[1] - '0'), rest_(bytes.substr(2)), name_(name) {}

  cv::Mat read() {
    const int width = take_number();
    const cv::Size size = checked_size(width, take_number(), name_);
    const bool is_bitmap = kind_ % 3 == 1;
    const int maxval = is_bitmap ? 1 : take_number();
    if (maxval < 1 || maxval > UINT16_MAX) fail("its maxval is not from 1 to 65535");
    if (is_binary()) take_byte();  // exactly one blank ends the header
    if (rest_.size() * 8 < static_cast<std::size_t>(size.area())) fail("it is cut short");

    const int channels = kind_ % 3 == 0 ? 3 : 1;
    cv::Mat_<std::uint16_t> values(size.height, size.width * channels);
    for (int y = 0; y < values.rows; ++y) {
      std::uint16_t* row = values[y];
      for (int x = 0; x < values.cols; ++x) {
        const int value = is_bitmap ? 1 - take_bit(x) : take_value(maxval);  // in PBM, 1 is black
        if (value < 0 || value > maxval) fail("a value is above its maxval");
        row[x] = static_cast<std::uint16_t>(value);
      }
    }
    cv::Mat image = cv::Mat(values).reshape(channels);
    if (maxval <= UINT8_MAX) image.convertTo(image, CV_8U, 1.0 * UINT8_MAX / maxval);
    return image;
  }

 private:
  [[nodiscard]] bool is_binary() const { return kind_ > 3; }

  [[noreturn]] void fail(const char* cause) const {
    throw InputError(name_ + " is a damaged PBM, PGM or PPM: " + cause);
  }

  int take_byte() {
    if (rest_.empty()) fail("it is cut short");
    const auto byte = static_cast<std::uint8_t>(rest_.front());
    rest_.remove_prefix(1);
    return byte;
  }

  void skip_blanks_and_comments() {
    for (bool in_comment = false; !rest_.empty(); rest_.remove_prefix(1)) {
      const auto next = static_cast<unsigned char>(rest_.front());
      in_comment = next == '#' || (in_comment && next != '\n' && next != '\r');
      if (!in_comment && std::isspace(next) == 0) return;
    }
  }

  int take_number() {
    skip_blanks_and_comments();
    int value = 0;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    if (error != std::errc()) fail(rest_.empty() ? "it is cut short" : "a number is missing");
    rest_.remove_prefix(end - rest_.data());
    return value;
  }

  int take_value(int maxval) {
    if (!is_binary()) return take_number();
    const int first = take_byte();
    return maxval <= UINT8_MAX ? first : first << 8 | take_byte();
  }

  int take_bit(int column) {
    if (!is_binary()) {
      skip_blanks_and_comments();
      return take_byte() - '0';
    }
    if (column % 8 == 0) bits_ = take_byte();
    return bits_ >> (7 - column % 8) & 1;
  }

  int kind_;  // the digit of "P1" to "P6"
  std::string_view rest_;
  const std::string& name_;
  int bits_ = 0;
};

}  // namespace

bool is_pnm(std::string_view bytes) {
  return bytes.size() > 2 && bytes[0] == 'P' && bytes[1] >= '1' && bytes[1] <= '6';
}

cv::Mat decode_pnm(std::string_view bytes, const std::string& name) {
  return PnmReader(bytes, name).read();
}

}  // namespace holdfast
