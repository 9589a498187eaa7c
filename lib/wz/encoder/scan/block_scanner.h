// The one pass over each frame, which finds the blocks that changed.
#pragma once

#include <array>

#include "wz/encoder/noise/denoiser.h"
#include "wz/encoder/rate/frame_cost.h"
#include "wz/encoder/scan/sparse_frame.h"
#include "wz/picture/raw_frame.h"

namespace wz {

struct ScanRequest {
  const Picture& memory;  ///< What the frame is compared with.
  ScanLimits limits;
  FrameCost* cost = nullptr;     ///< If given, it is told of every luma block.
  Denoiser* denoiser = nullptr;  ///< If given, the frame goes through it first.
};

/// Compares every sample, and keeps a copy of each block that changed.
class BlockScanner {
 public:
  /// Reads each byte of the frame once, in rows, because a camera's memory may be uncached.
  [[nodiscard]] SparseFrame scan(const RawFrame& frame, const ScanRequest& request);
  [[nodiscard]] SparseFrame scan(const Picture& picture, const ScanRequest& request);

 private:
  void begin(const ScanRequest& request);
  // Compares row `y` of macroblocks, which is row `own_y` of `frame`.
  void scan_strip(const Picture& frame, int own_y, int y, const ScanRequest& request);
  void scan_row(const Plane& plane, int own_y, BlockAddress first, const ScanRequest& request);
  SparseFrame finish();

  Picture strip_;  // One row of macroblocks, which stays in the cache.
  PooledVector<BlockChange> changes_;
  PooledVector<uint16_t> columns_;
  std::array<MeasuredBlocks, kPlanes> changed_;
  BlockStore store_;
  size_t usual_count_ = 0;
};

}  // namespace wz
