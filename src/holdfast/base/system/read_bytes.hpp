#pragma once

#include <filesystem>
#include <string>

namespace holdfast {

inline constexpr std::size_t kMebibyte = std::size_t{1} << 20;

/// Replaces `bytes` with the content of a file or pipe, reusing its memory. Throws InputError.
void read_bytes(const std::filesystem::path& file, std::size_t max_bytes, std::string& bytes);

}  // namespace holdfast
