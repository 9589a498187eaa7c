#include "wz/sideinfo/motion/tracks.h"

#include <algorithm>

#include "wz/sideinfo/motion/candidates.h"

namespace wz {
namespace {

// From two references alone, 8 candidates saved at most 0.2% of the bits over 4. A decoded picture
// or a side view can tell more apart: there 4 or 5 cost up to 1%.
int most_candidates(const PredictionJob& job, bool refining, const Sources& sources) {
  if (job.lean) return 3;
  if (has_views(sources)) return Candidates::kMost;
  return refining || job.causal() ? 8 : 4;
}

void store(const PredictionJob& job, const Outcome& outcome, int x, int y, Hypothesis& hypothesis) {
  constexpr int kAcross = kTileSize / kSubblockSize;
  write_tiles(outcome.luma, outcome.chroma, 0, x, y, hypothesis.prediction);
  write_tiles(outcome.luma_residual, outcome.chroma_residual, kMidGrey, x, y, hypothesis.residual);
  for (int row = 0; row < kAcross; ++row)
    std::copy_n(&outcome.error[row * kAcross], kAcross,
                &hypothesis.error(x * kAcross, y * kAcross + row));
  for (int block = 0; block < 4; ++block)
    block_of(hypothesis.view_shares, x, y, block) = outcome.view_shares[block];
  if (std::ranges::max(outcome.travel) > 0.5F)
    add_timing_error(job, x, y, outcome.travel, hypothesis);
}

VotedLine sampled_line(const Outcome& outcome, int x, int y) {
  VotedLine line{{x * kMacroblockSize, y * kMacroblockSize + kSampledLine}, {}, outcome.pull};
  std::copy_n(&outcome.luma[kSampledLine * kTileSize], kTileSize, line.prediction.begin());
  return line;
}

}  // namespace

Hypothesis densify(const PredictionJob& job, const Sources& sources, std::span<const Track> tracks,
                   const Plane* evidence) {
  const TrackIndex index(tracks, job.wanted.size());
  const float noise = 4 + 5 * job.coding_noise * job.coding_noise;
  const auto weights = job.weights.at(job.phase, evidence != nullptr);
  Hypothesis hypothesis =
      evidence != nullptr ? unset_hypothesis(job.mean.size()) : blank_hypothesis(job);
  const bool learns = job.causal() || has_views(sources);
  const int most = most_candidates(job, evidence != nullptr, sources);
  std::vector<PooledVector<VotedLine>> lines(job.wanted.height());
  for_each_wanted(job.wanted, [&](int x, int y) {
    const Vector corner{static_cast<float>(x * kMacroblockSize),
                        static_cast<float>(y * kMacroblockSize)};
    Tile known;
    if (evidence != nullptr) translate(*evidence, corner.x, corner.y, known);
    const VoteContext context{sources, weights, corner, noise,
                              evidence != nullptr ? &known : nullptr};
    Outcome outcome;
    vote(context, Candidates(index, x, y, most).get(), outcome);
    store(job, outcome, x, y, hypothesis);
    if (learns) lines[y].push_back(sampled_line(outcome, x, y));
  });
  for (const PooledVector<VotedLine>& row : lines)
    hypothesis.voted_lines.insert(hypothesis.voted_lines.end(), row.begin(), row.end());
  return hypothesis;
}

}  // namespace wz
