#include "wz/multiview/alignment/warped_frame.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "wz/picture/macroblock.h"

namespace wz {
namespace {

// A macroblock that the homography distorts by less than this, in samples, is only shifted.
constexpr float kSlightDistortion = 0.2F;

// Sample by sample, for any distortion. `first` is the block's corner in luma samples.
BlockValues sample_block(const Plane& source, const Homography& homography, Vector first,
                         float spacing) {
  const float offset = (spacing - 1) / 2;  // A chroma sample lies between the luma samples.
  const float shrink = 1 / spacing;
  BlockValues across;
  BlockValues down;
  for (int i = 0; i < kBlockPixels; ++i) {
    const Vector at = homography(first + to_vector({i % kBlockSize, i / kBlockSize}) * spacing +
                                 Vector{offset, offset});
    across[i] = (at.x - offset) * shrink;
    down[i] = (at.y - offset) * shrink;
  }
  BlockValues values;
  resample(source, across, down, values);
  return values;
}

void warp_macroblock(const Picture& source, const Homography& homography, int x, int y,
                     Picture& picture) {
  constexpr float kHalf = (kMacroblockSize - 1) / 2.F;
  const Vector corner = to_vector({x * kMacroblockSize, y * kMacroblockSize});
  const Vector centre = corner + Vector{kHalf, kHalf};
  const Vector middle = homography(centre);
  const Vector across = homography(centre + Vector{kHalf, 0}) - middle;
  const Vector down = homography(centre + Vector{0, kHalf}) - middle;
  const Vector turn = across - Vector{kHalf, 0};
  const Vector lean = down - Vector{0, kHalf};
  if (std::max((turn + lean).squared_length(), (turn - lean).squared_length()) <
      kSlightDistortion * kSlightDistortion) {
    const Vector at = middle - Vector{kHalf, kHalf};
    Tile luma;
    Tile chroma;
    translate(source.luma(), at.x, at.y, luma);
    translate_pair(source[1], source[2], at.x / 2, at.y / 2, chroma);
    return write_tiles(luma, chroma, 0, x, y, picture);
  }
  const auto warp_plane = [&](int p) {
    const int side = kMacroblockSize / subsampling(p);
    const Vector centre_in_plane = p == 0 ? middle : (middle - Vector{0.5F, 0.5F}) * 0.5F;
    const float to_corner = static_cast<float>(side - 1) / 2 / kHalf;
    return resample_square(source[p],
                           {centre_in_plane - (across + down) * to_corner, across * (1 / kHalf),
                            down * (1 / kHalf), side},
                           picture[p].at(x * side, y * side), picture[p].stride());
  };
  if (warp_plane(0) && warp_plane(1) && warp_plane(2)) return;
  MacroblockSamples samples;
  for (int block = 0; block < 4; ++block) {
    samples[block] = sample_block(source.luma(), homography,
                                  corner + to_vector({block % 2, block / 2}) * kBlockSize, 1);
  }
  for (const int p : {1, 2}) samples[3 + p] = sample_block(source[p], homography, corner, 2);
  write_macroblock(samples, 0, x, y, picture);
}

void warp(const Picture& source, const Homography& homography, const Tones& tones,
          const Grid<uint8_t>& macroblocks, Picture& picture) {
  for_each_wanted(macroblocks,
                  [&](int x, int y) { warp_macroblock(source, homography, x, y, picture); });
  for_each_busy_row(macroblocks, [&](int y) {
    for_each_line(macroblocks, y, [&](int p, int left, int line, int length) {
      uint8_t* samples = picture[p].at(left, line);
      std::transform(samples, samples + length, samples,
                     [curve = tones[p].data()](uint8_t level) { return curve[level]; });
    });
  });
}

// Those of `size` macroblocks that are made from any of the source's `changed` ones.
Grid<uint8_t> affected_by(const Grid<uint8_t>& changed, const Homography& homography, Size size) {
  constexpr float kFilterReach = 8;  // Of chroma's, in luma samples.
  const auto covering = [](std::initializer_list<float> places, int count) {
    const auto macroblock = [&](float at) {
      return static_cast<int>(std::clamp(at / kMacroblockSize, 0.F, static_cast<float>(count - 1)));
    };
    return std::pair(macroblock(std::min(places) - kFilterReach),
                     macroblock(std::max(places) + kFilterReach) + 1);
  };
  Grid<uint8_t> affected(size);
  for (int y = 0; y < size.height; ++y) {
    const auto corner = [&](int x, int row) {
      return homography(to_vector({x, row}) * kMacroblockSize);
    };
    std::array right = {corner(0, y), corner(0, y + 1)};
    for (int x = 0; x < size.width; ++x) {
      const auto left = std::exchange(right, {corner(x + 1, y), corner(x + 1, y + 1)});
      const auto [first, end] =
          covering({left[0].x, left[1].x, right[0].x, right[1].x}, changed.width());
      const auto [top, bottom] =
          covering({left[0].y, left[1].y, right[0].y, right[1].y}, changed.height());
      for (int row = top; row < bottom; ++row) {
        for (int column = first; column < end; ++column) affected(x, y) |= changed(column, row);
      }
    }
  }
  return affected;
}

}  // namespace

Picture warp(const Picture& source, const Homography& homography, const Tones& tones,
             Size visible) {
  Picture picture(visible);
  warp(source, homography, tones, Grid<uint8_t>(picture.size().in_units_of(kMacroblockSize), 1),
       picture);
  picture.extend_edges();
  return picture;
}

WarpedFrame::WarpedFrame(const SideFrame& frame, const Homography& homography, const Tones& tones,
                         Size visible, const WarpedFrame* like)
    : homography_(homography),
      side_size_(frame.visible),
      source_stamps_(like != nullptr ? like->source_stamps_ : Stamps()),
      picture_([&] {
        Draft draft = like != nullptr ? Draft(like->picture()) : Draft(visible);
        const Grid<uint8_t> stale = affected_by(catch_up(frame.picture, source_stamps_), homography,
                                                visible.in_units_of(kMacroblockSize));
        draft.mark_changed(stale);
        warp(frame.picture, homography, tones, stale, draft.picture());
        return std::move(draft).finish();
      }()),
      pyramid_(*picture_) {}

// A block's centre stands for it, less a border of half a block in the side's picture.
bool WarpedFrame::covers(Offset corner) const {
  constexpr float kHalf = (kBlockSize - 1) / 2.F;
  const Size size = picture_->size();
  if (corner.x < 0 || corner.y < 0 || corner.x > size.width - kBlockSize ||
      corner.y > size.height - kBlockSize)
    return false;
  const Vector at =
      homography_({static_cast<float>(corner.x) + kHalf, static_cast<float>(corner.y) + kHalf});
  const auto inside = [](float value, int length) {
    return value >= kHalf - 1 && value <= static_cast<float>(length) - kHalf;
  };
  return inside(at.x, side_size_.width) && inside(at.y, side_size_.height);
}

// At the coarsest level, where parallax counts least.
WarpedFrame::Likeness WarpedFrame::likeness(const Pyramid& center) const {
  constexpr int kLevel = 2;
  constexpr int kStep = kBlockSize >> kLevel;
  const Plane& own = center[kLevel];
  double count = 0, sum_a = 0, sum_b = 0, sum_aa = 0, sum_bb = 0, sum_ab = 0;
  Histogram gaps{};
  for (int y = 0; y < own.height(); y += kStep) {
    for (int x = 0; x < own.width(); x += kStep) {
      if (!covers({x << kLevel, y << kLevel})) continue;
      const double a = *own.at(x, y);
      const double b = *pyramid_[kLevel].at(x, y);
      count += 1, sum_a += a, sum_b += b, sum_aa += a * a, sum_bb += b * b, sum_ab += a * b;
      ++gaps[std::clamp(static_cast<int>(a - b) + kMidGrey, 0, 255)];
    }
  }
  const double spreads = (count * sum_aa - sum_a * sum_a) * (count * sum_bb - sum_b * sum_b);
  if (spreads <= 0) return {};
  return {static_cast<float>((count * sum_ab - sum_a * sum_b) / std::sqrt(spreads)),
          std::abs(median_of(gaps) - kMidGrey)};
}

Tones WarpedFrame::tones_toward(const Picture& center) const {
  Tones tones;
  for (int p = 0; p < kPlanes; ++p) {
    const int side = kBlockSize / subsampling(p);
    std::vector<LevelPair> pairs;
    for (int y = 0; y < center[p].height(); y += side) {
      for (int x = 0; x < center[p].width(); x += side) {
        if (!covers({x * subsampling(p), y * subsampling(p)})) continue;
        // The diagonal is sample enough.
        for (int i = 0; i < side; ++i)
          pairs.push_back({*picture()[p].at(x + i, y + i), *center[p].at(x + i, y + i)});
      }
    }
    tones[p] = match_tones(pairs);
  }
  return tones;
}

}  // namespace wz
