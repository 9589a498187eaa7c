// A picture in which each block is the mean of the frames since it last changed.
#pragma once

#include "wz/encoder/noise/noise_meter.h"
#include "wz/encoder/scan/sparse_frame.h"

namespace wz {

/// A block that differs from its mean by more than noise would starts again from the frame, so what
/// moves is passed on as it is.
class RunningMean {
 public:
  /// A block has settled once it is the mean of this many frames, with a quarter of their noise.
  static constexpr int kSettledFrames = 16;

  explicit RunningMean(Size coded);

  void begin_frame(const NoiseMeter& meter);
  /// Takes in row `y` of macroblocks, which is row `own_y` of `frame`.
  void add_strip(const Picture& frame, int own_y, int y);
  [[nodiscard]] const Picture& picture() const { return picture_; }

  /// Adds the blocks that have settled since they last started to `frame`, to be coded anew: the
  /// decoder has them with noise. They come in turns, which spreads their bits over a few frames.
  void add_settled(SparseFrame& frame);

 private:
  struct BlockState {
    int16_t drift = 0;   // A leaky sum of the block's summed differences from its mean.
    uint8_t frames = 0;  // In the mean, up to kSettledFrames.
    bool sent_settled = false;
  };
  // Beyond these, a difference from a mean without noise is change. The last two are squared.
  struct Limits {
    float energy = 0;
    float sum = 0;
    float drift = 0;
  };
  // In 64ths of a level. It holds only for a block of two frames or more.
  using PreciseBlock = std::array<int16_t, kBlockPixels>;

  void add_row(const Plane& frame, int own_y, BlockAddress first);
  void blend(const BlockSamples& samples, BlockAddress block, int frames, PreciseBlock& mean);

  Picture picture_;
  std::array<Grid<BlockState>, kPlanes> states_;
  std::array<Grid<PreciseBlock>, kPlanes> precise_;
  std::array<Limits, kNoiseClasses> limits_{};
  PooledVector<BlockDifference> differences_;
  uint32_t frames_ = 0;
  uint32_t turns_ = 0;
};

}  // namespace wz
