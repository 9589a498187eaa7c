// What the zero-motion blocks of anchors are predicted from. Both ends hold exactly the same.
#pragma once

#include "wz/zeromotion/kernels.h"

namespace wz {

/// The coefficients of each block as the last key frame or zero-motion block left them. The loop is
/// closed on these whole numbers, so a camera needs no inverse transform and nothing drifts. Parity
/// leaves them alone, as the camera does not know what the decoder made of it.
class AnchorReference {
 public:
  AnchorReference() = default;
  /// From a key frame as H.264 reconstructs it.
  explicit AnchorReference(const Picture& key_frame);

  [[nodiscard]] size_t index_of(BlockAddress block) const {
    const size_t chroma = coefficients_.size() / 6;
    return block.plane == 0 ? size_t{block.y} * blocks_across_ + block.x
                            : (3 + block.plane) * chroma + block.y * blocks_across_ / 2 + block.x;
  }
  Dct8Coefficients& operator[](BlockAddress block) { return coefficients_[index_of(block)]; }
  [[nodiscard]] size_t size() const { return coefficients_.size(); }

 private:
  size_t blocks_across_ = 0;
  Buffer<Dct8Coefficients> coefficients_;
};

}  // namespace wz
