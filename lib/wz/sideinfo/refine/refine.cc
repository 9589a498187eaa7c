#include "wz/sideinfo/refine/refine.h"

#include <algorithm>
#include <utility>

#include "wz/base/parallel.h"
#include "wz/sideinfo/fusion/blend.h"
#include "wz/sideinfo/motion/matching.h"

namespace wz {
namespace {

// Adds to a square of `prediction` its difference from `decoded`, blurred, and writes that to
// `out`.
template <int Side>
void add_smoothed_correction(const Plane& prediction, const Plane& decoded, int left, int top,
                             Plane& out) {
  constexpr int kWide = Side + 8;
  std::array<std::array<int16_t, kWide>, Side + 4> change;
  for (int y = 0; y < Side + 4; ++y) {
    const uint8_t* before = prediction.at(left - 2, top + y - 2);
    const uint8_t* after = decoded.at(left - 2, top + y - 2);
    for (int x = 0; x < kWide; ++x) change[y][x] = static_cast<int16_t>(after[x] - before[x]);
  }
  for (int y = 0; y < Side; ++y) {
    std::array<int16_t, kWide> down;
    for (int x = 0; x < kWide; ++x) {
      down[x] =
          static_cast<int16_t>(change[y][x] + change[y + 4][x] +
                               4 * (change[y + 1][x] + change[y + 3][x]) + 6 * change[y + 2][x]);
    }
    const uint8_t* before = prediction.at(left, top + y);
    std::array<uint8_t, Side> row;
    for (int x = 0; x < Side; ++x) {
      const int sum = down[x] + down[x + 4] + 4 * (down[x + 1] + down[x + 3]) + 6 * down[x + 2];
      row[x] = static_cast<uint8_t>(std::clamp(before[x] + ((sum + 128) >> 8), 0, 255));
    }
    std::ranges::copy(row, out.at(left, top + y));
  }
}

void add_smoothed_correction(const Picture& decoded, const Grid<uint8_t>& wanted,
                             Picture& prediction) {
  extend_edges_beside(wanted, prediction);
  Picture result(prediction.size());
  for_each_wanted(wanted, [&](int x, int y) {
    add_smoothed_correction<kMacroblockSize>(prediction[0], decoded[0], x * kMacroblockSize,
                                             y * kMacroblockSize, result[0]);
    for (const int p : {1, 2})
      add_smoothed_correction<kBlockSize>(prediction[p], decoded[p], x * kBlockSize, y * kBlockSize,
                                          result[p]);
  });
  copy_macroblocks(result, wanted, prediction);
}

Hypothesis retrack(const PredictionJob& job, const Picture& decoded, const Sources& sources) {
  const Pyramid evidence(decoded);
  std::array<std::optional<Pyramid>, kSources> pyramids;
  std::array<std::optional<BlockSearch>, kSources> searches;
  // Near things lie far apart in a wide rig. Only a frame with no later reference gains from them.
  const int side_range = std::max(
      motion_range(job), job.causal() ? std::min(job.visible.width / 5, kLongestRange) : 0);
  parallel_for(kSources, [&](int s) {
    if (sources[s] == nullptr) return;
    searches[s].emplace(evidence, pyramids[s].emplace(*sources[s]), job.wanted,
                        s >= kLeft ? side_range : motion_range(job));
  });
  const std::vector<Track> tracks =
      collect_tracks(job.wanted, [&](Offset corner, std::vector<Track>& found) {
        if (job.lean && !is_white(corner)) return;
        Track track{.anchor = centre_of(corner), .seen_in = 0, .strength = 0};
        for (int s = 0; s < kSources; ++s) {
          if (!searches[s]) continue;
          const Match match = searches[s]->match(corner);
          track.offsets[s] = match.fine;
          track.seen_in |= 1 << s;
          track.strength = std::max(track.strength, credibility(job, match));
        }
        found.push_back(track);
      });
  return densify(job, sources, tracks, &decoded.luma());
}

// A 4x4 block's mean is the first thing decoded, and the error there stands for the whole 4x4
// block's.
void measure_against(const Plane& decoded, const Grid<uint8_t>& wanted, Hypothesis& part) {
  constexpr float kWholeOverMean = 3;
  constexpr int kAcross = kMacroblockSize / kSubblockSize;
  const Plane& prediction = part.prediction.luma();
  for_each_wanted(wanted, [&](int x, int y) {
    for (int row = y * kAcross; row < (y + 1) * kAcross; ++row) {
      std::array<int16_t, kMacroblockSize> columns{};
      for (int line = row * kSubblockSize; line < (row + 1) * kSubblockSize; ++line) {
        const uint8_t* own = decoded.at(x * kMacroblockSize, line);
        const uint8_t* other = prediction.at(x * kMacroblockSize, line);
        for (int i = 0; i < kMacroblockSize; ++i)
          columns[i] = static_cast<int16_t>(columns[i] + own[i] - other[i]);
      }
      for (int i = 0; i < kAcross; ++i) {
        const int16_t* four = &columns[i * kSubblockSize];
        const float mean = static_cast<float>(four[0] + four[1] + four[2] + four[3]) /
                           (kSubblockSize * kSubblockSize);
        part.error(x * kAcross + i, row) += kWholeOverMean * mean * mean;
      }
    }
  });
}

}  // namespace

void refine(const PredictionJob& job, const Picture& decoded, Hypothesis& hypothesis) {
  const Sources sources = {&job.past, &job.future, hypothesis.interview_references[0].get(),
                           hypothesis.interview_references[1].get()};
  std::vector<Hypothesis> rivals;
  rivals.push_back(std::move(hypothesis));
  std::vector<Hypothesis> parts = std::exchange(rivals[0].parts, {});
  add_smoothed_correction(decoded, job.wanted, rivals[0].prediction);
  rivals.push_back(retrack(job, decoded, sources));
  rivals[0].voted_lines = std::move(rivals[1].voted_lines);
  for (Hypothesis& part : parts) {
    measure_against(decoded.luma(), job.wanted, part);
    rivals.push_back(std::move(part));
  }
  hypothesis = blend(job, rivals);
}

}  // namespace wz
