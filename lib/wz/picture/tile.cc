#include "wz/picture/tile.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wz/picture/tile.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef WZ_PICTURE_TILE_SHARED
#define WZ_PICTURE_TILE_SHARED
namespace wz {
namespace {

constexpr int kTaps = 6;
constexpr int kTapsBefore = 2;
constexpr int kPhases = 32;
constexpr std::array<float, 5> kBinomial = {1.F / 16, 4.F / 16, 6.F / 16, 4.F / 16, 1.F / 16};
// Taps are in 128ths. Samples are taken from mid-grey, and then their sums just fit 16 bits.
constexpr int kUnitTap = 128;
// The second pass leaves samples in 64ths.
constexpr float kLevelsPerUnit = 2.F / kUnitTap;
using Taps = std::array<int16_t, kTaps>;

// Rounding the running sums keeps the whole at one. The middle taps then take up what error of
// place is left, so that a ramp is read exactly.
const std::array<Taps, kPhases> kLanczos = [] {
  const auto sinc = [](double x) {
    return x == 0 ? 1 : std::sin(std::numbers::pi * x) / (std::numbers::pi * x);
  };
  std::array<Taps, kPhases> table{};
  for (int phase = 0; phase < kPhases; ++phase) {
    std::array<double, kTaps + 1> sums{};
    for (int i = 0; i < kTaps; ++i) {
      const double distance = i - kTapsBefore - static_cast<double>(phase) / kPhases;
      sums[i + 1] = sums[i] + sinc(distance) * sinc(distance / 3);
    }
    const auto whole = [&](int i) { return std::lround(sums[i] / sums.back() * kUnitTap); };
    Taps& taps = table[phase];
    int lag = phase * kUnitTap / kPhases;
    for (int i = 0; i < kTaps; ++i) {
      taps[i] = static_cast<int16_t>(whole(i + 1) - whole(i));
      lag -= taps[i] * (i - kTapsBefore);
    }
    taps[kTapsBefore] = static_cast<int16_t>(taps[kTapsBefore] - lag);
    taps[kTapsBefore + 1] = static_cast<int16_t>(taps[kTapsBefore + 1] + lag);
  }
  return table;
}();

// For each tap of the blur, its weight at each place in a row. Those that would reach over an end
// are folded onto that end.
constexpr auto kBlurAcross = [] {
  std::array<std::array<float, kTileSize>, kBinomial.size()> weights{};
  for (int x = 0; x < kTileSize; ++x) {
    for (int tap = 0; tap < std::ssize(kBinomial); ++tap)
      weights[std::clamp(x + tap - 2, 0, kTileSize - 1) - x + 2][x] += kBinomial[tap];
  }
  return weights;
}();

// Where the filter starts along one axis, and its taps.
struct Axis {
  Axis(float position, int size) {
    const float inside = std::clamp<float>(position, kTapsBefore - Plane::kMargin,
                                           size + Plane::kMargin - kTileSize - kTaps);
    const int phases = (static_cast<int>((inside + Plane::kMargin) * 2 * kPhases) + 1) / 2;
    first = phases / kPhases - Plane::kMargin - kTapsBefore;
    taps = kLanczos[phases % kPhases];
  }

  [[nodiscard]] bool whole() const { return taps == kLanczos.front(); }

  int first;
  Taps taps;
};

}  // namespace
}  // namespace wz
#endif

HWY_BEFORE_NAMESPACE();
namespace wz::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, kTileSize>;
using Shorts = hn::CappedTag<int16_t, kTileSize>;
using Row = hn::Vec<Shorts>;
constexpr int kShortLanes = static_cast<int>(hn::MaxLanes(Shorts()));

// `d` has as many floats as `sums` has lanes, or half as many.
template <class D, class V>
HWY_INLINE void store_levels(D d, V sums, float* out) {
  if constexpr (hn::MaxLanes(D()) == hn::MaxLanes(hn::DFromV<V>())) {
    hn::StoreU(hn::MulAdd(hn::ConvertTo(d, hn::PromoteTo(hn::RebindToSigned<D>(), sums)),
                          hn::Set(d, kLevelsPerUnit), hn::Set(d, kMidGrey)),
               d, out);
  } else {
    const hn::Half<hn::DFromV<V>> half;
    store_levels(d, hn::LowerHalf(half, sums), out);
    store_levels(d, hn::UpperHalf(half, sums), out + hn::Lanes(d));
  }
}

// Filters one vector's width. `load(offset)` gives samples from the filter's first one on.
template <int Lines, class Load>
HWY_INLINE void filter(Load load, ptrdiff_t stride, const Axis& across, const Axis& down,
                       float* out) {
  const Shorts d;
  const Row grey = hn::Set(d, kMidGrey);
  if (across.whole() && down.whole()) {
    for (int y = 0; y < Lines; ++y) {
      store_levels(Floats(),
                   hn::ShiftLeft<6>(load((y + kTapsBefore) * stride + kTapsBefore) - grey),
                   out + y * kTileSize);
    }
    return;
  }
  const auto tap = [&](const Axis& axis, int i, int scale)
                       HWY_ATTR { return hn::Set(d, static_cast<int16_t>(axis.taps[i] * scale)); };
  const Row a0 = tap(across, 0, 1), a1 = tap(across, 1, 1), a2 = tap(across, 2, 1);
  const Row a3 = tap(across, 3, 1), a4 = tap(across, 4, 1), a5 = tap(across, 5, 1);
  const Row d0 = tap(down, 0, kUnitTap), d1 = tap(down, 1, kUnitTap), d2 = tap(down, 2, kUnitTap);
  const Row d3 = tap(down, 3, kUnitTap), d4 = tap(down, 4, kUnitTap), d5 = tap(down, 5, kUnitTap);
  const auto line = [&](int y) HWY_ATTR {
    const ptrdiff_t at = y * stride;
    return (load(at) * a0 + load(at + 1) * a1) + (load(at + 2) * a2 + load(at + 3) * a3) +
           (load(at + 4) * a4 + load(at + 5) * a5) - hn::ShiftLeft<7>(grey);
  };
  Row r0 = line(0), r1 = line(1), r2 = line(2), r3 = line(3), r4 = line(4);
  for (int y = 0; y < Lines; ++y) {
    const Row r5 = line(y + kTaps - 1);
    store_levels(Floats(),
                 (hn::MulFixedPoint15(r0, d0) + hn::MulFixedPoint15(r1, d1)) +
                     (hn::MulFixedPoint15(r2, d2) + hn::MulFixedPoint15(r3, d3)) +
                     (hn::MulFixedPoint15(r4, d4) + hn::MulFixedPoint15(r5, d5)),
                 out + y * kTileSize);
    r0 = r1, r1 = r2, r2 = r3, r3 = r4, r4 = r5;
  }
}

template <int Side>
HWY_INLINE void filter_square(const Plane& plane, const Axis& across, const Axis& down,
                              float* out) {
  const hn::Rebind<uint8_t, Shorts> d8;
  for (int x = 0; x < Side; x += kShortLanes) {
    const uint8_t* first = plane.at(across.first + x, down.first);
    filter<Side>([&](ptrdiff_t at)
                     HWY_ATTR { return hn::PromoteTo(Shorts(), hn::LoadU(d8, first + at)); },
                 plane.stride(), across, down, out + x);
  }
}

void translate(const Plane& plane, float x, float y, Tile& out) {
  filter_square<kTileSize>(plane, {x, plane.width()}, {y, plane.height()}, out.data());
}

// Where a vector is wide enough, it holds a line of both planes.
template <class D>
HWY_INLINE void filter_pair(D d, const Plane& first, const Plane& second, const Axis& across,
                            const Axis& down, Tile& out) {
  if constexpr (hn::MaxLanes(D()) == kTileSize) {
    const uint8_t* left = first.at(across.first, down.first);
    const uint8_t* right = second.at(across.first, down.first);
    const hn::Full64<uint8_t> eight;
    filter<kBlockSize>(
        [&](ptrdiff_t at) HWY_ATTR {
          return hn::PromoteTo(d,
                               hn::Combine(hn::Rebind<uint8_t, D>(), hn::LoadU(eight, right + at),
                                           hn::LoadU(eight, left + at)));
        },
        first.stride(), across, down, out.data());
  } else {
    filter_square<kBlockSize>(first, across, down, out.data());
    filter_square<kBlockSize>(second, across, down, out.data() + kBlockSize);
  }
}

void translate_pair(const Plane& first, const Plane& second, float x, float y, Tile& out) {
  filter_pair(Shorts(), first, second, {x, first.width()}, {y, first.height()}, out);
}

void blur(Tile& tile) {
  const Floats d;
  constexpr int kLanes = static_cast<int>(hn::MaxLanes(decltype(d)()));
  // A row reads into its neighbours, with no weight.
  alignas(64) std::array<float, kTileSamples + 2 * kTileSize> guarded;
  float* const down = &guarded[kTileSize];
  hn::Store(hn::Zero(d), d, down - kLanes);
  hn::Store(hn::Zero(d), d, down + kTileSamples);
  for (int x = 0; x < kTileSize; x += kLanes) {
    const auto row = [&](int y) HWY_ATTR {
      return hn::Load(d, &tile[std::min(y, kTileSize - 1) * kTileSize + x]);
    };
    auto r0 = row(0), r1 = r0, r2 = r0, r3 = row(1);
#pragma GCC unroll 16
    for (int y = 0; y < kTileSize; ++y) {
      const auto r4 = row(y + 2);
      hn::Store(
          hn::MulAdd(r0 + r4, hn::Set(d, kBinomial[0]),
                     hn::MulAdd(r1 + r3, hn::Set(d, kBinomial[1]), r2 * hn::Set(d, kBinomial[2]))),
          d, down + y * kTileSize + x);
      r0 = r1, r1 = r2, r2 = r3, r3 = r4;
    }
  }
  for (int x = 0; x < kTileSize; x += kLanes) {
    const auto weight = [&](int tap) HWY_ATTR { return hn::LoadU(d, &kBlurAcross[tap][x]); };
    const auto w0 = weight(0), w1 = weight(1), w2 = weight(2), w3 = weight(3), w4 = weight(4);
    for (int i = x; i < kTileSamples; i += kTileSize) {
      const auto at = [&](int step) HWY_ATTR { return hn::LoadU(d, down + i + step); };
      hn::Store(hn::MulAdd(at(-2), w0, hn::MulAdd(at(-1), w1, at(0) * w2)) +
                    hn::MulAdd(at(1), w3, at(2) * w4),
                d, &tile[i]);
    }
  }
}

template <int Side>
HWY_INLINE void write_square(const float* from, float bias, int x, int y, Plane& plane) {
  const hn::CappedTag<float, Side> d;
  const hn::Rebind<uint8_t, decltype(d)> d8;
  uint8_t* to = plane.at(x * Side, y * Side);
  const ptrdiff_t stride = plane.stride();
  for (int line = 0; line < Side; ++line, from += kTileSize, to += stride) {
    for (size_t i = 0; i < Side; i += hn::Lanes(d))
      hn::StoreU(hn::DemoteTo(d8, hn::NearestInt(hn::LoadU(d, from + i) + hn::Set(d, bias))), d8,
                 to + i);
  }
}

void write_tiles(const Tile& luma, const Tile& chroma, float bias, int x, int y, Picture& picture) {
  write_square<kTileSize>(luma.data(), bias, x, y, picture[0]);
  write_square<kBlockSize>(chroma.data(), bias, x, y, picture[1]);
  write_square<kBlockSize>(chroma.data() + kBlockSize, bias, x, y, picture[2]);
}

}  // namespace wz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wz {
namespace {

void filter_plainly(const Plane& plane, float x, float y, int size, float* out) {
  const Axis across(x, plane.width());
  const Axis down(y, plane.height());
  for (int row = 0; row < size; ++row) {
    for (int column = 0; column < size; ++column) {
      int sum = 0;
      for (int j = 0; j < kTaps; ++j) {
        const uint8_t* samples = plane.at(across.first + column, down.first + row + j);
        int line = 0;
        for (int i = 0; i < kTaps; ++i) line += across.taps[i] * (samples[i] - kMidGrey);
        sum += (line * down.taps[j] + kUnitTap) >> 8;
      }
      out[row * kTileSize + column] = static_cast<float>(sum) * kLevelsPerUnit + kMidGrey;
    }
  }
}

}  // namespace

HWY_EXPORT(translate);
HWY_EXPORT(translate_pair);
HWY_EXPORT(blur);
HWY_EXPORT(write_tiles);

void translate(const Plane& plane, float x, float y, Tile& out) {
  HWY_DYNAMIC_DISPATCH(translate)(plane, x, y, out);
}

void translate_pair(const Plane& first, const Plane& second, float x, float y, Tile& out) {
  HWY_DYNAMIC_DISPATCH(translate_pair)(first, second, x, y, out);
}

void blur(Tile& tile) { HWY_DYNAMIC_DISPATCH(blur)(tile); }

void write_tiles(const Tile& luma, const Tile& chroma, float bias, int x, int y, Picture& picture) {
  HWY_DYNAMIC_DISPATCH(write_tiles)(luma, chroma, bias, x, y, picture);
}

void reference::translate(const Plane& plane, float x, float y, Tile& out) {
  filter_plainly(plane, x, y, kTileSize, out.data());
}

void reference::translate_pair(const Plane& first, const Plane& second, float x, float y,
                               Tile& out) {
  filter_plainly(first, x, y, kBlockSize, out.data());
  filter_plainly(second, x, y, kBlockSize, out.data() + kBlockSize);
}

void reference::blur(Tile& tile) {
  const Tile source = tile;
  const auto inside = [](int at) { return std::clamp(at - 2, 0, kTileSize - 1); };
  for (int i = 0; i < kTileSamples; ++i) {
    tile[i] = 0;
    for (int tap = 0; tap < 25; ++tap) {
      tile[i] +=
          kBinomial[tap / 5] * kBinomial[tap % 5] *
          source[inside(i / kTileSize + tap / 5) * kTileSize + inside(i % kTileSize + tap % 5)];
    }
  }
}

}  // namespace wz
#endif
