#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>

namespace holdfast {

/// While an instance exists, this thread's parallel loops may use idle cores. Otherwise they run
/// serially.
class Helpers {
 public:
  explicit Helpers(bool allowed = true);
  Helpers(const Helpers&) = delete;
  Helpers& operator=(const Helpers&) = delete;
  ~Helpers();

 private:
  bool were_allowed_;
};

/// Calls work(0) to work(count - 1) in any order, on any threads. Each call must write to a place
/// of its own, so that the result cannot depend on that order.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& work);

/// The same for work so small that it is handed out in chunks.
template <class Work>
void parallel_for_each(std::size_t count, const Work& work) {
  constexpr std::size_t kChunk = 16;
  parallel_for((count + kChunk - 1) / kChunk, [&](std::size_t chunk) {
    for (std::size_t i = chunk * kChunk; i < std::min(count, (chunk + 1) * kChunk); ++i) work(i);
  });
}

}  // namespace holdfast
