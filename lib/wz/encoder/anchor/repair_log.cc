#include "wz/encoder/anchor/repair_log.h"

#include <algorithm>
#include <utility>

#include "wz/protocol/activity_map.h"

namespace wz {

void RepairLog::restart(int64_t key_frame, Size coded) {
  coded_ = coded;
  key_frame_ = newest_ = key_frame;
  forgotten_ = -1;
  anchors_.clear();
  reported_.clear();
}

void RepairLog::add_anchor(int64_t number, const WzFrame& header) {
  newest_ = number;
  anchors_.push_back({number, !has_activity_map(header),
                      header.passes > 0 ? std::optional(header.activity) : std::nullopt,
                      header.zero_motion ? std::optional(header.zero_motion->map) : std::nullopt});
  if (anchors_.size() <= kAnchorsKept) return;
  forgotten_ = anchors_.front().number;
  anchors_.pop_front();
}

void RepairLog::report(std::span<const Damage> damage) { add_damage(damage, reported_); }

std::array<int64_t, 2> RepairLog::frames_of(const Damage& damage) const {
  const int64_t last = newest_ - static_cast<uint16_t>(newest_ - damage.last_frame);
  return {last - static_cast<uint16_t>(damage.last_frame - damage.first_frame), last};
}

bool RepairLog::can_repair() const {
  return forgotten_ < 0 || std::ranges::none_of(reported_, [this](const Damage& damage) {
           const auto [first, last] = frames_of(damage);
           return first <= forgotten_ && last > key_frame_;
         });
}

RepairLog::Repairs RepairLog::take_repairs() {
  Repairs repairs{std::exchange(reported_, {}), {}};
  // Many anchors may have been lost, so a map lists each block once.
  std::optional<ActivityMap> damaged;
  const auto mark = [&](std::span<const BlockAddress> blocks) {
    if (!damaged) damaged.emplace(coded_);
    for (const auto [plane, x, y] : blocks) (*damaged)[plane](x, y) = 1;
  };
  for (const Damage& damage : repairs.answered) {
    const auto [first, last] = frames_of(damage);
    for (Anchor& anchor : anchors_) {
      if (anchor.number < first || anchor.number > last ||
          std::ranges::count(anchor.repaired, damage) > 0)
        continue;
      if (anchor.repaired.size() == kMaxDamages) anchor.repaired.erase(anchor.repaired.begin());
      anchor.repaired.push_back(damage);
      if (anchor.zero_motion_map && damage.last_slice == kZeroMotionSlice)
        mark(ActivityMap(coded_, *anchor.zero_motion_map, 1).active_blocks());
      if (!anchor.activity) continue;
      const auto slices =
          (anchor.dense ? ActivityMap(coded_, 1) : ActivityMap(coded_, *anchor.activity)).slices();
      for (int i = damage.first_slice; i <= damage.last_slice && i < std::ssize(slices); ++i)
        mark(slices[i]);
    }
  }
  if (!damaged) return repairs;
  for (const BlockAddress block : damaged->active_blocks())
    repairs.blocks.push_back({block, 1, Intra::kPlain, 0, {}});
  return repairs;
}

}  // namespace wz
