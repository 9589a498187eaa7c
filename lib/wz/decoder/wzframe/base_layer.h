// What a Wyner-Ziv frame is before any parity: its skipped blocks, and its zero-motion blocks.
#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "wz/decoder/wzframe/frame_role.h"
#include "wz/protocol/activity_map.h"
#include "wz/protocol/messages.h"
#include "wz/zeromotion/anchor_reference.h"

namespace wz {

/// The reference of the anchors that descend from one key frame. They must use it in their order.
class AnchorLoop {
 public:
  explicit AnchorLoop(std::shared_ptr<const Picture> key_frame)
      : key_frame_(std::move(key_frame)) {}

  /// It is made when it is first needed, as most key frames are followed by no anchor.
  [[nodiscard]] AnchorReference& reference() {
    if (key_frame_) reference_ = AnchorReference(*std::exchange(key_frame_, nullptr));
    return reference_;
  }

 private:
  std::shared_ptr<const Picture> key_frame_;
  AnchorReference reference_;
};

struct BaseLayer {
  std::shared_ptr<const Picture> picture = nullptr;  ///< With its edges extended.
  PooledVector<BlockAddress> zero_motion = {};
  /// The macroblocks with a zero-motion block, but for those that were only refreshed.
  Grid<uint8_t> changed = {};
  bool intact = true;  ///< If not, the zero-motion blocks could not be read.
};

struct BaseSources {
  std::shared_ptr<const Picture> past, future;
  FrameRole role;
  AnchorLoop* loop = nullptr;  ///< Of an anchor. It moves on.
  bool filters = true;
};

/// What the skipped blocks are, with its edges extended.
[[nodiscard]] std::shared_ptr<const Picture> skipped_picture(const BaseSources& sources);

[[nodiscard]] BaseLayer decode_base(const std::optional<ZeroMotionPart>& part,
                                    const BaseSources& sources);

}  // namespace wz
