#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "holdfast/io/files/limits.hpp"

// The one place that turns users' files into text and numbers. Nothing here depends on the locale.
// Every function throws InputError with a message that names the file.
namespace holdfast {

/// UTF-8, UTF-16 or UTF-32 with any line ending, as UTF-8 with '\n' and no byte-order mark.
/// Typographic spaces and minus signs become plain ones. `name` is for messages.
[[nodiscard]] std::string decode_text(std::string bytes, const std::string& name);

/// The decoded content of a file.
[[nodiscard]] std::string read_text(const std::filesystem::path& file,
                                    std::size_t max_bytes = kMaxTextBytes);

/// The finite number that is the whole of `text`, with a decimal point or comma, and perhaps with
/// spaces between its thousands.
[[nodiscard]] std::optional<double> parse_number(std::string_view text);

/// Whether `text` is a number such as "1 305 031 102.17".
[[nodiscard]] bool has_spaced_thousands(std::string_view text);

/// Removes the first line from `text` and returns it without its '\n'.
std::string_view take_line(std::string_view& text);

inline constexpr std::string_view kDigits = "0123456789";
[[nodiscard]] constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

[[nodiscard]] std::string_view trimmed(std::string_view text);
[[nodiscard]] std::string lower_case(std::string_view text);

/// Users' text in quotes for a message: shortened, and without control characters.
[[nodiscard]] std::string excerpt(std::string_view text);

}  // namespace holdfast
