// Tells a change of scene from motion.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "wz/encoder/scan/sparse_frame.h"

namespace wz {

/// At a cut, most of the picture changes at once, by far more than it lately has, and so does its
/// histogram, which motion leaves as it is. A light that is switched on is one too.
class CutDetector {
 public:
  /// For each frame in turn.
  [[nodiscard]] bool is_cut(const SparseFrame& frame, const Picture& memory) {
    const int blocks = memory.size().in_units_of(kBlockSize).area();
    double change = 0;
    int changed = 0;
    for_each_sample(frame, [&](const MeasuredBlock& block) {
      change += block.change.energy;
      changed += block.change.energy > kLeastChange ? 1 : 0;
    });
    const size_t stride = stride_of(frame);
    const double per_block = change * static_cast<double>(stride) / blocks;
    const bool cut = static_cast<double>(changed * stride) > kLeastShare * blocks &&
                     per_block > kLeastRise * recent_ && histogram_has_moved(frame, memory);
    recent_ = cut ? recent_ + (per_block / kLeastRise - recent_) / 2
                  : std::max(per_block, kMemory * recent_);
    return cut;
  }

 private:
  // It is odd, so that the sample does not keep to a few columns.
  static size_t stride_of(const SparseFrame& frame) { return frame.changed.size() / kSampled | 1; }

  template <class Visit>
  static void for_each_sample(const SparseFrame& frame, Visit visit) {
    for (size_t i = 0; i < frame.changed.size() && frame.changed[i].address.plane == 0;
         i += stride_of(frame))
      visit(frame.changed[i]);
  }

  static bool histogram_has_moved(const SparseFrame& frame, const Picture& memory) {
    std::array<int, 256 / kBinWidth> change{};
    int samples = 0;
    for_each_sample(frame, [&](const MeasuredBlock& block) {
      const auto [plane, x, y] = block.address;
      for (int at = 0; at < kBlockSize; at += 2, ++samples) {  // Along the diagonal.
        ++change[frame.store[block.slot][at * kBlockSize + at] / kBinWidth];
        --change[*memory[plane].at(x * kBlockSize + at, y * kBlockSize + at) / kBinWidth];
      }
    });
    int moved = 0;
    for (const int count : change) moved += std::max(count, 0);
    return moved > kLeastMoved * samples;
  }

  // Rules of thumb, with which the test footage shows no cut.
  static constexpr uint32_t kLeastChange = 12 * 12 * kBlockPixels;
  static constexpr double kLeastShare = 0.5;
  static constexpr double kLeastRise = 3;
  static constexpr double kLeastMoved = 0.2;  // Of the samples, to another bin.
  static constexpr int kBinWidth = 16;
  static constexpr double kMemory = 0.9;
  static constexpr size_t kSampled = 200;

  double recent_ = 0;  // The largest change of late, for each block.
};

}  // namespace wz
