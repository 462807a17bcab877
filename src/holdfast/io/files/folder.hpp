#pragma once

#include <filesystem>
#include <initializer_list>
#include <optional>
#include <string_view>
#include <vector>

namespace holdfast {

/// Like their namesakes in std::filesystem, but false where those would throw.
[[nodiscard]] bool is_file(const std::filesystem::path& path);
[[nodiscard]] bool is_folder(const std::filesystem::path& path);
[[nodiscard]] bool is_device(const std::filesystem::path& path);

/// The absolute path of the folder that holds a file or folder.
[[nodiscard]] std::filesystem::path folder_above(const std::filesystem::path& path);

/// Orders names as people do: 2.jpg before 10.jpg, whatever the letter case.
[[nodiscard]] bool natural_less(std::string_view a, std::string_view b);

/// The entries of a folder, without hidden ones. A folder that cannot be read has none.
class Folder {
 public:
  explicit Folder(std::filesystem::path path);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// The first entry with one of these lower-case names, in any letter case.
  [[nodiscard]] std::optional<std::filesystem::path> find(
      std::initializer_list<std::string_view> names) const;

  /// The entries whose names end in this lower-case text, in natural order.
  [[nodiscard]] std::vector<std::filesystem::path> ending_in(std::string_view end) const;

  /// The entries with an image's extension, in natural order.
  [[nodiscard]] std::vector<std::filesystem::path> images() const;

  [[nodiscard]] std::vector<std::filesystem::path> subfolders() const;

 private:
  std::filesystem::path path_;
  std::vector<std::string> names_;  // in natural order
};

[[nodiscard]] bool has_image_extension(std::string_view name);

}  // namespace holdfast
