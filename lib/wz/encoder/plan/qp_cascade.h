// The QP of each kind of frame, from the one that the user or the rate control sets.
#pragma once

#include <algorithm>
#include <cmath>

#include "wz/encoder/settings.h"
#include "wz/transform/dct8.h"

namespace wz {

// Found by varying each for the least BD-rate on the test footage. The light profile's then lean
// toward fewer active blocks, for the camera's CPU. Later frames inherit an IDR's quality, while
// nothing but its own group depends on a frame between.
inline constexpr int kIdrOffset = -6;
/// One key frame in this many is a refresh: it is coded finely, and x264 looks at all of it. The
/// others keep what stands still from it for nothing.
inline constexpr int kKeysPerRefresh = 4;
inline constexpr int kRefreshOffset = -2;
inline constexpr int kOtherKeyOffset = 1;
inline constexpr int kAnchorOffset = 2;
inline constexpr int kAnchorSkipOffset = 0;
inline constexpr int kBetweenOffset = 7;
inline constexpr int kBetweenSkipOffset = 5;
inline constexpr int kBetweenAnchorsOffset = 2;  // On top of those two.
inline constexpr int kAnchorZeroMotionOffset = 3;
inline constexpr int kBetweenZeroMotionOffset = 8;  // Between anchors too.
inline constexpr int kZeroMotionSkipOffset = -2;    // From either skip QP.
inline constexpr int kMostEasing = 2;
/// From the skip QP of a frame between, to that at which it is scanned between key frames.
inline constexpr int kScanOffset = -2;

struct WzQps {
  int qp;
  int skip_qp;  ///< Sets the scale of the activity map, and so which blocks are skipped.
  int zero_motion_qp;
  int zero_motion_skip_qp;
};

/// A block is nearly as cheap to code with zero motion as to name, so fewer are skipped. And it
/// is coded more coarsely, as the decoder has no better prediction to fill in its bins.
inline WzQps with_zero_motion(int qp, int skip_qp, int zero_motion_qp) {
  return {std::max(qp, kLeastQpOfDct8), std::max(skip_qp, 0),
          std::max(zero_motion_qp, kLeastQpOfDct8), std::max(skip_qp + kZeroMotionSkipOffset, 0)};
}

inline WzQps anchor_qps(int qp) {
  return with_zero_motion(qp + kAnchorOffset, qp + kAnchorSkipOffset, qp + kAnchorZeroMotionOffset);
}

inline WzQps between_qps(int qp) {
  return with_zero_motion(qp + kBetweenOffset, qp + kBetweenSkipOffset,
                          qp + kBetweenZeroMotionOffset);
}

/// What to add to the QP of a frame between. A skipped block is as good as the references, so the
/// more blocks are active, the nearer to them these must be coded. With side views, the predictions
/// themselves are nearly as good as the references.
inline int easing_for(float share_active, bool helped_by_views) {
  constexpr float kFromShare = 0.05F;
  constexpr float kToShare = 0.5F;
  if (helped_by_views) return 1;
  const float part = std::clamp((share_active - kFromShare) / (kToShare - kFromShare), 0.F, 1.F);
  return -static_cast<int>(std::lround(static_cast<float>(kMostEasing) * part));
}

}  // namespace wz
