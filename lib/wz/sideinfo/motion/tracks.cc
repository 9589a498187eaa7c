#include "wz/sideinfo/motion/tracks.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "wz/sideinfo/motion/votes.h"

namespace wz {
namespace {

// Tracks whose offsets in the references differ by less than this, in samples, are one.
constexpr float kSameMotion = 1;
constexpr float kSameDisparity = 1.5F;
constexpr int kMaxClusters = 24;
constexpr size_t kMaxMembers = 256;
constexpr int kMaxCandidates = 8;
constexpr int kLeanCandidates = 3;
// A cluster with less than this share of the heaviest one's mass is not worth its time.
constexpr float kLeastMass = 0.03F;
// Nothing moving is always a candidate, as if a weak track were anchored on every sample.
constexpr float kStillNearness = 0.1F;

// The tracks, filed by the macroblock that their anchor is in or nearest to.
class TrackIndex {
 public:
  TrackIndex(std::span<const Track> tracks, Size macroblocks)
      : size_(macroblocks), starts_(macroblocks.area() + 2), sorted_(tracks.size()) {
    const auto bucket = [&](const Track& track) {
      const auto along = [](float at, int count) {
        return std::clamp(static_cast<int>(at) / kMacroblockSize, 0, count - 1);
      };
      return along(track.anchor.y, size_.height) * size_.width + along(track.anchor.x, size_.width);
    };
    for (const Track& track : tracks) ++starts_[bucket(track) + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (const Track& track : tracks) sorted_[starts_[bucket(track) + 1]++] = &track;
  }

  // Those in row `y`, in column `x` and beside it.
  [[nodiscard]] std::span<const Track* const> around(int x, int y) const {
    if (y < 0 || y >= size_.height) return {};
    const int row = y * size_.width;
    return {sorted_.begin() + starts_[row + std::max(x - 1, 0)],
            sorted_.begin() + starts_[row + std::min(x + 2, size_.width)]};
  }

 private:
  Size size_;
  std::vector<int> starts_;
  std::vector<const Track*> sorted_;
};

// The running mean of like tracks. Averaging takes the noise out of their offsets.
struct Cluster {
  Track mean;
  float mass;
  std::array<float, kSources> mass_in;

  [[nodiscard]] bool resembles(const Track& track) const {
    for (int s = 0; s < kSources; ++s) {
      const float limit = s < kLeft ? kSameMotion : kSameDisparity;
      if (track.has(s) && mean.has(s) &&
          (track.offsets[s] - mean.offsets[s]).squared_length() > limit * limit)
        return false;
    }
    return true;
  }

  void take(const Track& track, float weight) {
    mass += weight;
    mean.assumed_travel += (track.assumed_travel - mean.assumed_travel) * weight / mass;
    for (int view = 0; view < 2; ++view)
      mean.motion_shares[view] +=
          (track.motion_shares[view] - mean.motion_shares[view]) * weight / mass;
    for (int s = 0; s < kSources; ++s) {
      if (track.has(s))
        mean.offsets[s] = mean.offsets[s] +
                          (track.offsets[s] - mean.offsets[s]) * (weight / (mass_in[s] += weight));
    }
    mean.seen_in |= track.seen_in;
  }
};

class Clusters {
 public:
  Clusters(const TrackIndex& index, int x, int y) {
    open().mean.seen_in = 1 << kPast | 1 << kFuture;
    const Vector corner{static_cast<float>(x * kMacroblockSize),
                        static_cast<float>(y * kMacroblockSize)};
    for (const int row : {y, y - 1, y + 1}) {
      for (const Track* track : index.around(x, row)) add(*track, track->anchor - corner);
    }
  }

  // The heaviest, and always the one in which nothing moves.
  template <class Function>
  void for_each_candidate(int most, Function function) const {
    std::array<const Cluster*, kMaxClusters> order{};
    for (int i = 0; i < count_; ++i) order[i] = &clusters_[i];
    const int kept = std::min(count_, most);
    std::partial_sort(order.begin() + 1, order.begin() + kept, order.begin() + count_,
                      [](const Cluster* a, const Cluster* b) { return a->mass > b->mass; });
    for (int i = 0; i < kept; ++i) {
      if (i >= 2 && order[i]->mass <= kLeastMass * order[1]->mass) continue;
      Candidate candidate{order[i]->mean, {}};
      if (i == 0) candidate.nearness.fill(kStillNearness);
      for (const Member& member : std::span(members_).first(member_count_)) {
        if (member.cluster == order[i])
          add_nearness(member.anchor, member.strength, candidate.nearness);
      }
      function(candidate);
    }
  }

 private:
  struct Member {
    const Cluster* cluster;
    Vector anchor;
    float strength;
  };

  Cluster& open() { return clusters_[count_++] = {{.anchor = {}, .seen_in = 0}, 0, {}}; }

  void add(const Track& track, Vector anchor) {
    constexpr float kSpan = kTrackReach + kMacroblockSize / 2.F;
    const auto share = [&](float at) {
      return std::max(0.F, 1 - std::abs(at - kMacroblockSize / 2.F) / kSpan);
    };
    const float weight = track.strength * share(anchor.x) * share(anchor.y);
    if (weight < 1e-3F || member_count_ == members_.size()) return;
    Cluster* like = std::find_if(clusters_.data(), clusters_.data() + count_,
                                 [&](const Cluster& c) { return c.resembles(track); });
    if (like == clusters_.data() + kMaxClusters) return;
    (like == clusters_.data() + count_ ? open() : *like).take(track, weight);
    members_[member_count_++] = {like, anchor, track.strength};
  }

  std::array<Cluster, kMaxClusters> clusters_;
  int count_ = 0;
  std::array<Member, kMaxMembers> members_;
  size_t member_count_ = 0;
};

void store_votes(const PredictionJob& job, const Votes& votes, int x, int y,
                 Hypothesis& hypothesis) {
  store(as_blocks(votes.luma.value, votes.chroma.value),
        as_blocks(votes.luma.signed_value, votes.chroma.signed_value), x, y, hypothesis);
  constexpr int kSubblocks = kTileSize / kSubblockSize;
  constexpr float kMismatchShare = 1.F / 16;
  for (int row = 0; row < kSubblocks; ++row) {
    std::array<float, kTileSize> columns{};
    for (int i = row * kSubblockSize * kTileSize; i < (row + 1) * kSubblockSize * kTileSize;
         i += kTileSize) {
      for (int column = 0; column < kTileSize; ++column)
        columns[column] +=
            votes.square[i + column] / 2 + votes.mismatch[i + column] * kMismatchShare;
    }
    for (int subblock = 0; subblock < kSubblocks; ++subblock) {
      hypothesis.error(x * kSubblocks + subblock, y * kSubblocks + row) =
          std::reduce(&columns[subblock * kSubblockSize],
                      &columns[subblock * kSubblockSize] + kSubblockSize) /
          (kSubblockSize * kSubblockSize);
    }
  }
  for (int block = 0; block < 4; ++block)
    block_of(hypothesis.view_shares, x, y, block) = votes.view_shares[block];
  MacroblockMotion travel;
  for (int i = 0; i < kBlockPixels; ++i)
    travel[i].x = votes.travel[i / kBlockSize * 2 * kTileSize + i % kBlockSize * 2];
  if (std::ranges::max(travel, {}, &Vector::x).x > 0.5F)
    add_timing_error(job, x, y, travel, hypothesis);
}

VotedLine sampled_line(const Votes& votes, int x, int y) {
  constexpr int kFirst = kSampledLine * kTileSize;
  VotedLine line{{x * kMacroblockSize, y * kMacroblockSize + kSampledLine}, {}, {}};
  std::copy_n(&votes.luma.value[kFirst], kTileSize, line.prediction.begin());
  for (int s = 0; s < kSources; ++s) {
    for (int i = 0; i < kTileSize; ++i) {
      line.pull[s][i] = (votes.line_value[s][i] - votes.line_weight[s][i] * line.prediction[i]) /
                        (votes.luma.weight[kFirst + i] + std::numeric_limits<float>::min());
    }
  }
  return line;
}

}  // namespace

Hypothesis densify(const PredictionJob& job, const Sources& sources, std::span<const Track> tracks,
                   const Plane* evidence) {
  const TrackIndex index(tracks, job.wanted.size());
  const float noise = 4 + 5 * job.coding_noise * job.coding_noise;
  const auto weights = job.weights.at(job.phase, evidence != nullptr);
  Hypothesis hypothesis =
      evidence != nullptr ? blank_hypothesis(Picture(job.mean.size())) : blank_hypothesis(job);
  const bool learns = job.causal() || sources[kLeft] != nullptr || sources[kRight] != nullptr;
  std::vector<PooledVector<VotedLine>> lines(job.wanted.height());
  for_each_wanted(job.wanted, [&](int x, int y) {
    const Vector corner{static_cast<float>(x * kMacroblockSize),
                        static_cast<float>(y * kMacroblockSize)};
    Tile known;
    if (evidence != nullptr) translate(*evidence, corner.x, corner.y, known);
    const VoteContext context{sources, weights, corner, noise,
                              evidence != nullptr ? &known : nullptr};
    Votes votes;
    Clusters(index, x, y)
        .for_each_candidate(
            job.lean ? kLeanCandidates : kMaxCandidates,
            [&](const Candidate& candidate) { cast_votes(context, candidate, votes); });
    count_votes(votes);
    store_votes(job, votes, x, y, hypothesis);
    if (learns) lines[y].push_back(sampled_line(votes, x, y));
  });
  for (const PooledVector<VotedLine>& row : lines)
    hypothesis.voted_lines.insert(hypothesis.voted_lines.end(), row.begin(), row.end());
  return hypothesis;
}

}  // namespace wz
