#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "holdfast/base/system/notify.hpp"

namespace holdfast {

struct TimedFile {
  double time = 0;
  std::filesystem::path file;
};

using FileList = std::vector<TimedFile>;

/// The columns of a list of images, in the order of its rows.
struct ListedFiles {
  FileList images;
  FileList depth;  ///< only in an association file
};

/// Parses rows of "time path", or "time path time path" with colour and depth in either order.
/// Titles may name the time among other columns. Paths are relative to `folder`. Throws InputError;
/// `name` is for the message. `notify` is as for TableReader::read_rows.
[[nodiscard]] ListedFiles parse_file_list(std::string_view text, const std::string& name,
                                          const std::filesystem::path& folder,
                                          const Notify& notify = {});

/// The last number in a file's name, ignoring its extension.
[[nodiscard]] std::optional<double> number_in_name(const std::filesystem::path& file);

/// The files with the times that their names give, or nothing if the names are not times. If nearly
/// all names are times, the other files are left out.
[[nodiscard]] FileList timed_by_name(const std::vector<std::filesystem::path>& files);

/// Assigns `times` to the files: in order if there is one for each, else by the numbers in their
/// names, counted from 0. Throws InputError, naming the list, if a file has no time.
[[nodiscard]] FileList timed_by_row(const std::vector<std::filesystem::path>& files,
                                    const std::vector<double>& times, const std::string& name);

/// Gives each file of a second camera the time of the image with the same number in its name or,
/// failing that, at the same place in the list. Throws InputError if neither pairs them.
[[nodiscard]] FileList timed_like(const FileList& images,
                                  const std::vector<std::filesystem::path>& files);

}  // namespace holdfast
