#include "holdfast/base/codecs/rvl.hpp"

#include <holdfast/error.hpp>

#include "holdfast/base/codecs/size.hpp"

namespace holdfast {
namespace {

// Little-endian words of eight nibbles, the highest first. A number takes three bits from each
// nibble, the lowest first, and goes on while the nibble's top bit is set.
class RvlNumbers {
 public:
  RvlNumbers(std::string_view bytes, const std::string& name) : rest_(bytes), name_(name) {}

  std::uint32_t take_word() {
    std::uint32_t word = 0;
    if (rest_.size() < sizeof word) fail();
    rest_.remove_prefix(rest_.copy(reinterpret_cast<char*>(&word), sizeof word));
    return word;
  }

  std::uint32_t take(std::size_t most) {
    std::uint32_t number = 0;
    for (int shift = 0; shift < 30; shift += 3) {
      if (nibbles_left_ == 0) {
        word_ = take_word();
        nibbles_left_ = 8;
      }
      const std::uint32_t nibble = word_ >> (4 * --nibbles_left_);
      number |= (nibble & 7) << shift;
      if (number > most) break;
      if ((nibble & 8) == 0) return number;
    }
    fail();
  }

 private:
  [[noreturn]] void fail() const { throw InputError(name_ + " is damaged or cut short"); }

  std::string_view rest_;
  const std::string& name_;
  std::uint32_t word_ = 0;
  int nibbles_left_ = 0;
};

}  // namespace

cv::Mat decode_rvl(std::string_view bytes, const std::string& name) {
  constexpr std::size_t kLargestStep = 2 * UINT16_MAX;
  RvlNumbers numbers(bytes, name);
  const std::uint32_t width = numbers.take_word();
  cv::Mat depth = cv::Mat::zeros(checked_size(width, numbers.take_word(), name), CV_16UC1);
  auto* next = depth.ptr<std::uint16_t>();
  const std::uint16_t* const end = next + depth.total();
  std::uint16_t value = 0;
  // Runs of zeros alternate with runs of steps from the last value, their sign in the lowest bit.
  while (next != end) {
    next += numbers.take(end - next);
    for (std::uint32_t count = numbers.take(end - next); count > 0; --count) {
      const std::uint32_t step = numbers.take(kLargestStep);
      value += step % 2 == 0 ? step / 2 : ~(step / 2);
      *next++ = value;
    }
  }
  return depth;
}

}  // namespace holdfast
