#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace holdfast {

/// A file whose every write reaches the system at once, so that it survives a kill.
/// Throws std::system_error, naming the file, when it cannot be opened or the disk is full.
class AppendedFile {
 public:
  /// Starts the file empty. Messages call it `shown_as`, if that is given.
  explicit AppendedFile(const std::filesystem::path& path, std::filesystem::path shown_as = {});
  AppendedFile(const AppendedFile&) = delete;
  AppendedFile& operator=(const AppendedFile&) = delete;
  ~AppendedFile();

  /// Appends all of `bytes` or, on failure, none of them.
  void append(std::string_view bytes);
  /// Some file systems report a full disk only here.
  void close();

 private:
  [[noreturn]] void fail(int cause) const;

  std::filesystem::path shown_as_;
  int descriptor_ = -1;
  std::size_t size_ = 0;
};

/// The folder that results go to. A hidden list in it names the files that Holdfast wrote, so that
/// the next run can clear those and no others. File names are relative and may have folders.
class OutputFolder {
 public:
  /// Creates the folder and clears earlier results, except any at or under the paths `in_use`.
  /// Throws InputError if it cannot be written to.
  explicit OutputFolder(const std::filesystem::path& root,
                        const std::vector<std::filesystem::path>& in_use = {});

  [[nodiscard]] const std::filesystem::path& root() const { return root_; }

  /// Writes a whole file, or leaves none and throws std::system_error.
  void write(const std::string& name, std::string_view bytes);

  /// Adds a file to the list, makes its folder and returns its path, for the caller to write.
  std::filesystem::path claim(const std::string& name);

  /// The path for another OutputFolder within this one, whose results are cleared with this
  /// folder's.
  std::filesystem::path claim_folder(const std::string& name);

 private:
  std::filesystem::path root_;
  std::optional<AppendedFile> list_;
};

}  // namespace holdfast
