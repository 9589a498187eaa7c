#include "wz/decoder/restore/deblock.h"

#include <algorithm>
#include <cstdlib>

#include "wz/picture/macroblock.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wz/decoder/restore/deblock.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef WZ_DECODER_RESTORE_DEBLOCK_SHARED
#define WZ_DECODER_RESTORE_DEBLOCK_SHARED
namespace wz {
namespace {

struct Limits {
  explicit Limits(float noise)
      : slope(static_cast<int16_t>(1.5F * noise)), change(static_cast<int16_t>(2 * noise)) {}

  int16_t slope;  // Between the two samples on one side, summed over both sides.
  int16_t change;
};

// One row of macroblocks, in one plane.
struct Strip {
  const Grid<uint8_t>& where;
  int y;
  int side;
  int spacing;
  Limits limits;
};

}  // namespace
}  // namespace wz
#endif

HWY_BEFORE_NAMESPACE();
namespace wz::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr int kWidest = 64;
using Words = hn::CappedTag<int16_t, kWidest / 2>;
using V = hn::Vec<Words>;
constexpr int kLanes = static_cast<int>(hn::MaxLanes(Words()));

// Two samples on either side of an edge. An even slope is left as it is, and so is a lane in which
// `largest` is 0.
HWY_INLINE void filter(V& p1, V& p0, V& q0, V& q1, V slope, V largest) {
  const Words d;
  V change =
      hn::ShiftRight<4>((q0 - p0) * hn::Set(d, 9) - (q1 - p1) * hn::Set(d, 3) + hn::Set(d, 8));
  change = hn::IfThenZeroElse(
      hn::Or(hn::Abs(change) > largest, hn::Abs(p1 - p0) + hn::Abs(q1 - q0) > slope), change);
  const V half = hn::ShiftRight<1>(change - hn::ShiftRight<15>(change));
  const auto sample = [&](V value)
                          HWY_ATTR { return hn::Clamp(value, hn::Zero(d), hn::Set(d, 255)); };
  p1 = sample(p1 + half);
  p0 = sample(p0 + change);
  q0 = sample(q0 - change);
  q1 = sample(q1 - half);
}

// Calls `visit(left)` for pieces of `length` samples that cover the wanted macroblocks of row `y`.
template <class Visit>
HWY_INLINE void for_each_piece(const Strip& strip, int y, int length, Visit visit) {
  int left = 0;
  for_each_run(strip.where, y, [&](int first, int end) HWY_ATTR {
    for (left = std::max(left, first * strip.side); left < end * strip.side; left += length)
      visit(left);
  });
}

// The largest change for the edge that each lane stands for: lane i lies at `place(i)`,
// and so many lanes `Together` are in one macroblock.
template <int Together, class Place>
HWY_INLINE V largest_changes(const Strip& strip, int y, Place place) {
  const int shift = strip.side == kMacroblockSize ? 4 : 3;
  const uint8_t* wanted = strip.where.row(y);
  const int width = strip.where.width();
  std::array<int16_t, kLanes> largest;
  for (int i = 0; i < kLanes; i += Together) {
    const int x = place(i) >> shift;
    const bool on = x >= 0 && x < width && wanted[x] != 0;
    std::fill_n(&largest[i], Together, on ? strip.limits.change : int16_t{0});
  }
  return hn::LoadU(Words(), largest.data());
}

// Read from two samples before an edge, each 32-bit word holds the four samples across one. A
// vector takes the edges of two lines in turn.
HWY_INLINE void filter_upright_edges(const Strip& strip, int y, int top, int bottom, Plane& plane) {
  const Words d;
  const hn::Repartition<uint8_t, Words> d8;
  const hn::Repartition<uint32_t, Words> d32;
  const V slope = hn::Set(d, strip.limits.slope);
  const V low_byte = hn::Set(d, 0xFF);
  const auto firsts = [&](V a, V b) HWY_ATTR {
    return hn::OddEven(hn::BitCast(d, hn::ShiftLeft<16>(hn::BitCast(d32, b))), a);
  };
  const auto seconds = [&](V a, V b) HWY_ATTR {
    return hn::OddEven(b, hn::BitCast(d, hn::ShiftRight<16>(hn::BitCast(d32, a))));
  };
  for_each_piece(strip, y, 2 * kLanes, [&](int left) HWY_ATTR {
    const V largest = largest_changes<2>(strip, y, [&](int lane) {
      const int at = left + lane / 2 * 4;
      return at > 0 && (at & (strip.spacing - 1)) == 0 ? at : -1;
    });
    for (int line = top; line < bottom; line += 2) {
      uint8_t* upper = plane.at(left - 2, line);
      uint8_t* lower = upper + plane.stride();
      const V a = hn::BitCast(d, hn::LoadU(d8, upper));
      const V b = hn::BitCast(d, hn::LoadU(d8, lower));
      V before = firsts(a, b);
      V after = seconds(a, b);
      V p1 = before & low_byte;
      V p0 = hn::ShiftRight<8>(before) & low_byte;
      V q0 = after & low_byte;
      V q1 = hn::ShiftRight<8>(after) & low_byte;
      filter(p1, p0, q0, q1, slope, largest);
      before = p1 | hn::ShiftLeft<8>(p0);
      after = q0 | hn::ShiftLeft<8>(q1);
      hn::StoreU(hn::BitCast(d8, firsts(before, after)), d8, upper);
      hn::StoreU(hn::BitCast(d8, seconds(before, after)), d8, lower);
    }
  });
}

HWY_INLINE void filter_level_edges(const Strip& strip, Plane& plane) {
  const Words d;
  const hn::Rebind<uint8_t, Words> d8;
  const V slope = hn::Set(d, strip.limits.slope);
  const ptrdiff_t stride = plane.stride();
  for_each_piece(strip, strip.y, kLanes, [&](int left) HWY_ATTR {
    const V largest =
        largest_changes<kBlockSize>(strip, strip.y, [&](int lane) { return left + lane; });
    for (int line = std::max(strip.y * strip.side, strip.spacing);
         line < (strip.y + 1) * strip.side; line += strip.spacing) {
      uint8_t* after = plane.at(left, line);
      V p1 = hn::PromoteTo(d, hn::LoadU(d8, after - 2 * stride));
      V p0 = hn::PromoteTo(d, hn::LoadU(d8, after - stride));
      V q0 = hn::PromoteTo(d, hn::LoadU(d8, after));
      V q1 = hn::PromoteTo(d, hn::LoadU(d8, after + stride));
      filter(p1, p0, q0, q1, slope, largest);
      hn::StoreU(hn::DemoteTo(d8, p1), d8, after - 2 * stride);
      hn::StoreU(hn::DemoteTo(d8, p0), d8, after - stride);
      hn::StoreU(hn::DemoteTo(d8, q0), d8, after);
      hn::StoreU(hn::DemoteTo(d8, q1), d8, after + stride);
    }
  });
}

// Upright edges come first, and a strip's top edge reaches two lines into the strip above. So each
// strip's work is moved up by two lines, and no two strips touch the same line.
void deblock_strip(const Strip& strip, Plane& plane) {
  const int top = strip.y * strip.side;
  const int bottom = top + strip.side;
  if (strip.y > 0) filter_upright_edges(strip, strip.y - 1, top - 2, top, plane);
  filter_upright_edges(strip, strip.y, top, bottom == plane.height() ? bottom : bottom - 2, plane);
  filter_level_edges(strip, plane);
}

}  // namespace wz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wz {
namespace {

void filter_plainly(uint8_t* after, ptrdiff_t step, Limits limits) {
  const int p1 = after[-2 * step], p0 = after[-step], q0 = after[0], q1 = after[step];
  const int change = (9 * (q0 - p0) - 3 * (q1 - p1) + 8) >> 4;
  if (std::abs(change) > limits.change || std::abs(p1 - p0) + std::abs(q1 - q0) > limits.slope)
    return;
  const auto sample = [](int value) { return static_cast<uint8_t>(std::clamp(value, 0, 255)); };
  after[-2 * step] = sample(p1 + change / 2);
  after[-step] = sample(p0 + change);
  after[0] = sample(q0 - change);
  after[step] = sample(q1 - change / 2);
}

}  // namespace

HWY_EXPORT(deblock_strip);

void deblock_row(const Grid<uint8_t>& where, int y, int side, float noise, int spacing,
                 Plane& plane) {
  HWY_DYNAMIC_DISPATCH(deblock_strip)(Strip{where, y, side, spacing, Limits(noise)}, plane);
}

Grid<uint8_t> reach_of_deblocking(const Grid<uint8_t>& where) {
  Grid<uint8_t> reach(where.size());
  for (int y = 0; y < where.height(); ++y) {
    for_each_run(where, y, [&](int first, int end) {
      std::fill(reach.row(y) + std::max(first - 1, 0), reach.row(y) + end, 1);
      if (y > 0) std::fill(reach.row(y - 1) + first, reach.row(y - 1) + end, 1);
    });
  }
  return reach;
}

void reference::deblock(const Grid<uint8_t>& where, float noise, int spacing, Picture& picture) {
  for (int p = 0; p < kPlanes; ++p) {
    Plane& plane = picture[p];
    const int side = kMacroblockSize / subsampling(p);
    for (const bool upright : {true, false}) {
      for (int i = 0; i < plane.size().area(); ++i) {
        const int x = i % plane.width();
        const int y = i / plane.width();
        if (const int across = upright ? x : y;
            across > 0 && across % spacing == 0 && where(x / side, y / side) != 0)
          filter_plainly(plane.at(x, y), upright ? 1 : plane.stride(), Limits(noise));
      }
    }
  }
}

}  // namespace wz
#endif
