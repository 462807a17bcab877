#include "holdfast/io/files/folder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <holdfast/error.hpp>

#include "holdfast/io/files/text.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;

constexpr std::array kImageExtensions{".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".tif", ".tiff",
                                      ".exr", ".bmp", ".webp", ".pgm", ".ppm",  ".pnm", ".npy"};

// Removes the leading digits from `name` and returns them without their leading zeros.
std::string_view take_number(std::string_view& name) {
  const std::string_view digits = name.substr(0, name.find_first_not_of(kDigits));
  name.remove_prefix(digits.size());
  return digits.substr(std::min(digits.find_first_not_of('0'), digits.size()));
}

std::strong_ordering natural_order(std::string_view a, std::string_view b) {
  while (!a.empty() && !b.empty()) {
    if (is_digit(a.front()) && is_digit(b.front())) {
      const std::string_view first = take_number(a);
      const std::string_view second = take_number(b);
      if (first.size() != second.size()) return first.size() <=> second.size();
      if (first != second) return first <=> second;
      continue;
    }
    if (a.front() != b.front()) {
      const auto order = lower_case(a.substr(0, 1)) <=> lower_case(b.substr(0, 1));
      if (std::is_neq(order)) return order;
    }
    a.remove_prefix(1);
    b.remove_prefix(1);
  }
  return a.size() <=> b.size();
}

}  // namespace

bool is_file(const fs::path& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored);
}

bool is_folder(const fs::path& path) {
  std::error_code ignored;
  return fs::is_directory(path, ignored);
}

bool is_device(const fs::path& path) {
  std::error_code ignored;
  return fs::is_character_file(path, ignored);
}

fs::path folder_above(const fs::path& path) {
  return (fs::absolute(path) / "..").lexically_normal().parent_path();
}

bool natural_less(std::string_view a, std::string_view b) {
  const std::strong_ordering order = natural_order(a, b);
  return std::is_eq(order) ? a < b : std::is_lt(order);
}

bool has_image_extension(std::string_view name) {
  const std::string lower = lower_case(name);
  return std::ranges::any_of(kImageExtensions,
                             [&](const char* end) { return lower.ends_with(end); });
}

Folder::Folder(fs::path path) : path_(std::move(path)) {
  std::error_code error;
  for (fs::directory_iterator entry(path_.empty() ? "." : path_, error), end;
       !error && entry != end; entry.increment(error)) {
    std::string name = entry->path().filename().string();
    if (!name.starts_with('.') && name != "__MACOSX") names_.push_back(std::move(name));
    if (names_.size() > kMaxRows) {
      throw InputError(fmt::format("{} holds more than {} files", path_.string(), kMaxRows));
    }
  }
  std::ranges::sort(names_, natural_less);
}

std::optional<fs::path> Folder::find(std::initializer_list<std::string_view> names) const {
  for (const std::string_view wanted : names) {
    for (const std::string& name : names_) {
      if (name.size() == wanted.size() && lower_case(name) == wanted) return path_ / name;
    }
  }
  return std::nullopt;
}

std::vector<fs::path> Folder::ending_in(std::string_view end) const {
  std::vector<fs::path> files;
  for (const std::string& name : names_) {
    if (lower_case(name).ends_with(end)) files.push_back(path_ / name);
  }
  return files;
}

std::vector<fs::path> Folder::images() const {
  std::vector<fs::path> files;
  for (const std::string& name : names_) {
    if (has_image_extension(name)) files.push_back(path_ / name);
  }
  // Among other images, a .npy file counts only if it is named as depth, since it may hold poses.
  const auto is_array = [](const fs::path& file) { return file.extension() == ".npy"; };
  if (!std::ranges::all_of(files, is_array)) {
    std::erase_if(files, [&](const fs::path& file) {
      return is_array(file) && lower_case(file.stem().string()).find("depth") == std::string::npos;
    });
  }
  return files;
}

std::vector<fs::path> Folder::subfolders() const {
  std::vector<fs::path> folders;
  for (const std::string& name : names_) {
    if (is_folder(path_ / name)) folders.push_back(path_ / name);
  }
  return folders;
}

}  // namespace holdfast
