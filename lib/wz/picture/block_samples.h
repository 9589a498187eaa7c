// The samples of one block, apart from any picture.
#pragma once

#include <array>
#include <cstring>

#include "wz/picture/block_address.h"
#include "wz/picture/picture.h"

namespace wz {

/// Row by row.
using BlockSamples = std::array<uint8_t, kBlockPixels>;

inline BlockSamples mean_of(const BlockSamples& first, const BlockSamples& second) {
  BlockSamples mean;
  for (int i = 0; i < kBlockPixels; ++i) mean[i] = (first[i] + second[i] + 1) >> 1;
  return mean;
}

inline void read_block(const uint8_t* corner, ptrdiff_t stride, BlockSamples& samples) {
  for (ptrdiff_t row = 0; row < kBlockSize; ++row)
    std::memcpy(&samples[row * kBlockSize], corner + row * stride, kBlockSize);
}

inline void read_block(const Picture& picture, BlockAddress block, BlockSamples& samples) {
  const Plane& plane = picture[block.plane];
  read_block(plane.at(block.x * kBlockSize, block.y * kBlockSize), plane.stride(), samples);
}

inline void write_block(const BlockSamples& samples, BlockAddress block, Picture& picture) {
  Plane& plane = picture[block.plane];
  uint8_t* corner = plane.at(block.x * kBlockSize, block.y * kBlockSize);
  const ptrdiff_t stride = plane.stride();
  for (ptrdiff_t row = 0; row < kBlockSize; ++row)
    std::memcpy(corner + row * stride, &samples[row * kBlockSize], kBlockSize);
}

}  // namespace wz
