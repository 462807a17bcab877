#include "holdfast/map/refine/record_store.hpp"

#include <system_error>

namespace holdfast {
namespace {

static_assert(std::is_trivially_copyable_v<FrameRecord>);

std::int64_t offset_of_record(int frame) { return frame * std::int64_t{sizeof(FrameRecord)}; }

void require_disk(bool works) {
  if (!works) {
    throw std::system_error(std::make_error_code(std::errc::io_error),
                            "cannot use the scratch file that holds the earlier frames");
  }
}

}  // namespace

void RecordStore::grow() {
  constexpr int kBatch = 256;
  // Less than the log of matches leaves free, which is worth less and must stop first.
  constexpr double kMinFreeMegabytes = 32;
  latest_.emplace_back();
  if (std::ssize(latest_) <= kInMemory) return;
  if (!file_) file_.emplace(kMinFreeMegabytes);
  if (!file_->failure().empty()) return;
  const std::vector<FrameRecord> oldest(latest_.begin(), latest_.begin() + kBatch);
  if (!file_->append(std::as_bytes(std::span(oldest)))) return;
  latest_.erase(latest_.begin(), latest_.begin() + kBatch);
  on_disk_ += kBatch;
}

FrameRecord RecordStore::get(int frame) const {
  if (frame >= on_disk_) return latest_[frame - on_disk_];
  FrameRecord record;
  require_disk(file_->read(offset_of_record(frame), std::as_writable_bytes(std::span(&record, 1))));
  return record;
}

void RecordStore::set(int frame, const FrameRecord& record) {
  if (frame >= on_disk_) {
    latest_[frame - on_disk_] = record;
  } else {
    require_disk(file_->rewrite(offset_of_record(frame), std::as_bytes(std::span(&record, 1))));
  }
}

}  // namespace holdfast
