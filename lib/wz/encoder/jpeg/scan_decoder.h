// Decodes a baseline scan's coefficients, and finds the blocks in which they changed.
#pragma once

#include <vector>

#include "wz/encoder/jpeg/huffman_table.h"
#include "wz/encoder/jpeg/scan_data.h"
#include "wz/encoder/scan/block_scanner.h"

namespace wz::jpeg {

/// Each block's dequantised coefficients as they were when it last changed, in the scan's order.
/// Being dequantised, they stay comparable when a camera changes its quantisation tables.
struct CoefficientMemory {
  Buffer<Coefficients> blocks;
  /// Nonzero for a block that counts as changed in the next frame, however little it differs.
  std::vector<uint8_t> due;
  /// The indices of the blocks that the last frame replaced, in order.
  std::vector<uint32_t> changed;
};

class ScanDecoder {
 public:
  /// Copies what it needs of `scan`. False if a Huffman code is invalid or an interval is missing.
  [[nodiscard]] bool open(const BaselineScan& scan);
  [[nodiscard]] const McuLayout& layout() const { return state_.layout; }
  [[nodiscard]] bool has_end_marker() const { return state_.data.has_end_marker(); }

  /// Replaces the blocks of `memory` that are due, or whose change has a salience of at least
  /// `limits`. False if the scan proves damaged, and then what was replaced may be wrong.
  [[nodiscard]] bool decode(ScanLimits limits, CoefficientMemory& memory) const;

  struct State {
    std::array<Coefficients, kPlanes> steps;
    std::array<HuffmanTable, kPlanes> dc;
    std::array<HuffmanTable, kPlanes> ac;
    /// Which tables each plane uses. Cb and Cr usually share theirs, which saves room in the cache.
    std::array<int, kPlanes> tables{};
    McuLayout layout;
    int mcus_per_interval = 0;
    ScanData data;
  };

 private:
  State state_;
};

}  // namespace wz::jpeg
