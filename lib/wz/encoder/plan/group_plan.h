// Pure functions from a mode and the stream so far to a group's frames and their QPs.
#pragma once

#include <optional>

#include "wz/encoder/encoded_frame.h"
#include "wz/encoder/plan/coding_mode.h"
#include "wz/encoder/plan/qp_cascade.h"

namespace wz {

/// The stream so far. Frames are named by their numbers.
struct StreamHistory {
  int64_t last_closed = -1;  ///< The key frame or anchor that closed the last group.
  int64_t last_key = 0;
  int64_t last_idr = 0;
  int64_t keys_since_idr = 0;
  std::optional<X264Settings> x264 = std::nullopt;  ///< Absent until a format's first frame.
  bool idr_comes_next = false;
  bool beyond_repair = false;  ///< A decoder has reported damage that only an IDR can mend.
};

/// What is known of a frame before it is read.
struct NextFrame {
  int64_t number = 0;
  KeyWish wish = KeyWish::kNone;
  bool live = false;
  bool after_cut = false;
};

struct GroupPlan {
  int64_t last_number = 0;
  int length = 1;  ///< Its frames, with the one that closes it.
  FrameKind closing = FrameKind::kIdr;
  bool makes_way_for_idr = false;  ///< It ends a frame early, and the next frame is an IDR.
  bool operator==(const GroupPlan&) const = default;
};

/// The group that this frame closes, if it closes one.
[[nodiscard]] std::optional<GroupPlan> plan_group(const CodingMode& mode, const Peers& peers,
                                                  const StreamHistory& history, NextFrame frame);

struct KeyPlan {
  int qp_offset = 0;         ///< From the group's.
  bool skips_still = false;  ///< x264 is told which macroblocks stood still, and skips them unseen.
  bool operator==(const KeyPlan&) const = default;
};

[[nodiscard]] KeyPlan plan_key(const CodingMode& mode, const StreamHistory& history,
                               const GroupPlan& group, float share_changed);
/// From the group's `qp`, the one on which between_qps() and easing_for() build.
[[nodiscard]] int plan_between(const CodingMode& mode, const GroupPlan& group, int qp);
/// The skip QP at which a frame is scanned; absent if all blocks are kept.
[[nodiscard]] std::optional<int> plan_scan(const CodingMode& mode, bool closes, int qp);
/// The skip QP against which noise is judged; absent if it is left in.
[[nodiscard]] std::optional<int> plan_denoising(const CodingMode& mode, int qp);

/// The history once the group has been sent.
[[nodiscard]] StreamHistory after(StreamHistory history, const CodingMode& mode,
                                  const GroupPlan& group);

}  // namespace wz
