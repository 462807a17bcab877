#pragma once

#include <filesystem>
#include <functional>
#include <string_view>

namespace holdfast {

/// The absolute path of the file that writing to `file` would change.
[[nodiscard]] std::filesystem::path real_file(const std::filesystem::path& file);

/// Replaces a file atomically: writes a temporary file beside it, syncs, and renames. A link is
/// followed, not replaced, and the file keeps its mode. Throws std::system_error, naming the file,
/// and then leaves nothing behind.
///
/// `choose` is called once the bytes are on the disk, and returns the path, in the file's folder,
/// that they then get. No other process's replace_file() renames there in between.
void replace_file(const std::filesystem::path& file, std::string_view bytes,
                  const std::function<std::filesystem::path()>& choose = {});

}  // namespace holdfast
