#include "wz/sideinfo/source_weights.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace wz {
namespace {

// The weights to start from gave the least BD-rate as fixed ones. Between two references, theirs
// follow the phase and add up to 1.
constexpr float kSideIfBetween = 0.2F;
constexpr std::array<float, kSources> kIfCausal = {0.25F, 0.75F, 0.4F, 0.4F};

// In doublings: the step for evidence that all points one way, and how far a weight may go.
constexpr float kStep = 2;
constexpr float kFurthest = 3;
// Evidence of about a hundred samples counts half.
constexpr float kLittleEvidence = 10;

}  // namespace

// An error that stands out from the noise costs bits by its logarithm, of which this is the
// gradient.
void SourceWeights::Evidence::add(Use use, std::span<const VotedLine> lines, const Plane& decoded,
                                  float noise) {
  const float free_error = 3 * noise + 1;
  std::array<VotedLine::Values, kSources> toward{};
  std::array<VotedLine::Values, kSources> either_way{};
  for (const VotedLine& line : lines) {
    const uint8_t* truth = decoded.at(line.start.x, line.start.y);
    VotedLine::Values slopes;
    for (int i = 0; i < kTileSize; ++i) {
      const float error = static_cast<float>(truth[i]) - line.prediction[i];
      slopes[i] = error / (error * error + free_error * free_error);
    }
    for (int s = 0; s < kSources; ++s) {
      for (int i = 0; i < kTileSize; ++i) {
        toward[s][i] += slopes[i] * line.pull[s][i];
        either_way[s][i] += std::abs(slopes[i] * line.pull[s][i]);
      }
    }
  }
  for (int s = 0; s < kSources; ++s) {
    toward_[use.index()][s] += std::accumulate(toward[s].begin(), toward[s].end(), 0.F);
    either_way_[use.index()][s] += std::accumulate(either_way[s].begin(), either_way[s].end(), 0.F);
  }
}

SourceWeights::Evidence& SourceWeights::Evidence::operator+=(const Evidence& more) {
  for (size_t use = 0; use < toward_.size(); ++use) {
    for (int s = 0; s < kSources; ++s) {
      toward_[use][s] += more.toward_[use][s];
      either_way_[use][s] += more.either_way_[use][s];
    }
  }
  return *this;
}

std::array<float, kSources> SourceWeights::at(float phase, bool refining) const {
  const Use use{phase > 1, refining};
  std::array<float, kSources> weights =
      use.causal ? kIfCausal : std::array{1 - phase, phase, kSideIfBetween, kSideIfBetween};
  for (int s = 0; s < kSources; ++s) weights[s] *= std::exp2(doublings_[use.index()][s]);
  return weights;
}

// Only ratios count, so the past reference's weight stays. Between two references, so does the
// future's: which of them is the better changes from frame to frame.
void SourceWeights::learn(const Evidence& evidence) {
  for (const Use use : {Use{false, false}, {false, true}, {true, false}, {true, true}}) {
    const size_t row = use.index();
    for (int s = use.causal ? kFuture : kLeft; s < kSources; ++s) {
      const float balance =
          evidence.toward_[row][s] / (evidence.either_way_[row][s] + kLittleEvidence);
      doublings_[row][s] = std::clamp(doublings_[row][s] + kStep * balance, -kFurthest, kFurthest);
    }
  }
}

}  // namespace wz
