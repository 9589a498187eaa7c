#include "wz/encoder/wzframe/residual_writer.h"

#include <algorithm>

// There are no vectors here, but each instruction set has quicker shifts and counts of bits.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wz/encoder/wzframe/residual_writer.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef WZ_RESIDUAL_WRITER_BODY
#define WZ_RESIDUAL_WRITER_BODY
namespace wz {
namespace {

// For each row of coefficients, and each set of them, their places in the scan.
constexpr auto kPlaces = [] {
  std::array<std::array<uint64_t, 256>, kBlockSize> places{};
  for (int place = 0; place < kBlockPixels; ++place) {
    const int position = kScanOrder[place];
    for (int set = 0; set < 256; ++set)
      places[position / kBlockSize][set] |= uint64_t{(set >> position % kBlockSize & 1) != 0}
                                            << place;
  }
  return places;
}();

HWY_INLINE uint64_t in_scan_order(uint64_t positions) {
  uint64_t places = 0;
  for (int row = 0; row < kBlockSize; ++row) places |= kPlaces[row][positions >> 8 * row & 0xFF];
  return places;
}

// A cheap stand-in for a trellis: a weak coefficient is worth its bits only among others, so none
// is coded more than a few places after the last strong one.
HWY_INLINE uint64_t worth_coding(const Residual& residual) {
  constexpr int kTail = 2;
  const uint64_t strong = in_scan_order(residual.strong);
  const uint64_t reach =
      strong == 0 ? 0 : UINT64_MAX >> std::max(std::countl_zero(strong) - kTail, 0);
  return in_scan_order(residual.weak) & reach;
}

template <bool UpdatesReference>
HWY_INLINE void write_residual(const ResidualToWrite& block, const Residual& residual,
                               uint64_t nonzero, BlockContext& context, BlockWriter& writer) {
  constexpr int kBits = ZeroMotionQuantiser::kReciprocalBits;
  const ZeroMotionQuantiser& quantiser = *block.quantiser;
  put_block(
      writer, context, block.chroma, {block.origin, residual.keep, block.fine},
      nonzero, [&](int place) __attribute__((always_inline)) {
        const int at = kScanOrder[place];
        const int value = residual.values[at];
        const auto quotient =
            static_cast<uint64_t>(std::abs(value)) * quantiser.reciprocals[at] + (1 << kBits) / 2;
        const int magnitude = std::max(static_cast<int>(quotient >> kBits), 1);
        const int index = value < 0 ? -magnitude : magnitude;
        if constexpr (UpdatesReference) {
          int16_t& coefficient = (*block.reference)[at];
          coefficient = plus_index(coefficient, index, quantiser.steps[at]);
        }
        return index;
      });
}

HWY_INLINE uint32_t write_all(std::span<const ResidualToWrite> blocks, const Residual* residuals,
                              BlockContext& context, FastBitWriter& out) {
  std::array<uint64_t, 32> nonzero;
  uint32_t written = 0;
  for (size_t i = 0; i < blocks.size(); ++i) {
    nonzero[i] = worth_coding(residuals[i]);
    const uint64_t news =
        nonzero[i] | (residuals[i].keep ^ kKeepAll) | (blocks[i].may_skip ? 0 : 1);
    written |= (news != 0 ? 1U : 0U) << i;
  }
  // On the stack, these stay in registers although bytes are written.
  BlockWriter writer{out};
  BlockContext own_context = context;
  for (uint32_t left = written; left != 0; left &= left - 1) {
    const int i = std::countr_zero(left);
    if (blocks[i].reference != nullptr) {
      write_residual<true>(blocks[i], residuals[i], nonzero[i], own_context, writer);
    } else {
      write_residual<false>(blocks[i], residuals[i], nonzero[i], own_context, writer);
    }
  }
  out = writer.out;
  context = own_context;
  return written;
}

}  // namespace
}  // namespace wz
#endif

HWY_BEFORE_NAMESPACE();
namespace wz::HWY_NAMESPACE {

uint32_t write_residuals(std::span<const ResidualToWrite> blocks, const Residual* residuals,
                         BlockContext& context, FastBitWriter& out) {
  return write_all(blocks, residuals, context, out);
}

}  // namespace wz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wz {

HWY_EXPORT(write_residuals);

uint32_t write_residuals(std::span<const ResidualToWrite> blocks, const Residual* residuals,
                         BlockContext& context, FastBitWriter& out) {
  return HWY_DYNAMIC_DISPATCH(write_residuals)(blocks, residuals, context, out);
}

ZeroMotionQuantiser::ZeroMotionQuantiser(int qp, bool chroma, bool fine, bool anchor)
    : steps(zero_motion_steps(qp, chroma, fine)) {
  const auto in_steps = [](float share, int step) {
    return static_cast<int16_t>(std::min<float>(share * static_cast<float>(step) + 1, INT16_MAX));
  };
  // All in steps, and found by varying each for the least BD-rate. High frequencies are rarer, and
  // so dearer to code.
  const float lowest_weak = anchor ? 0.58F : 0.6F;
  const float lowest_strong = anchor ? 0.65F : 0.7F;
  for (int i = 0; i < kBlockPixels; ++i) {
    const auto diagonal = static_cast<float>(diagonal_at(i));
    limits.weak[i] = in_steps(lowest_weak + 0.015F * diagonal, steps[i]);
    limits.strong[i] = fine ? limits.weak[i] : in_steps(lowest_strong + 0.03F * diagonal, steps[i]);
    reciprocals[i] = (1 << kReciprocalBits) / steps[i];
  }
  limits.clip = in_steps(4, steps[0]);
  limits.bias = in_steps(0.5F, steps[0]);
}

}  // namespace wz
#endif
