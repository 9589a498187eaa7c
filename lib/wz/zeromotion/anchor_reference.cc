#include "wz/zeromotion/anchor_reference.h"

namespace wz {

AnchorReference::AnchorReference(const Picture& key_frame)
    : blocks_across_(key_frame.size().width / kBlockSize),
      coefficients_(block_count(key_frame.size())) {
  Buffer<BlockSamples> row(blocks_across_);
  PooledVector<const BlockSamples*> pointers;
  for (const BlockSamples& samples : row) pointers.push_back(&samples);
  for (uint8_t p = 0; p < kPlanes; ++p) {
    const Size blocks = key_frame[p].size().in_units_of(kBlockSize);
    for (int y = 0; y < blocks.height; ++y) {
      BlockAddress block{p, 0, static_cast<uint16_t>(y)};
      Dct8Coefficients* first = &(*this)[block];
      for (; block.x < blocks.width; ++block.x) read_block(key_frame, block, row[block.x]);
      transform_blocks(std::span(pointers).first(blocks.width), first);
    }
  }
}

}  // namespace wz
