// The damage to a chain of anchors that the camera has yet to repair.
#pragma once

#include <algorithm>
#include <span>

#include "wz/protocol/damage.h"

namespace wz {

/// Skipped blocks pass from anchor to anchor, so a wrong one stays until it is coded again.
class DamageLog {
 public:
  /// These slices of the anchors numbered `first` to `last` were lost, or failed.
  void add(int64_t first, int64_t last, int first_slice = 0, int last_slice = kMaxSlices - 1) {
    if (last < mended_before_) {
      damaged_before_ = mended_before_;
      return;
    }
    newest_damaged_ = std::max(newest_damaged_, last);
    refreshed_ = 0;
    damage_.push_back(
        {static_cast<uint16_t>(first), static_cast<uint16_t>(last), first_slice, last_slice});
    if (damage_.size() <= kMaxDamages) return;
    // Losses are noted as they are found, which is not quite in order.
    const auto age = [last](uint16_t frame) { return static_cast<int16_t>(last - frame); };
    const Damage& a = damage_[0];
    const Damage& b = damage_[1];
    damage_[1] = {age(a.first_frame) > age(b.first_frame) ? a.first_frame : b.first_frame,
                  age(a.last_frame) < age(b.last_frame) ? a.last_frame : b.last_frame};
    damage_.erase(damage_.begin());
  }

  /// An anchor says that these were coded again. If that failed in turn, it is new damage.
  void acknowledge(std::span<const Damage> repairs) {
    for (const Damage& repaired : repairs) std::erase(damage_, repaired);
  }

  /// An anchor has refreshed so many of the picture's macroblocks. A whole sweep mends everything.
  void note_refresh(int64_t anchor, int macroblocks, int in_picture) {
    if (damage_.empty() || anchor <= newest_damaged_) return;
    if ((refreshed_ += macroblocks) >= in_picture) damage_.clear();
  }

  /// A key frame has been decoded.
  void mend_before(int64_t number) {
    if (!damage_.empty()) damaged_before_ = number;
    mended_before_ = number;
    damage_.clear();
  }

  /// Whether the anchor with this number may hold damaged blocks. A key frame is decoded as it
  /// comes, so the anchors before it may finish later.
  [[nodiscard]] bool affects(int64_t anchor) const {
    return anchor < mended_before_ ? anchor < damaged_before_ : !damage_.empty();
  }

  [[nodiscard]] const PooledVector<Damage>& outstanding() const { return damage_; }

 private:
  PooledVector<Damage> damage_;
  int64_t newest_damaged_ = INT64_MIN;
  int refreshed_ = 0;  // Since that anchor.
  int64_t mended_before_ = INT64_MIN;
  int64_t damaged_before_ = INT64_MIN;  // The last key frame that ended a damaged chain.
};

}  // namespace wz
