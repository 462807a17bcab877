#pragma once

#include <deque>

#include "holdfast/map/refine/frame_record.hpp"
#include "holdfast/map/refine/scratch_file.hpp"

namespace holdfast {

/// A list of frame records, of which only the latest are in memory. The others are in a scratch
/// file, for as long as that has room.
class RecordStore {
 public:
  static constexpr int kInMemory = 16'384;

  /// Adds an empty record.
  void grow();
  /// These two throw std::system_error if the disk fails.
  [[nodiscard]] FrameRecord get(int frame) const;
  void set(int frame, const FrameRecord& record);

 private:
  std::deque<FrameRecord> latest_;
  int on_disk_ = 0;
  std::optional<ScratchFile> file_;  // a short run needs none
};

}  // namespace holdfast
