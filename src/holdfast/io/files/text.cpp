#include "holdfast/io/files/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <holdfast/error.hpp>

namespace holdfast {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kExcerptBytes = 60;

struct WideEncoding {
  std::string_view mark;
  std::size_t unit_bytes;
  bool big_endian;
};

// UTF-32LE's mark starts with UTF-16LE's, so it comes first.
constexpr std::array kWideEncodings{
    WideEncoding{"\xFF\xFE\0\0"sv, 4, false}, WideEncoding{"\0\0\xFE\xFF"sv, 4, true},
    WideEncoding{"\xFF\xFE"sv, 2, false}, WideEncoding{"\xFE\xFF"sv, 2, true}};

// What editors and web pages put in place of plain characters.
constexpr std::array<std::pair<std::string_view, std::string_view>, 9> kPlainForms{{
    {"\r\n", "\n"},
    {"\r", "\n"},
    {"\x1A", ""},  // the end-of-file mark of DOS
    {"\uFEFF", ""},
    {"\u200B", ""},
    {"\u00A0", " "},
    {"\u2009", " "},
    {"\u202F", " "},
    {"\u2212", "-"},
}};

std::optional<WideEncoding> wide_encoding(std::string_view bytes) {
  for (const WideEncoding& encoding : kWideEncodings) {
    if (bytes.starts_with(encoding.mark)) return encoding;
  }
  // Without a mark, UTF-16 shows by the zero half of its first characters.
  if (bytes.size() < 4) return std::nullopt;
  const auto zeros_at = [&](int i) {
    return bytes[i] == 0 && bytes[i + 2] == 0 && bytes[1 - i] != 0 && bytes[3 - i] != 0;
  };
  if (zeros_at(0) || zeros_at(1)) return WideEncoding{"", 2, zeros_at(0)};
  return std::nullopt;
}

void append_utf8(char32_t code, std::string& text) {
  const int tail = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr std::array<char32_t, 4> kLead{0x00, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(kLead[tail] | code >> (6 * tail));
  for (int i = tail - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> (6 * i) & 0x3F));
}

std::string to_utf8(std::string_view bytes, const WideEncoding& encoding, const std::string& name) {
  const std::size_t size = encoding.unit_bytes;
  const auto take_unit = [&] {
    if (bytes.size() < size) throw InputError(name + " ends in the middle of a character");
    char32_t unit = 0;
    for (std::size_t i = 0; i < size; ++i) {
      unit = unit << 8 | static_cast<unsigned char>(bytes[encoding.big_endian ? i : size - 1 - i]);
    }
    bytes.remove_prefix(size);
    return unit;
  };
  std::string text;
  while (!bytes.empty()) {
    char32_t code = take_unit();
    if (code >= 0xD800 && code < 0xDC00)
      code = 0x10000 + (code % 0x400 << 10) + take_unit() % 0x400;
    append_utf8(code, text);
  }
  return text;
}

void use_plain_forms(std::string& text) {
  std::size_t kept = 0;
  for (std::string_view rest = text; !rest.empty();) {
    const bool is_plain = rest.front() >= ' ' && rest.front() <= '~';
    const auto starts_rest = [&](const auto& form) { return rest.starts_with(form.first); };
    const auto* form =
        is_plain ? kPlainForms.end() : std::ranges::find_if(kPlainForms, starts_rest);
    if (form == kPlainForms.end()) {
      text[kept++] = rest.front();
      rest.remove_prefix(1);
    } else {
      rest.remove_prefix(form->first.size());
      for (const char plain : form->second) text[kept++] = plain;
    }
  }
  text.resize(kept);
}

}  // namespace

std::string decode_text(std::string bytes, const std::string& name) {
  if (const auto encoding = wide_encoding(bytes)) bytes = to_utf8(bytes, *encoding, name);
  // A power cut can leave zeros in place of a file's last lines.
  if (bytes.find('\n') != std::string::npos) bytes.erase(bytes.find_last_not_of('\0') + 1);
  if (bytes.find('\0') != std::string::npos) throw InputError(name + " is not a text file");
  use_plain_forms(bytes);
  return bytes;
}

std::string read_text(const std::filesystem::path& file, std::size_t max_bytes) {
  std::string bytes;
  read_bytes(file, max_bytes, bytes);
  return decode_text(std::move(bytes), file.string());
}

bool has_spaced_thousands(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  const std::string_view whole = text.substr(0, text.find_first_of(".,"));
  if (whole.size() < 5 || whole.size() % 4 == 0 || whole.front() == '0') return false;
  for (std::size_t i = 0; i < whole.size(); ++i) {
    if ((whole.size() - i) % 4 == 0 ? whole[i] != ' ' : !is_digit(whole[i])) return false;
  }
  return text.find_first_not_of(kDigits, whole.size() + 1) == std::string_view::npos;
}

std::optional<double> parse_number(std::string_view text) {
  text = trimmed(text);
  std::string joined;
  if (has_spaced_thousands(text)) {
    joined = text;
    std::erase(joined, ' ');
    text = joined;
  }
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  std::string with_point;
  if (const std::size_t comma = text.find(','); comma != std::string_view::npos) {
    if (comma == 0 || comma + 1 == text.size()) return std::nullopt;
    with_point = text;
    with_point[comma] = '.';
    text = with_point;
  }
  double value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc() || stop != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t") + 1);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

std::string excerpt(std::string_view text) {
  std::size_t size = std::min(text.size(), kExcerptBytes);
  while (size > 0 && size < text.size() && (text[size] & 0xC0) == 0x80) --size;  // whole characters
  std::string shown(text.substr(0, size));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  return fmt::format("'{}{}'", shown, size < text.size() ? "..." : "");
}

}  // namespace holdfast
