#include "holdfast/base/system/replace_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <string>
#include <system_error>

namespace holdfast {
namespace {

// Returns 0, or the cause of the failure.
int write_durably(const std::filesystem::path& file, std::string_view bytes) {
  const int descriptor = ::open(file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor < 0) return errno;
  int cause = 0;
  while (!bytes.empty() && cause == 0) {
    const ssize_t written = ::write(descriptor, bytes.data(), bytes.size());
    if (written >= 0) bytes.remove_prefix(written);
    if (written < 0 && errno != EINTR) cause = errno;
  }
  if (cause == 0 && ::fsync(descriptor) != 0) cause = errno;
  if (::close(descriptor) != 0 && cause == 0) cause = errno;
  return cause;
}

}  // namespace

void replace_file(const std::filesystem::path& file, std::string_view bytes) {
  static std::atomic<unsigned> calls;
  std::error_code unknown;
  std::filesystem::path target =
      std::filesystem::weakly_canonical(std::filesystem::absolute(file), unknown);
  if (unknown) target = file;
  const std::filesystem::path partial = target.native() + '.' + std::to_string(::getpid()) + '-' +
                                        std::to_string(calls++) + ".partial";
  ::unlink(partial.c_str());  // may be left by a killed process with the same pid
  int cause = write_durably(partial, bytes);
  if (cause == 0 && ::rename(partial.c_str(), target.c_str()) != 0) cause = errno;
  if (cause != 0) {
    ::unlink(partial.c_str());
    throw std::system_error(cause, std::generic_category(), "cannot write " + file.string());
  }
  // Sync the folder, so that the rename also survives a power cut.
  if (const int folder = ::open(target.parent_path().c_str(), O_RDONLY | O_CLOEXEC); folder >= 0) {
    ::fsync(folder);
    ::close(folder);
  }
}

}  // namespace holdfast
