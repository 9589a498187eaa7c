#include "wz/picture/resample.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wz/picture/resample.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wz::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// The free parameter of Keys' cubic. At half a sample it gives the taps (-5, 37, 37, -5) / 64.
constexpr float kSharpness = -0.625F;

using Floats = hn::CappedTag<float, kMaxLanes>;
using FloatVector = hn::Vec<Floats>;

template <class D>
struct Taps {
  hn::Vec<D> before, left, right, after;
};

template <class D>
HWY_INLINE Taps<D> cubic_taps(D d, hn::Vec<D> t) {
  const auto one = hn::Set(d, 1);
  const auto rest = one - t;
  const auto lobe = hn::Set(d, kSharpness) * t * rest;
  const auto smooth = t * t * (hn::Set(d, 3) - t - t);
  return {lobe * rest, one - smooth - lobe * t, smooth - lobe * rest, lobe * t};
}

// One gathered 32-bit word holds the four samples under the horizontal taps.
template <class Offsets>
HWY_INLINE FloatVector filter_row(const uint8_t* origin, Offsets offsets,
                                  const Taps<Floats>& taps) {
  const Floats d;
  const hn::RebindToSigned<Floats> di;
  const auto word = hn::GatherOffset(di, reinterpret_cast<const int32_t*>(origin), offsets);
  const auto byte = hn::Set(di, 0xFF);
  auto sum = hn::ConvertTo(d, hn::And(word, byte)) * taps.before;
  sum = hn::MulAdd(hn::ConvertTo(d, hn::And(hn::ShiftRight<8>(word), byte)), taps.left, sum);
  sum = hn::MulAdd(hn::ConvertTo(d, hn::And(hn::ShiftRight<16>(word), byte)), taps.right, sum);
  return hn::MulAdd(hn::ConvertTo(d, hn::And(hn::ShiftRight<24>(word), byte)), taps.after, sum);
}

void resample(const Plane& plane, const BlockValues& x, const BlockValues& y, BlockValues& out) {
  const Floats d;
  const hn::RebindToSigned<Floats> di;
  const auto last_x = hn::Set(d, static_cast<float>(plane.width() - 1));
  const auto last_y = hn::Set(d, static_cast<float>(plane.height() - 1));
  const auto stride = hn::Set(di, static_cast<int32_t>(plane.stride()));
  const uint8_t* origin = plane.at(-1, -1);
  for (size_t i = 0; i < out.size(); i += hn::Lanes(d)) {
    const auto at_x = hn::Clamp(hn::LoadU(d, &x[i]), hn::Zero(d), last_x);
    const auto at_y = hn::Clamp(hn::LoadU(d, &y[i]), hn::Zero(d), last_y);
    const auto column = hn::ConvertTo(di, at_x);
    const auto row = hn::ConvertTo(di, at_y);
    const auto across = cubic_taps(d, at_x - hn::ConvertTo(d, column));
    const auto down = cubic_taps(d, at_y - hn::ConvertTo(d, row));
    auto offsets = row * stride + column;
    auto sum = filter_row(origin, offsets, across) * down.before;
    sum = hn::MulAdd(filter_row(origin, offsets += stride, across), down.left, sum);
    sum = hn::MulAdd(filter_row(origin, offsets += stride, across), down.right, sum);
    sum = hn::MulAdd(filter_row(origin, offsets += stride, across), down.after, sum);
    hn::StoreU(sum, d, &out[i]);
  }
}

// Interpolates `Side` lanes, of which lane x lies `start` + x `drift` beyond its own sample.
// `load(d, i, x)` gives the samples i beyond those of the lanes from x on. As the drift adds up to
// less than 1, each lane's four taps are among the same five loads.
template <int Side, class Load, class Store>
HWY_INLINE void filter_line(float start, float drift, Load load, Store store) {
  const hn::CappedTag<float, Side> d;
  const auto one = hn::Set(d, 1);
  const float whole = std::floor(start + std::min(0.F, drift * (Side - 1)));
  const int first = static_cast<int>(whole) - 1;
  for (int x = 0; x < Side; x += static_cast<int>(hn::Lanes(d))) {
    auto t = hn::MulAdd(hn::Iota(d, static_cast<float>(x)), hn::Set(d, drift),
                        hn::Set(d, start - whole));
    const auto later = t >= one;
    t -= hn::IfThenElseZero(later, one);
    const auto tap = [&](int i) HWY_ATTR {
      return hn::IfThenElse(later, load(d, first + i + 1, x), load(d, first + i, x));
    };
    const auto taps = cubic_taps(d, t);
    store(d,
          hn::MulAdd(
              tap(0), taps.before,
              hn::MulAdd(tap(1), taps.left, hn::MulAdd(tap(2), taps.right, tap(3) * taps.after))),
          x);
  }
}

// Catmull and Smith's two passes: along the plane's rows to the square's columns, and then down
// those.
template <int Side>
HWY_INLINE bool filter_square(const Plane& plane, const AffineSquare& square, uint8_t* out,
                              ptrdiff_t stride) {
  constexpr int kMostRows = 2 * Side;
  const Vector origin = square.origin;
  const Vector across = square.across;
  const Vector down = square.down;
  if (!(down.y > 0.75F && down.y < 1.25F && std::abs(down.x) < 0.5F)) return false;
  const float shear = down.x / down.y;
  const float stretch = across.x - shear * across.y - 1;
  if (!(std::max(std::abs(stretch), std::abs(across.y)) < 1.F / Side)) return false;
  const auto inside = [](float at, int length) {
    return at > Side - Plane::kMargin &&
           at < static_cast<float>(length + Plane::kMargin - kMostRows);
  };
  if (!inside(origin.x, plane.width()) || !inside(origin.y, plane.height())) return false;

  const int left = static_cast<int>(origin.x);
  const int top = static_cast<int>(std::floor(origin.y)) - 3;
  const float first_line = origin.y - static_cast<float>(top);
  const int rows = static_cast<int>(first_line + (Side - 1) * down.y) + 5;
  alignas(64) std::array<float, size_t{kMostRows} * Side> columns;
  for (int row = 0; row < rows; ++row) {
    const uint8_t* samples = plane.at(left, top + row);
    filter_line<Side>(
        origin.x - static_cast<float>(left) + shear * (static_cast<float>(row) - first_line),
        stretch,
        [&](auto d, int i, int x) HWY_ATTR {
          return hn::ConvertTo(
              d, hn::PromoteTo(hn::RebindToSigned<decltype(d)>(),
                               hn::LoadU(hn::Rebind<uint8_t, decltype(d)>(), samples + i + x)));
        },
        [&](auto d, auto values, int x)
            HWY_ATTR { hn::Store(values, d, &columns[row * Side + x]); });
  }
  for (int y = 0; y < Side; ++y) {
    filter_line<Side>(
        first_line + static_cast<float>(y) * down.y, across.y,
        [&](auto d, int i, int x) HWY_ATTR { return hn::Load(d, &columns[i * Side + x]); },
        [&](auto d, auto values, int x) HWY_ATTR {
          const hn::Rebind<uint8_t, decltype(d)> d8;
          hn::StoreU(hn::DemoteTo(d8, hn::NearestInt(values)), d8, out + y * stride + x);
        });
  }
  return true;
}

bool resample_square(const Plane& plane, const AffineSquare& square, uint8_t* out,
                     ptrdiff_t stride) {
  return square.side == kBlockSize ? filter_square<kBlockSize>(plane, square, out, stride)
                                   : filter_square<2 * kBlockSize>(plane, square, out, stride);
}

}  // namespace wz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wz {
namespace {

float keys_cubic(float distance) {
  constexpr float kA = HWY_NAMESPACE::kSharpness;
  const float s = std::abs(distance);
  return s < 1 ? ((kA + 2) * s - (kA + 3)) * s * s + 1 : kA * (((s - 5) * s + 8) * s - 4);
}

}  // namespace

HWY_EXPORT(resample);
HWY_EXPORT(resample_square);

bool resample_square(const Plane& plane, const AffineSquare& square, uint8_t* out,
                     ptrdiff_t stride) {
  return HWY_DYNAMIC_DISPATCH(resample_square)(plane, square, out, stride);
}

void resample(const Plane& plane, const BlockValues& x, const BlockValues& y, BlockValues& out) {
  HWY_DYNAMIC_DISPATCH(resample)(plane, x, y, out);
}

void reference::resample(const Plane& plane, const BlockValues& x, const BlockValues& y,
                         BlockValues& out) {
  for (size_t i = 0; i < out.size(); ++i) {
    const float at_x = std::clamp(x[i], 0.F, static_cast<float>(plane.width() - 1));
    const float at_y = std::clamp(y[i], 0.F, static_cast<float>(plane.height() - 1));
    const int left = static_cast<int>(at_x) - 1;
    const int top = static_cast<int>(at_y) - 1;
    out[i] = 0;
    for (int row = top; row < top + 4; ++row) {
      for (int column = left; column < left + 4; ++column) {
        out[i] += keys_cubic(at_x - static_cast<float>(column)) *
                  keys_cubic(at_y - static_cast<float>(row)) *
                  static_cast<float>(*plane.at(column, row));
      }
    }
  }
}

}  // namespace wz
#endif
