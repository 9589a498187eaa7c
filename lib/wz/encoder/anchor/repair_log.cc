#include "wz/encoder/anchor/repair_log.h"

#include <algorithm>
#include <utility>

#include "wz/protocol/activity_map.h"

namespace wz {
namespace {

// Nobody measured the blocks of a dense anchor. The whole picture moved, so most are well off.
constexpr uint8_t kLevelIfDense = 2;

}  // namespace

void RepairLog::restart(int64_t key_frame, Size coded) {
  coded_ = coded;
  key_frame_ = newest_ = key_frame;
  forgotten_ = -1;
  anchors_.clear();
  reported_.clear();
}

void RepairLog::add_anchor(int64_t number, std::optional<Bytes> activity) {
  newest_ = number;
  anchors_.push_back({number, std::move(activity)});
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
  // Many anchors may have been lost, so each block is listed once, at its highest level.
  std::optional<ActivityMap> levels;
  for (const Damage& damage : repairs.answered) {
    const auto [first, last] = frames_of(damage);
    for (Anchor& anchor : anchors_) {
      if (anchor.number < first || anchor.number > last ||
          std::ranges::count(anchor.repaired, damage) > 0)
        continue;
      if (anchor.repaired.size() == kMaxDamages) anchor.repaired.erase(anchor.repaired.begin());
      anchor.repaired.push_back(damage);
      if (!levels) levels.emplace(coded_);
      const ActivityMap map = anchor.activity ? ActivityMap(coded_, *anchor.activity)
                                              : ActivityMap(coded_, kLevelIfDense);
      const auto slices = map.slices();
      for (int i = damage.first_slice; i <= damage.last_slice && i < std::ssize(slices); ++i) {
        for (const BlockAddress block : slices[i]) {
          uint8_t& level = (*levels)[block.plane](block.x, block.y);
          level = std::max(level, static_cast<uint8_t>(map.level(block)));
        }
      }
    }
  }
  if (!levels) return repairs;
  for (const auto& slice : levels->slices()) {
    for (const BlockAddress block : slice)
      repairs.blocks.push_back({block, static_cast<uint8_t>(levels->level(block)), 0, {}});
  }
  return repairs;
}

}  // namespace wz
