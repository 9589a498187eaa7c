// What the headers say of the kind of JPEG that webcams send.
#pragma once

#include <array>
#include <cstdint>

#include "wz/picture/picture.h"

namespace wz::jpeg {

/// One block's coefficients, or their quantiser steps, in zigzag order.
struct alignas(64) Coefficients : std::array<int16_t, kBlockPixels> {};

/// For each frequency, row by row, its place in zigzag order.
inline constexpr std::array<uint8_t, kBlockPixels> kZigzagPlace = [] {
  std::array<uint8_t, kBlockPixels> places{};
  uint8_t next = 0;
  for (int diagonal = 0; diagonal < 2 * kBlockSize - 1; ++diagonal) {
    for (int i = 0; i <= diagonal; ++i) {
      const int row = diagonal % 2 == 1 ? i : diagonal - i;
      const int column = diagonal - row;
      if (row < kBlockSize && column < kBlockSize) places[row * kBlockSize + column] = next++;
    }
  }
  return places;
}();

/// A Huffman code as a DHT segment gives it.
struct HuffmanCode {
  static constexpr int kLongest = 16;

  std::array<uint8_t, kLongest + 1> counts{};  ///< Of the codewords of each length.
  std::array<uint8_t, 256> symbols{};
  bool operator==(const HuffmanCode&) const = default;
};

/// A minimum coded unit (MCU) is 16 samples wide. It holds one or two rows of two luma blocks, then
/// a column of Cb blocks, and one of Cr. In 4:2:2, those have as many rows as luma has.
struct McuLayout {
  static constexpr int kMostBlocks = 8;

  Size mcus;
  int luma_rows = 0;
  int chroma_rows = 0;

  [[nodiscard]] int rows(int plane) const { return plane == 0 ? luma_rows : chroma_rows; }
  [[nodiscard]] int first_block(int plane) const {
    return plane == 0 ? 0 : 2 * luma_rows + (plane - 1) * chroma_rows;
  }
  [[nodiscard]] int blocks_per_mcu() const { return first_block(kPlanes); }
  [[nodiscard]] int plane_of(int block_in_mcu) const {
    return (block_in_mcu >= first_block(1) ? 1 : 0) + (block_in_mcu >= first_block(2) ? 1 : 0);
  }
  /// Whether two of the plane's blocks, one above the other, make one block of 4:2:0.
  [[nodiscard]] bool is_halved(int plane) const { return plane != 0 && chroma_rows == luma_rows; }
  bool operator==(const McuLayout&) const = default;
};

/// One sequential, Huffman-coded scan that holds a whole 4:2:2 or 4:2:0 picture.
struct BaselineScan {
  struct Component {
    Coefficients steps;
    HuffmanCode dc;
    HuffmanCode ac;
  };

  std::array<Component, kPlanes> components;
  McuLayout layout;
  int restart_interval = 0;  ///< In MCUs, or 0 for no restart markers.
  ByteSpan data;             ///< From the end of the headers to the end of the buffer.
};

}  // namespace wz::jpeg
