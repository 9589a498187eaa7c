#include "wz/sideinfo/refine/refine.h"

#include <algorithm>
#include <utility>

#include "wz/base/parallel.h"
#include "wz/sideinfo/fusion/blend.h"
#include "wz/sideinfo/motion/matching.h"
#include "wz/sideinfo/refine/smoothed_correction.h"

namespace wz {
namespace {

Hypothesis retrack(const PredictionJob& job, const Picture& decoded, const Sources& sources,
                   RefinementMemory& memory) {
  const Pyramid evidence(decoded);
  std::array<std::optional<Pyramid>, kSources> pyramids;
  std::array<std::optional<BlockSearch>, kSources> searches;
  // Near things lie far apart in a wide rig. Only a frame with no later reference gains from them.
  const int side_range = std::max(
      motion_range(job), job.causal() ? std::min(job.visible.width / 5, kLongestRange) : 0);
  parallel_for(kSources, [&](int s) {
    if (sources[s] == nullptr) return;
    searches[s].emplace(evidence, pyramids[s].emplace(*sources[s]), job.wanted,
                        s >= kLeft ? side_range : motion_range(job), std::nullopt, &memory[s]);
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

void refine(const PredictionJob& job, const Picture& decoded, Hypothesis& hypothesis,
            RefinementMemory& memory) {
  const Sources sources = {&job.past, &job.future, hypothesis.interview_references[0].get(),
                           hypothesis.interview_references[1].get()};
  std::vector<Hypothesis> rivals;
  rivals.push_back(std::move(hypothesis));
  std::vector<Hypothesis> parts = std::exchange(rivals[0].parts, {});
  add_smoothed_correction(decoded, job.wanted, rivals[0].prediction);
  rivals.push_back(retrack(job, decoded, sources, memory));
  rivals[0].voted_lines = std::move(rivals[1].voted_lines);
  for (Hypothesis& part : parts) {
    measure_against(decoded.luma(), job.wanted, part);
    rivals.push_back(std::move(part));
  }
  hypothesis = blend(job, rivals);
}

}  // namespace wz
