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

HWY_INLINE uint32_t write_all(std::span<const ResidualToWrite> blocks, const Residual* residuals,
                              BlockContext& context, FastBitWriter& out) {
  uint32_t written = 0;
  for (size_t i = 0; i < blocks.size(); ++i) {
    const uint64_t news =
        residuals[i].nonzero | (residuals[i].keep ^ kKeepAll) | (blocks[i].may_skip ? 0 : 1);
    written |= (news != 0 ? 1U : 0U) << i;
  }
  // On the stack, these stay in registers although bytes are written.
  BlockWriter writer{out};
  BlockContext own_context = context;
  for (uint32_t left = written; left != 0; left &= left - 1) {
    const int i = std::countr_zero(left);
    const Residual& residual = residuals[i];
    put_block(writer, own_context, blocks[i].chroma,
              {blocks[i].origin, residual.keep, blocks[i].fine}, in_scan_order(residual.nonzero),
              [&](int place) { return residual.indices[kScanOrder[place]]; });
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

}  // namespace wz
#endif
