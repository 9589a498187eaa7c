// What goes into an encoder with each frame, and what comes out.
#pragma once

#include <cstdint>
#include <optional>

#include "wz/base/types.h"
#include "wz/encoder/plan/fallback_reason.h"
#include "wz/motion/moving_regions.h"

namespace wz {

struct CaptureTime {
  /// On any steady timeline. Without it, frames are taken to come at the format's rate.
  std::optional<Duration> running = std::nullopt;
  std::optional<WallTime> wall = std::nullopt;
};

/// kKey ends the group, with a key frame or an anchor.
enum class KeyWish : uint8_t { kNone, kKey, kIdr };
enum class FrameKind : uint8_t { kIdr, kKey, kWynerZiv };

struct SensorNoise {
  float deviation = 0;   ///< In levels of luma.
  bool removed = false;  ///< Whether still blocks are averaged over time.
};

struct EncodedFrame {
  int64_t number = 0;  ///< Counts the frames given to encode(), from 0.
  FrameKind kind = FrameKind::kIdr;
  Bytes message;
  int qp = 0;  ///< On the scale of the setting.
  int active_blocks = 0;
  int zero_motion_blocks = 0;  ///< Those of them that came with the frame.
  int blocks = 0;
  bool anchor = false;  ///< A Wyner-Ziv frame that closes its group.
  int repaired_blocks = 0;
  FallbackReason fallback = FallbackReason::kNone;  ///< Why it is a key frame, if it would not be.
  /// Of a frame that closes its group and was scanned: what has moved since the last.
  std::optional<MovingRegions> motion = std::nullopt;
  SensorNoise noise = {};  ///< Of a frame that closes its group.
};

using EncodedFrames = PooledVector<EncodedFrame>;

}  // namespace wz
