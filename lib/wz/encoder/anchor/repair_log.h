// Turns a decoder's reports of damage into the blocks to code again.
#pragma once

#include <deque>
#include <optional>
#include <span>

#include "wz/encoder/scan/sparse_frame.h"
#include "wz/protocol/messages.h"

namespace wz {

/// Keeps the maps of the anchors since the last key frame, as they were sent.
class RepairLog {
 public:
  /// Damage to an older anchor takes a key frame.
  static constexpr size_t kAnchorsKept = 256;

  /// A key frame that stands alone mends all that came before it.
  void restart(int64_t key_frame, Size coded);
  void add_anchor(int64_t number, const WzFrame& header);

  void report(std::span<const Damage> damage);
  /// False if damage has been reported that is no longer in the log.
  [[nodiscard]] bool can_repair() const;

  struct Repairs {
    PooledVector<Damage> answered;  ///< All that was reported since the last call.
    /// The blocks of the damage that is new, marked as intra. Their slots are not set.
    MeasuredBlocks blocks;
  };
  [[nodiscard]] Repairs take_repairs();

 private:
  struct Anchor {
    int64_t number;
    bool dense;
    std::optional<Bytes> activity;
    std::optional<Bytes> zero_motion_map;
    PooledVector<Damage> repaired = {};  // A decoder repeats a report until it sees the answer.
  };

  // The first and the last frame of a damage, neither of which lies ahead.
  [[nodiscard]] std::array<int64_t, 2> frames_of(const Damage& damage) const;

  Size coded_;
  int64_t key_frame_ = 0;
  int64_t newest_ = 0;
  int64_t forgotten_ = -1;  // The last anchor that is no longer kept.
  std::deque<Anchor, PoolAllocator<Anchor>> anchors_;
  PooledVector<Damage> reported_;
};

}  // namespace wz
