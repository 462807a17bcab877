#include "holdfast/io/sources/layout/clock.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "holdfast/io/sources/mistakes.hpp"

namespace holdfast {
namespace {

// Rows with the same time that count as a stopped clock. Two may be a frame that was saved twice.
constexpr std::size_t kStandingRows = 3;
constexpr std::size_t kRowsPerStep = 10;  // a list that goes back more often is unsorted

bool goes_back(const TimedFile& before, const TimedFile& after) { return after.time < before.time; }

// The end of the rows from `first` on that have its time.
std::size_t end_of_standstill(const FileList& list, std::size_t first) {
  std::size_t end = first + 1;
  while (end < list.size() && list[end].time == list[first].time) ++end;
  return end;
}

bool stands_still(const FileList& list, std::size_t first) {
  const std::size_t end = end_of_standstill(list, first);
  return end - first >= kStandingRows && list[first].file != list[end - 1].file;
}

// Whether sorting by time would interleave stretches of rows, rather than move them whole.
bool overlaps_itself(const FileList& list, std::size_t steps_back) {
  std::vector<std::size_t> sorted(list.size());
  std::iota(sorted.begin(), sorted.end(), 0);
  std::ranges::stable_sort(sorted, {}, [&](std::size_t row) { return list[row].time; });
  std::size_t breaks = 0;
  for (std::size_t i = 1; i < sorted.size(); ++i) {
    if (list[sorted[i]].file == list[sorted[i - 1]].file) continue;
    breaks += sorted[i] == sorted[i - 1] + 1 ? 0 : 1;
  }
  return breaks > 2 * steps_back + 2;
}

// Tells a clock that stepped back from an unsorted list. File numbers that keep rising while the
// times fall show that the rows are in the order of recording.
bool is_in_order_of_recording(const FileList& list) {
  std::size_t steps_back = 0;
  bool names_count_on = true;
  for (std::size_t i = 1; i < list.size(); ++i) {
    steps_back += goes_back(list[i - 1], list[i]) ? 1 : 0;
    const auto before = number_in_name(list[i - 1].file);
    names_count_on = names_count_on && before && number_in_name(list[i].file) > before;
  }
  if (steps_back == 0 || names_count_on) return true;
  std::vector<std::filesystem::path> files;
  for (const TimedFile& row : list) files.push_back(row.file);
  std::ranges::sort(files);
  const bool lists_files_twice = std::ranges::adjacent_find(files) != files.end();
  return !lists_files_twice && steps_back * kRowsPerStep <= list.size() &&
         overlaps_itself(list, steps_back);
}

// The time step from each row to the next. Rows with the same time divide the step to the next time
// evenly.
std::vector<double> steps_of(const FileList& list) {
  std::vector<double> steps;
  for (std::size_t first = 0, end = 0; first < list.size(); first = end) {
    end = end_of_standstill(list, first);
    const double whole = end < list.size() ? list[end].time - list[first].time : 0;
    steps.resize(end, whole / static_cast<double>(end - first));
  }
  return steps;
}

// Makes the times increase. `leaps` holds the offset added at each step back of the clock. The
// images' offsets are reused for their depth or right images, so that pairs stay together.
void retime(FileList& list, double fps, std::vector<double>& leaps) {
  for (std::size_t i = 1; i + 1 < list.size(); ++i) {
    const double before = list[i - 1].time;
    const double after = list[i + 1].time;
    const bool is_stray = before < after && (list[i].time < before || list[i].time > after);
    if (is_stray) list[i].time = (before + after) / 2;
  }
  const std::vector<double> steps = steps_of(list);
  std::vector<double> forward = steps;
  std::erase_if(forward, [](double step) { return step <= 0; });
  std::ranges::sort(forward);
  const double usual = forward.empty() ? 1 / fps : forward[forward.size() / 2];

  const FileList stamped = list;
  std::size_t leap = 0;
  double shift = 0;
  for (std::size_t i = 1; i < list.size(); ++i) {
    const double follow_on = list[i - 1].time + (steps[i - 1] > usual / 2 ? steps[i - 1] : usual);
    if (goes_back(stamped[i - 1], stamped[i])) {
      if (leap == leaps.size()) leaps.push_back(follow_on - stamped[i].time - shift);
      shift += leaps[leap++];
    } else if (stamped[i].time == stamped[i - 1].time) {
      list[i].time = follow_on;
      continue;
    }
    // A clock that stood still and did not catch up stays behind.
    if (stamped[i].time + shift <= list[i - 1].time) shift = follow_on - stamped[i].time;
    list[i].time = stamped[i].time + shift;
  }
}

std::optional<std::string> first_clock_fault(const FileList& list) {
  for (std::size_t i = 0; i + 1 < list.size(); ++i) {
    if (goes_back(list[i], list[i + 1])) {
      return fmt::format("steps back by {:.3f} s at {}", list[i].time - list[i + 1].time,
                         list[i + 1].file.string());
    }
    if (stands_still(list, i)) {
      return fmt::format("stands still for {} images from {}", end_of_standstill(list, i) - i,
                         list[i].file.string());
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<Diagnosis> mend_clock(FileList& images, FileList& partners, double fps) {
  std::optional<Diagnosis> diagnosis;
  std::vector<double> leaps;
  for (FileList* list : {&images, &partners}) {
    const auto fault = first_clock_fault(*list);
    if (!fault || !is_in_order_of_recording(*list)) continue;
    retime(*list, fps, leaps);
    if (!diagnosis) diagnosis = clock_diagnosis("the clock " + *fault);
  }
  return diagnosis;
}

}  // namespace holdfast
