// A frame at the camera, of which only the blocks that changed are kept.
#pragma once

#include <cstdint>

#include "wz/picture/block_change.h"
#include "wz/zeromotion/block_mode.h"

namespace wz {

/// The salience from which a block of luma, and one of chroma, counts as changed.
using ScanLimits = std::array<uint32_t, 2>;

/// Whether an anchor codes a block with no prediction, as the decoder may have it wrong or not at
/// all. One that stands still will be seen for long, and is coded finely.
enum class Intra : uint8_t { kNo, kPlain, kFine };

/// A block whose samples are kept, and how far it is from what a decoder would show in its place.
struct MeasuredBlock {
  BlockAddress address;
  uint8_t level = 0;  ///< In the activity map, once that is made.
  Intra intra = Intra::kNo;
  uint32_t slot = 0;  ///< Of its samples, in the frame's store.
  BlockChange change;
};
/// In the order of their addresses.
using MeasuredBlocks = PooledVector<MeasuredBlock>;

/// A block that is to be coded with zero motion.
struct ZeroMotionBlock {
  BlockAddress address;
  Origin origin = Origin::kMean;
  bool fine = false;
  uint32_t slot = 0;
  /// These two are of a frame between: where its prediction is kept, and how far it is from the
  /// mean of its references.
  uint32_t prediction_slot = 0;
  uint32_t distance = 0;
};

/// The active blocks of a frame, by the way in which they are coded.
struct ActiveBlocks {
  MeasuredBlocks parity;
  PooledVector<ZeroMotionBlock> zero_motion;
};

using BlockStore = Buffer<BlockSamples>;

/// All other blocks are taken to be those of the BlockMemory that it was compared with.
struct SparseFrame {
  MeasuredBlocks changed;
  BlockStore store;

  /// Keeps a copy of a block of `picture`, and returns its slot.
  uint32_t keep(const Picture& picture, BlockAddress block) {
    read_block(picture, block, store.emplace_back());
    return static_cast<uint32_t>(store.size() - 1);
  }
  /// Adds the blocks of `more`, with their samples from `picture`. One that is here already gets
  /// the higher of the two levels and ways of coding. Another has not changed, so as intra it is
  /// fine.
  void merge(const MeasuredBlocks& more, const Picture& picture);
};

}  // namespace wz
