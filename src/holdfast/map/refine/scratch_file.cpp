#include "holdfast/map/refine/scratch_file.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <system_error>

namespace holdfast {
namespace {

constexpr std::int64_t kMegabyte = 1 << 20;

std::filesystem::path scratch_folder() {
  if (const char* chosen = std::getenv("TMPDIR"); chosen != nullptr && *chosen != 0) return chosen;
  return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

}  // namespace

ScratchFile::ScratchFile(double min_free_megabytes)
    : folder_(scratch_folder()), min_free_bytes_(min_free_megabytes * kMegabyte) {
  std::string name = folder_ / "holdfast-XXXXXX";
  descriptor_ = mkostemp(name.data(), O_CLOEXEC);
  if (descriptor_ < 0) {
    fail(std::generic_category().message(errno));
  } else {
    unlink(name.c_str());
  }
}

ScratchFile::~ScratchFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

void ScratchFile::fail(const std::string& cause) { failure_ = folder_.string() + ": " + cause; }

// Also respects RLIMIT_FSIZE, since writing past that limit would kill the process.
std::int64_t ScratchFile::room_left() const {
  std::error_code unknown;
  double room =
      static_cast<double>(std::filesystem::space(folder_, unknown).available) - min_free_bytes_;
  if (rlimit limit{}; getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    room = std::min(room, static_cast<double>(limit.rlim_cur) - static_cast<double>(size_));
  }
  return static_cast<std::int64_t>(std::clamp<double>(room, 0, 1e15));
}

bool ScratchFile::append(std::span<const std::byte> bytes) {
  if (!failure_.empty()) return false;
  const std::int64_t end = size_ + std::ssize(bytes);
  // Others fill the disk too, so the room is checked again after each megabyte.
  if (end > checked_size_)
    checked_size_ = std::min(size_ + room_left(), end + static_cast<std::int64_t>(kMegabyte));
  if (end > checked_size_) {
    fail("too little space is left");
    return false;
  }
  const ssize_t written = pwrite(descriptor_, bytes.data(), bytes.size(), size_);
  if (written != std::ssize(bytes)) {
    fail(std::generic_category().message(written < 0 ? errno : ENOSPC));
    return false;
  }
  size_ = end;
  return true;
}

bool ScratchFile::rewrite(std::int64_t offset, std::span<const std::byte> bytes) {
  return offset + std::ssize(bytes) <= size_ &&
         pwrite(descriptor_, bytes.data(), bytes.size(), offset) == std::ssize(bytes);
}

bool ScratchFile::read(std::int64_t offset, std::span<std::byte> bytes) const {
  return offset + std::ssize(bytes) <= size_ &&
         pread(descriptor_, bytes.data(), bytes.size(), offset) == std::ssize(bytes);
}

}  // namespace holdfast
