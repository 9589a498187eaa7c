#include "wz/decoder/debug/debug_view.h"

#include <algorithm>
#include <cmath>

namespace wz {
namespace {

// U and V, from mid-grey.
using Tint = std::array<float, 2>;
constexpr Tint kRed = {-38, 112};
constexpr Tint kOrange = {-80, 66};
constexpr Tint kBlue = {90, -70};
constexpr Tint kGreen = {-35, -45};

constexpr float kFullyRedError = 20;  // Root mean square.

// `tint_of(x, y)` is asked for each square of `side` luma samples.
template <class Function>
Picture tinted(Picture picture, int side, Function tint_of) {
  const int span = side / subsampling(1);
  for (int y = 0; y < picture[1].height(); ++y) {
    for (int x = 0; x < picture[1].width(); x += span) {
      const Tint tint = tint_of(x / span, y / span);
      for (const int p : {1, 2})
        std::fill_n(picture[p].at(x, y), span, static_cast<uint8_t>(kMidGrey + tint[p - 1]));
    }
  }
  return picture;
}

}  // namespace

DecodedFrame as_shown(DecodedFrame frame, Show show, std::shared_ptr<const Picture> debug_view) {
  const bool is_tinted = show != Show::kDecoded && show != Show::kSideInfo;
  if (is_tinted) frame.format.monochrome = false;
  if (debug_view) {
    frame.picture = std::move(debug_view);
  } else if (is_tinted) {
    frame.picture = std::make_shared<Picture>(
        tinted(*frame.picture, kMacroblockSize, [](int, int) { return Tint{}; }));
  }
  return frame;
}

Picture tinted_by_error(Picture prediction, const Grid<float>& error) {
  return tinted(std::move(prediction), kSubblockSize, [&](int x, int y) {
    const float share = std::min(std::sqrt(error(x, y)) / kFullyRedError, 1.F);
    return Tint{share * kRed[0], share * kRed[1]};
  });
}

// Mixed, opposite tints would cancel, so each block has that of its largest share. The center's own
// must outweigh both sides together.
Picture tinted_by_source(const Hypothesis& hypothesis, const Grid<uint8_t>& predicted) {
  return tinted(hypothesis.prediction, kBlockSize, [&](int x, int y) {
    const auto [left, right] = hypothesis.view_shares(x, y);
    if (predicted(x / 2, y / 2) == 0) return Tint{};
    if (left + right < 0.5F) return kGreen;
    return left > right ? kOrange : kBlue;
  });
}

Picture tinted_by_coding(Picture decoded, std::span<const BlockAddress> parity,
                         std::span<const BlockAddress> zero_motion) {
  Grid<Tint> tints(decoded.size().in_units_of(kBlockSize));
  for (const auto& [blocks, tint] : {std::pair(parity, kOrange), std::pair(zero_motion, kBlue)}) {
    for (const BlockAddress block : blocks) {
      if (block.plane == 0) tints(block.x, block.y) = tint;
    }
  }
  return tinted(std::move(decoded), kBlockSize, [&](int x, int y) { return tints(x, y); });
}

}  // namespace wz
