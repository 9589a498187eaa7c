// What a camera's decoders have reported.
#pragma once

#include <cstdint>
#include <mutex>
#include <optional>

#include "wz/protocol/feedback.h"

namespace wz {

/// What all of the decoders read. Each step includes those before it.
enum class Dialect : uint8_t {
  kUnknown,   ///< No decoder has reported of late.
  kBasic,     ///< Key frames, and Wyner-Ziv frames with the 4x4 transform.
  k8x8,       ///< The 8x8 transform.
  kExtended,  ///< Extended frames, and so zero-motion blocks.
};

/// A snapshot, taken once for each frame. Times are frame numbers.
struct Peers {
  Dialect dialect = Dialect::kUnknown;
  int64_t last_heard = -1;
  int passes = kMaxPasses;  ///< Of a frame between. With none, it needs initial parity.
  int anchor_passes = kMaxPasses;
  ParityMap parity_map = {};  ///< Where every decoder wants parity.
  int initial_rate = kUnitRate;
  int64_t idr_wanted_after = -1;
  bool wants_group_end = false;  ///< At this frame, so that a rig's cameras take turns.
  /// These two have come since the last snapshot.
  std::optional<int64_t> overloaded_at = std::nullopt;
  PooledVector<Damage> damage = {};
};

/// Gathers reports on one thread, and gives snapshots on another.
class PeerLog {
 public:
  void set_format(const StreamFormat& format);
  /// `now` is the number of the next frame.
  void note(const Feedback& feedback, int64_t now);
  [[nodiscard]] bool ever_heard() const;
  /// For the frame with this number. Parity maps count only if they follow from frames before
  /// `settled`. A file's camera has waited for those, so its choices do not depend on timing.
  [[nodiscard]] Peers snapshot(int64_t frame, int64_t settled);

 private:
  struct HeardMap {
    uint8_t decoder;
    int64_t next_frame;
    int64_t heard;
    ParityMap map;
  };

  [[nodiscard]] ParityMap settled_map(int64_t frame, int64_t settled);
  [[nodiscard]] bool follows_group_end(int64_t frame);

  mutable std::mutex mutex_;
  int gop_ = 1;
  int64_t silence_ = 0;
  Peers latest_;
  // When a decoder of each dialect was last heard.
  std::array<std::optional<int64_t>, static_cast<size_t>(Dialect::kExtended) + 1> heard_;
  PooledVector<HeardMap> maps_;  // In the order of hearing.
  std::optional<int64_t> wished_group_end_;
  std::optional<int64_t> followed_group_end_;
};

}  // namespace wz
