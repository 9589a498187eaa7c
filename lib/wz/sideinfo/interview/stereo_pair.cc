#include "wz/sideinfo/interview/stereo_pair.h"

#include <algorithm>
#include <cmath>

namespace wz {

Grid<BlockPlaces> fill_from_neighbours(const Grid<BlockPlaces>& places) {
  Grid<BlockPlaces> filled = places;
  for (int y = 0; y < places.height(); ++y) {
    for (int x = 0; x < places.width(); ++x) {
      if (places(x, y)) continue;
      std::array<Vector, 2> sum{};
      float count = 0;
      for (int i = 0; i < 9; ++i) {
        if (const BlockPlaces& other = places.nearest(x + i % 3 - 1, y + i / 3 - 1)) {
          sum = {sum[0] + (*other)[0], sum[1] + (*other)[1]};
          ++count;
        }
      }
      if (count > 0) filled(x, y) = {sum[0] * (1 / count), sum[1] * (1 / count)};
    }
  }
  return filled;
}

void claim_views(const AlignedViews& views, Hypothesis& hypothesis) {
  hypothesis.interview_references = views.interview_references();
  hypothesis.from_views = true;
  hypothesis.side_change = Grid<uint8_t>(hypothesis.prediction.size());
}

void note_side_change(const AlignedViews& views, const std::array<MacroblockMotion, 2>& places,
                      const std::array<MacroblockSamples, 2>& now, int x, int y,
                      Hypothesis& hypothesis) {
  for (int view = 0; view < 2; ++view) {
    const AlignedViews::Side& side = views.sides[view];
    if (!side.present || !side.references[0]) continue;
    const MacroblockSamples before = fetch(side.references[0]->picture(), x, y, places[view]);
    for (int i = 0; i < kTileSamples; ++i) {
      const int block = i / kBlockPixels;
      const int at = i % kBlockPixels;
      uint8_t& change = hypothesis.side_change((2 * x + block % 2) * kBlockSize + at % kBlockSize,
                                               (2 * y + block / 2) * kBlockSize + at / kBlockSize);
      change = static_cast<uint8_t>(
          std::clamp<float>(std::abs(now[view][block][at] - before[block][at]), change, 255));
    }
  }
}

Hypothesis synthesise(const PredictionJob& job, const AlignedViews& views,
                      const Grid<BlockPlaces>& places, Hypothesis temporal) {
  claim_views(views, temporal);
  for_each_wanted(job.wanted, [&](int x, int y) {
    std::array<std::array<bool, 4>, 2> seen{};
    std::array<MacroblockMotion, 2> motion{};
    std::array<MacroblockSamples, 2> samples{};
    for (int view = 0; view < 2; ++view) {
      const auto& frame = views.sides[view].present;
      std::array<Vector, 4> vectors{};
      for (int block = 0; frame && block < 4; ++block) {
        const Offset at{2 * x + block % 2, 2 * y + block / 2};
        const BlockPlaces& place = places(at.x, at.y);
        if (place) vectors[block] = (*place)[view];
        seen[view][block] = place && frame->covers(Offset{at.x * kBlockSize, at.y * kBlockSize} +
                                                   rounded(vectors[block]));
      }
      motion[view] = blockwise_motion(vectors);
      if (frame) samples[view] = fetch(frame->picture(), x, y, motion[view]);
    }
    note_side_change(views, motion, samples, x, y, temporal);

    // A view that does not see a block stands aside for the temporal prediction, which then has no
    // weight unless both do, but still shows in the residual how far to trust the other.
    const MacroblockSamples fallback = fetch(temporal.prediction, x, y, {});
    MacroblockSamples residual = fetch(temporal.residual, x, y, {});
    MacroblockSamples prediction;
    for (int block = 0; block < std::ssize(prediction); ++block) {
      for (int i = 0; i < kBlockPixels; ++i) {
        const bool in_left = seen[0][quadrant_of(block, i)];
        const bool in_right = seen[1][quadrant_of(block, i)];
        const float left = (in_left ? samples[0] : fallback)[block][i];
        const float right = (in_right ? samples[1] : fallback)[block][i];
        prediction[block][i] = in_left == in_right ? (left + right) / 2 : in_left ? left : right;
        residual[block][i] =
            in_left || in_right ? (left - right) / 2 : residual[block][i] - kMidGrey;
      }
    }
    store(prediction, residual, x, y, temporal);
    for (int block = 0; block < 4; ++block) {
      const float share = seen[0][block] && seen[1][block] ? 0.5F : 1;
      block_of(temporal.view_shares, x, y, block) = {seen[0][block] ? share : 0,
                                                     seen[1][block] ? share : 0};
    }
  });
  return temporal;
}

}  // namespace wz
