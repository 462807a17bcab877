#include "holdfast/io/files/titles.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "holdfast/io/files/text.hpp"
#include "holdfast/io/files/times.hpp"

namespace holdfast {
namespace {

std::vector<std::string> words_of_title(std::string_view title) {
  const auto is_lower = [](char c) { return c >= 'a' && c <= 'z'; };
  const auto is_upper = [](char c) { return c >= 'A' && c <= 'Z'; };
  const auto is_letter = [&](char c) { return is_lower(c) || is_upper(c); };
  std::vector<std::string> words;
  char before = ' ';
  for (const char c : title) {
    const bool is_hump = is_lower(before) && is_upper(c);
    if (is_letter(c) && (!is_letter(before) || is_hump)) words.emplace_back();
    if (is_letter(c)) words.back() += c;
    before = c;
  }
  for (std::string& word : words) word = lower_case(word);
  return words;
}

std::optional<double> units_per_second_in(std::string_view word) {
  // "ns", "nsec", "nsecs", "nanos", "nanosec", "nanoseconds" and so on
  const auto spells = [&](std::string_view letter, std::string_view prefix) {
    if (!word.starts_with(letter) && !word.starts_with(prefix)) return false;
    const std::string_view rest = word.substr(word.starts_with(prefix) ? prefix.size() : 1);
    return rest == "s" || rest.starts_with("sec");
  };
  if (spells("n", "nano")) return kNanosecondsPerSecond;
  if (spells("u", "micro")) return 1e6;
  if (spells("m", "milli")) return 1e3;
  return std::nullopt;
}

std::optional<double> units_per_second_of(const Title& title) {
  for (const std::string& word : title.unit) {
    if (const auto units = units_per_second_in(word)) return units;
  }
  return title.name.empty() ? std::nullopt : units_per_second_in(title.name.back());
}

enum class TimeTitle : std::uint8_t { none, mention, time, stamp };

TimeTitle kind_of_time(const Title& title) {
  if (title.named({"x", "y", "z", "exposure", "duration", "offset", "delay", "readout"})) {
    return TimeTitle::none;
  }
  if (title.named({"stamp"})) return TimeTitle::stamp;
  if (title.named({"t", "ts"}) || title.has_word_starting({"time", "stamp", "sec"})) {
    return TimeTitle::time;
  }
  const auto mentions = [](const std::string& word) {
    return word.find("time") != std::string::npos || word.find("stamp") != std::string::npos;
  };
  return std::ranges::any_of(title.name, mentions) ? TimeTitle::mention : TimeTitle::none;
}

// As "header.stamp.secs" and "header.stamp.nsecs".
bool are_halves_of_a_time(const Title& whole, const Title& rest) {
  return !whole.name.empty() && whole.name.size() == rest.name.size() &&
         whole.name.back().starts_with("sec") &&
         units_per_second_in(rest.name.back()) == kNanosecondsPerSecond &&
         std::equal(whole.name.begin(), whole.name.end() - 1, rest.name.begin());
}

}  // namespace

Title::Title(std::string_view text, std::string_view subtitle) {
  const std::size_t bracket = std::min(text.find_first_of("[("), text.size());
  name = words_of_title(text.substr(0, bracket));
  unit = words_of_title(bracket < text.size() ? text.substr(bracket) : subtitle);
  const auto has = [&](std::string_view sign) {
    return text.find(sign) != text.npos || subtitle.find(sign) != subtitle.npos;
  };
  if (has("\u00B5s") || has("\u03BCs")) unit = {"us"};  // the micro sign, and mu
  if (has("°")) unit = {"deg"};
}

bool Title::named(Words words) const {
  return std::ranges::find_first_of(name, words) != name.end();
}

bool Title::has_word_starting(Words starts) const {
  return std::ranges::find_first_of(name, starts, [](const std::string& word, auto start) {
           return word.starts_with(start);
         }) != name.end();
}

bool Title::in_unit(Words words) const {
  return std::ranges::find_first_of(unit, words) != unit.end() ||
         (name.size() > 1 && std::ranges::find(words, name.back()) != words.end());
}

std::vector<Title> titles_of(const TableReader& row) {
  std::vector<Title> titles;
  for (std::size_t i = 0; i < row.titles().size(); ++i) {
    titles.emplace_back(row.titles()[i], row.subtitles().empty() ? "" : row.subtitles()[i]);
  }
  return titles;
}

std::optional<double> TimeColumn::seconds(const TableReader& row) const {
  if (units_per_second) return row.number(index) / *units_per_second;
  if (!nanoseconds) return std::nullopt;
  const double whole = stamp_to_seconds(row.number(index));
  const double rest = row.number(*nanoseconds) / kNanosecondsPerSecond;
  // Otherwise each of the two columns holds the whole time.
  return whole == std::floor(whole) && rest < 1 ? whole + rest : whole;
}

std::optional<TimeColumn> find_time_column(const TableReader& row) {
  const std::vector<Title> titles = titles_of(row);
  std::optional<TimeColumn> found;
  std::pair best(false, TimeTitle::none);
  for (std::size_t i = 0; i < titles.size(); ++i) {
    const std::pair merit(i < row.size() && parse_number(row.field(i)).has_value(),
                          kind_of_time(titles[i]));
    if (merit.second == TimeTitle::none || merit <= best) continue;
    best = merit;
    found = TimeColumn{i, units_per_second_of(titles[i])};
  }
  if (!found) return std::nullopt;
  const std::size_t chosen = found->index;
  for (std::size_t i = 0; i < titles.size(); ++i) {
    if (are_halves_of_a_time(titles[chosen], titles[i])) return TimeColumn{chosen, {}, i};
    if (are_halves_of_a_time(titles[i], titles[chosen])) return TimeColumn{i, {}, chosen};
  }
  return found;
}

std::optional<TimeColumn> follow_titled_time(TableReader& row) {
  const std::vector<std::string_view>& header = row.header();
  for (std::size_t above = 1; above <= std::min<std::size_t>(header.size(), 2); ++above) {
    row.follow(header[header.size() - above]);
    const auto column = find_time_column(row);
    if (!column || row.size() != row.titles().size()) continue;
    const std::string_view time = row.field(column->index);
    if (time.empty() || parse_number(time)) return column;
  }
  row.follow({});
  return std::nullopt;
}

}  // namespace holdfast
