#include "wz/encoder/scan/open_group.h"

#include <utility>

namespace wz {

void OpenGroup::read_whole(FrameSource& source, HeldFrame& frame) {
  source.read_whole(whole_);
  denoiser_.clean(whole_);
  frame.whole = true;
}

void OpenGroup::scan(FrameSource& source, ScanLimits limits, bool with_cost, HeldFrame& frame) {
  frame.cost = {};
  frame.scanned = true;
  const ScanRequest request{memory(), limits, with_cost ? &frame.cost : nullptr,
                            frame.whole ? nullptr : &denoiser_};
  frame.blocks =
      frame.whole ? scanner_.scan(whole_, request) : source.read_changes(request, scanner_);
}

void OpenGroup::make_whole(HeldFrame& frame) {
  if (std::exchange(frame.whole, true)) return;
  whole_ = memory();
  for (const MeasuredBlock& block : frame.blocks.changed)
    write_block(frame.blocks.store[block.slot], block.address, whole_);
}

ActiveBlocks OpenGroup::measure(const GroupMember& member, const BetweenRule& rule) {
  SparseFrame& frame = frames_[member.position].blocks;
  if (rule.limits[0] == 0 && rule.limits[1] == 0) memory_.complete(frame);
  return memory_.measure_between(frame, frames_[member.past].blocks, frames_[member.future].blocks,
                                 rule);
}

std::optional<MovingRegions> OpenGroup::motion(Size visible) const {
  if (!frames_.back().scanned) return std::nullopt;
  Grid<uint8_t> moved(memory().size().in_units_of(2 * kBlockSize));
  for (const MeasuredBlock& block : frames_.back().blocks.changed) {
    if (block.address.plane != 0) break;
    moved(block.address.x / 2, block.address.y / 2) |=
        block.change.energy >= kLeastMovingEnergy ? 1 : 0;
  }
  return moving_regions(std::move(moved), visible);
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
