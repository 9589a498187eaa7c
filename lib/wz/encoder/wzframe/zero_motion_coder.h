// Codes the zero-motion blocks of one frame.
#pragma once

#include <optional>

#include "wz/encoder/scan/sparse_frame.h"
#include "wz/encoder/wzframe/residual_writer.h"
#include "wz/protocol/activity_map.h"
#include "wz/protocol/messages.h"
#include "wz/zeromotion/anchor_reference.h"

namespace wz {

/// A block that turns out to be just what the decoder would show anyway is skipped after all.
class ZeroMotionCoder {
 public:
  ZeroMotionCoder(Size coded, int qp, bool anchor);

  /// The blocks of a frame between. Each is coded against the camera's own references, whose errors
  /// at the decoder last only until the end of the group.
  void code_between(std::span<const ZeroMotionBlock> blocks, const BlockStore& store);
  /// Those of an anchor, against `reference`, which moves on. `outdated` is set, by the reference's
  /// index, where parity has changed the decoder's picture since.
  void code_anchor(std::span<const ZeroMotionBlock> blocks, const BlockStore& store,
                   AnchorReference& reference, std::span<uint8_t> outdated);

  [[nodiscard]] int blocks_coded() const { return blocks_coded_; }
  /// Nothing if no block was coded.
  [[nodiscard]] std::optional<ZeroMotionPart> finish() &&;

 private:
  static constexpr size_t kBatch = kZeroMotionBatch;
  struct Batch {
    std::array<BlockToQuantise, kBatch> blocks;
    std::array<ResidualToWrite, kBatch> writes;
  };

  void describe(const ZeroMotionBlock& block, const Dct8Coefficients& own,
                Dct8Coefficients& prediction, size_t i, Batch& batch) const;
  void code(std::span<const ZeroMotionBlock> blocks, const Batch& batch);

  int qp_;
  std::array<ZeroMotionQuantiser, 4> quantisers_;  // Luma and chroma, and then both fine.
  ActivityMap map_;
  BlockContext context_;
  Buffer<uint8_t> bytes_;
  FastBitWriter out_{nullptr};
  int blocks_coded_ = 0;
};

}  // namespace wz
