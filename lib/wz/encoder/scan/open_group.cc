#include "wz/encoder/scan/open_group.h"

#include <utility>

#include "wz/protocol/group_order.h"

namespace wz {

void OpenGroup::read_whole(FrameSource& source, HeldFrame& frame) {
  source.read_whole(whole_);
  frame.whole = true;
}

void OpenGroup::scan(FrameSource& source, ScanLimits limits, bool with_cost, HeldFrame& frame) {
  frame.cost = {};
  const ScanRequest request{memory(), limits, with_cost ? &frame.cost : nullptr};
  frame.blocks =
      frame.whole ? scanner_.scan(whole_, request) : source.read_changes(request, scanner_);
}

void OpenGroup::make_whole(HeldFrame& frame) {
  if (std::exchange(frame.whole, true)) return;
  whole_ = memory();
  for (const MeasuredBlock& block : frame.blocks.changed)
    write_block(frame.blocks.store[block.slot], block.address, whole_);
}

PooledVector<MeasuredBlocks> OpenGroup::measure_between(std::optional<ScanLimits> limits,
                                                        bool keep_means) {
  PooledVector<MeasuredBlocks> between(length());
  for (const auto [position, past, future, level] : group_order(length())) {
    SparseFrame& frame = frames_[position].blocks;
    if (!limits) memory_.complete(frame);
    between[position] = memory_.measure_between(frame, frames_[past].blocks, frames_[future].blocks,
                                                limits.value_or(ScanLimits()), keep_means);
  }
  return between;
}

const Picture& OpenGroup::remember_closing(bool only_changed_macroblocks) {
  if (!closing().whole) {
    memory_.remember(closing().blocks);
  } else if (only_changed_macroblocks) {
    memory_.remember_macroblocks(closing().blocks.changed, whole_);
    return whole_;
  } else {
    memory_.remember(whole_);
  }
  return memory();
}

void OpenGroup::start_next() {
  frames_.front().captured = closing().captured;
  frames_.resize(1);
}

}  // namespace wz
