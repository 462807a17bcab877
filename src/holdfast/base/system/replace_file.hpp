#pragma once

#include <filesystem>
#include <string_view>

namespace holdfast {

/// Replaces a file atomically: writes a temporary file beside it, syncs, and renames. A link is
/// followed, not replaced. Throws std::system_error, naming the file, and then leaves nothing
/// behind.
void replace_file(const std::filesystem::path& file, std::string_view bytes);

}  // namespace holdfast
