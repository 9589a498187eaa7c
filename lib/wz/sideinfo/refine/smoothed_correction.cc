#include "wz/sideinfo/refine/smoothed_correction.h"

#include <algorithm>
#include <cstring>

#include "wz/picture/macroblock.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wz/sideinfo/refine/smoothed_correction.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wz::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Sums are halved between the two passes, to fit 16 bits.
template <int Side>
HWY_INLINE void smooth_square(const Plane& prediction, const Plane& decoded, int x, int y,
                              uint8_t* out) {
  const hn::CappedTag<int16_t, Side> d;
  const hn::Rebind<uint8_t, decltype(d)> d8;
  const auto load = [&](const uint8_t* at) HWY_ATTR { return hn::PromoteTo(d, hn::LoadU(d8, at)); };
  const auto binomial = [&](auto a, auto b, auto c, auto e, auto f) HWY_ATTR {
    return a + f + hn::ShiftLeft<2>(b + e) + c * hn::Set(d, 6);
  };
  const ptrdiff_t stride = prediction.stride();
  for (int column = 0; column < Side; column += static_cast<int>(hn::Lanes(d))) {
    const uint8_t* before = prediction.at(x * Side + column, y * Side);
    const uint8_t* after = decoded.at(x * Side + column, y * Side);
    const auto across = [&](int line) HWY_ATTR {
      const auto change = [&](int step) HWY_ATTR {
        return load(after + line * stride + step) - load(before + line * stride + step);
      };
      return hn::ShiftRight<1>(binomial(change(-2), change(-1), change(0), change(1), change(2)));
    };
    auto r0 = across(-2), r1 = across(-1), r2 = across(0), r3 = across(1);
    for (int line = 0; line < Side; ++line) {
      const auto r4 = across(line + 2);
      const auto correction = hn::ShiftRight<7>(binomial(r0, r1, r2, r3, r4) + hn::Set(d, 64));
      hn::StoreU(hn::DemoteTo(d8, load(before + line * stride) + correction), d8,
                 out + line * Side + column);
      r0 = r1, r1 = r2, r2 = r3, r3 = r4;
    }
  }
}

// The planes follow each other in `out`.
void smooth_macroblock(const Picture& prediction, const Picture& decoded, int x, int y,
                       uint8_t* out) {
  smooth_square<kMacroblockSize>(prediction[0], decoded[0], x, y, out);
  smooth_square<kBlockSize>(prediction[1], decoded[1], x, y, out + kTileSamples);
  smooth_square<kBlockSize>(prediction[2], decoded[2], x, y, out + kTileSamples + kBlockPixels);
}

}  // namespace wz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wz {
namespace {

template <int Side>
const uint8_t* put_square(const uint8_t* from, int x, int y, Plane& plane) {
  for (int line = y * Side; line < (y + 1) * Side; ++line, from += Side)
    std::memcpy(plane.at(x * Side, line), from, Side);
  return from;
}

}  // namespace

HWY_EXPORT(smooth_macroblock);

// Each macroblock reads its neighbours, so none is written until all are made.
void add_smoothed_correction(const Picture& decoded, const Grid<uint8_t>& macroblocks,
                             Picture& prediction) {
  constexpr size_t kSamples = kTileSamples + 2 * kBlockPixels;
  extend_edges_beside(macroblocks, prediction);
  std::vector<Buffer<uint8_t>> rows(macroblocks.height());
  for_each_busy_row(macroblocks, [&](int y) {
    rows[y] = Buffer<uint8_t>(
        kSamples * std::count(macroblocks.row(y), macroblocks.row(y) + macroblocks.width(), 1));
    uint8_t* next = rows[y].data();
    for_each_run(macroblocks, y, [&](int first, int end) {
      for (int x = first; x < end; ++x, next += kSamples)
        HWY_DYNAMIC_DISPATCH(smooth_macroblock)(prediction, decoded, x, y, next);
    });
  });
  for_each_busy_row(macroblocks, [&](int y) {
    const uint8_t* next = rows[y].data();
    for_each_run(macroblocks, y, [&](int first, int end) {
      for (int x = first; x < end; ++x) {
        next = put_square<kMacroblockSize>(next, x, y, prediction[0]);
        for (const int p : {1, 2}) next = put_square<kBlockSize>(next, x, y, prediction[p]);
      }
    });
  });
}

void reference::add_smoothed_correction(const Picture& decoded, const Grid<uint8_t>& macroblocks,
                                        Picture& prediction) {
  constexpr std::array kWeights = {1, 4, 6, 4, 1};
  const Picture before = prediction;
  for (int p = 0; p < kPlanes; ++p) {
    const int side = kMacroblockSize / subsampling(p);
    for (int i = 0; i < before[p].size().area(); ++i) {
      const int x = i % before[p].width();
      const int y = i / before[p].width();
      if (macroblocks(x / side, y / side) == 0) continue;
      int sum = 64;
      for (int down = -2; down <= 2; ++down) {
        int line = 0;
        for (int across = -2; across <= 2; ++across)
          line += kWeights[across + 2] *
                  (*decoded[p].at(x + across, y + down) - *before[p].at(x + across, y + down));
        sum += kWeights[down + 2] * (line >> 1);
      }
      *prediction[p].at(x, y) =
          static_cast<uint8_t>(std::clamp(*before[p].at(x, y) + (sum >> 7), 0, 255));
    }
  }
}

}  // namespace wz
#endif
