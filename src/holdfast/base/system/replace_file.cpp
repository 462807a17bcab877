#include "holdfast/base/system/replace_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <string>
#include <system_error>
#include <thread>

namespace holdfast {
namespace {

// Returns 0, or the cause of the failure.
int write_durably(const std::filesystem::path& file, std::string_view bytes,
                  const std::filesystem::path& model) {
  struct stat old {};
  const bool has_model = ::stat(model.c_str(), &old) == 0;
  const mode_t mode = has_model ? old.st_mode & 0777 : 0666;
  const int descriptor = ::open(file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  if (descriptor < 0) return errno;
  if (has_model) {
    // Only root may give a file away, and some file systems have no modes. Neither stops a save.
    [[maybe_unused]] const bool has_group = ::fchown(descriptor, old.st_uid, old.st_gid) == 0 ||
                                            ::fchown(descriptor, ::geteuid(), old.st_gid) == 0;
    ::fchmod(descriptor, mode);
  }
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

// Locks the folder and not the file, which is about to be replaced and may not exist yet.
class LockedFolder {
 public:
  explicit LockedFolder(const std::filesystem::path& folder)
      : descriptor_(::open(folder.c_str(), O_RDONLY | O_CLOEXEC)) {
    // Some other program may hold the lock for good, so the wait has an end.
    constexpr int kTries = 500;
    constexpr std::chrono::milliseconds kPause(20);
    for (int tries = 0; tries < kTries; ++tries) {
      if (::flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) break;
      std::this_thread::sleep_for(kPause);
    }
  }
  LockedFolder(const LockedFolder&) = delete;
  LockedFolder& operator=(const LockedFolder&) = delete;

  // Syncs the folder, so that a rename also survives a power cut.
  ~LockedFolder() {
    if (descriptor_ < 0) return;
    ::fsync(descriptor_);
    ::flock(descriptor_, LOCK_UN);  // a child process may have the descriptor too
    ::close(descriptor_);
  }

 private:
  int descriptor_;
};

}  // namespace

std::filesystem::path real_file(const std::filesystem::path& file) {
  std::error_code unknown;
  std::filesystem::path real =
      std::filesystem::weakly_canonical(std::filesystem::absolute(file), unknown);
  return unknown ? file : real;
}

void replace_file(const std::filesystem::path& file, std::string_view bytes,
                  const std::function<std::filesystem::path()>& choose) {
  static std::atomic<unsigned> calls;
  const std::filesystem::path target = real_file(file);
  const std::filesystem::path partial = target.native() + '.' + std::to_string(::getpid()) + '-' +
                                        std::to_string(calls++) + ".partial";
  const auto check = [&](int cause) {
    if (cause != 0)
      throw std::system_error(cause, std::generic_category(), "cannot write " + file.string());
  };
  ::unlink(partial.c_str());  // may be left by a killed process with the same pid
  try {
    check(write_durably(partial, bytes, target));
    const LockedFolder folder(target.parent_path());
    const std::filesystem::path chosen = choose ? choose() : target;
    check(::rename(partial.c_str(), chosen.c_str()) == 0 ? 0 : errno);
  } catch (...) {
    ::unlink(partial.c_str());
    throw;
  }
}

}  // namespace holdfast
