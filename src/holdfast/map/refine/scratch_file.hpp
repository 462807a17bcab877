#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>

namespace holdfast {

/// An unlinked temporary file, which vanishes with this object or the process. It never throws:
/// after a failed write it refuses to append, and failure() says why.
class ScratchFile {
 public:
  /// In $TMPDIR, or else /var/tmp, since /tmp is often kept in memory. It stops growing when it
  /// would leave the disk less than `min_free_megabytes`.
  explicit ScratchFile(double min_free_megabytes);
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();

  /// Returns whether all of the bytes were written.
  bool append(std::span<const std::byte> bytes);
  /// Changes bytes that were appended before. Returns whether all of them were written.
  bool rewrite(std::int64_t offset, std::span<const std::byte> bytes);
  /// Returns whether all of the bytes were read.
  [[nodiscard]] bool read(std::int64_t offset, std::span<std::byte> bytes) const;

  [[nodiscard]] std::int64_t size() const { return size_; }
  /// Why writing failed, with the folder's name. Empty if it has not.
  [[nodiscard]] const std::string& failure() const { return failure_; }

 private:
  [[nodiscard]] std::int64_t room_left() const;
  void fail(const std::string& cause);

  std::filesystem::path folder_;
  double min_free_bytes_;
  int descriptor_ = -1;
  std::int64_t size_ = 0;
  std::int64_t checked_size_ = 0;  // the file may grow to this size before the next space check
  std::string failure_;
};

}  // namespace holdfast
