#include "holdfast/base/system/read_bytes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <holdfast/error.hpp>
#include <memory>

namespace holdfast {
namespace {

constexpr std::size_t kPipeChunkBytes = 65'536;

[[noreturn]] void fail_to_read(const std::filesystem::path& file) {
  const std::string cause = std::generic_category().message(errno);
  throw InputError(fmt::format("cannot read {}: {}", file.string(), cause));
}

}  // namespace

void read_bytes(const std::filesystem::path& file, std::size_t max_bytes, std::string& bytes) {
  const auto close = [](std::FILE* stream) { static_cast<void>(std::fclose(stream)); };
  const std::unique_ptr<std::FILE, decltype(close)> stream(std::fopen(file.c_str(), "rb"), close);
  if (!stream) fail_to_read(file);
  std::error_code has_no_size;
  const std::size_t size = std::filesystem::file_size(file, has_no_size);
  std::size_t expected = has_no_size ? kPipeChunkBytes : size;
  std::size_t filled = 0;
  while (expected <= max_bytes) {
    bytes.resize(expected + 1);  // one more, to detect the end of the file
    filled += std::fread(bytes.data() + filled, 1, bytes.size() - filled, stream.get());
    if (std::ferror(stream.get()) != 0) fail_to_read(file);
    if (filled <= expected) return bytes.resize(filled);
    expected = std::max(filled, std::min(2 * filled, max_bytes));
  }
  throw InputError(fmt::format("{} is larger than the limit of {} MiB for this kind of file",
                               file.string(), max_bytes / kMebibyte));
}

}  // namespace holdfast
