#include "wz/sideinfo/motion/candidates.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

namespace wz {
namespace {

static_assert(kSources == sizeof(Quad) / sizeof(float));

// Tracks whose offsets differ by less than this, in samples, are one.
constexpr Quad kSameOffset = {1, 1, 1.5F, 1.5F};
constexpr int kMostClusters = 24;
// A cluster with less than this share of the heaviest one's mass is not worth its time.
constexpr float kLeastMass = 0.03F;
// Nothing moving is always a candidate, as if a weak track were anchored on every sample.
constexpr float kStillNearness = 0.1F;

// The running mean of like tracks. Averaging takes the noise out of their offsets.
struct Cluster {
  Quad x, y;
  Quad seen;
  Quad mass_in;
  Quad remarks;  // Summed, by weight.
  float mass;
  int members;

  [[nodiscard]] bool resembles(const TrackIndex::Entry& track) const {
    const Quad across = track.x - x;
    const Quad down = track.y - y;
    const auto far = std::bit_cast<std::array<uint64_t, 2>>(
        (across * across + down * down) * (seen * track.seen) > kSameOffset * kSameOffset);
    return (far[0] | far[1]) == 0;
  }

  void take(const TrackIndex::Entry& track, float weight) {
    mass += weight;
    ++members;
    remarks += track.remarks * weight;
    mass_in += track.seen * weight;
    const Quad share = track.seen * weight / (mass_in + (1 - track.seen));
    x += (track.x - x) * share;
    y += (track.y - y) * share;
    seen += track.seen - seen * track.seen;
  }

  [[nodiscard]] Track mean() const {
    const Quad means = mass > 0 ? remarks / mass : Quad{};
    Track track{.anchor = {},
                .seen_in = 0,
                .assumed_travel = means[2],
                .motion_shares = {means[0], means[1]}};
    for (int s = 0; s < kSources; ++s) {
      track.offsets[s] = {x[s], y[s]};
      track.seen_in |= seen[s] != 0 ? 1 << s : 0;
    }
    return track;
  }
};

struct Clusters {
  struct Member {
    const TrackIndex::Entry* track;
    int cluster;
  };

  Clusters() { (all[0] = Cluster()).seen = Quad{1, 1, 0, 0}; }

  void add(const TrackIndex::Entry& track, Vector middle) {
    constexpr float kSpan = kTrackReach + kMacroblockSize / 2.F;
    const auto share = [](float distance) {
      return std::max(0.F, 1 - std::abs(distance) * (1 / kSpan));
    };
    const Vector away = track.anchor.place - middle;
    const float weight = track.anchor.strength * share(away.x) * share(away.y);
    if (weight < 1e-3F || member_count == members.size()) return;
    int like = 0;
    while (like < count && !all[like].resembles(track)) ++like;
    if (like == kMostClusters) return;
    if (like == count) all[count++] = Cluster();
    all[like].take(track, weight);
    members[member_count++] = {&track, like};
  }

  std::array<Cluster, kMostClusters> all;  // In the first, nothing moves.
  int count = 1;
  std::array<Member, Candidates::kMostAnchors> members;
  size_t member_count = 0;
};

}  // namespace

TrackIndex::TrackIndex(std::span<const Track> tracks, Size macroblocks)
    : size_(macroblocks), starts_(macroblocks.area() + 2), sorted_(tracks.size()) {
  const auto bucket = [&](const Track& track) {
    const auto along = [](float at, int count) {
      return std::clamp(static_cast<int>(at) / kMacroblockSize, 0, count - 1);
    };
    return along(track.anchor.y, size_.height) * size_.width + along(track.anchor.x, size_.width);
  };
  for (const Track& track : tracks) ++starts_[bucket(track) + 2];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (const Track& track : tracks) {
    const auto& [a, b, c, d] = track.offsets;
    const auto seen = [&](int source) { return track.has(source) ? 1.F : 0.F; };
    sorted_[starts_[bucket(track) + 1]++] = {
        Quad{a.x, b.x, c.x, d.x},
        Quad{a.y, b.y, c.y, d.y},
        Quad{seen(kPast), seen(kFuture), seen(kLeft), seen(kRight)},
        Quad{track.motion_shares[0], track.motion_shares[1], track.assumed_travel, 0},
        {track.anchor, track.strength}};
  }
}

std::span<const TrackIndex::Entry> TrackIndex::around(int x, int y) const {
  if (y < 0 || y >= size_.height) return {};
  const int row = y * size_.width;
  return {sorted_.begin() + starts_[row + std::max(x - 1, 0)],
          sorted_.begin() + starts_[row + std::min(x + 2, size_.width)]};
}

Candidates::Candidates(const TrackIndex& index, int x, int y, int most) {
  const Vector corner = to_vector({x * kMacroblockSize, y * kMacroblockSize});
  const Vector middle = corner + to_vector({kBlockSize, kBlockSize});
  Clusters clusters;
  for (const int row : {y, y - 1, y + 1}) {
    for (const TrackIndex::Entry& track : index.around(x, row)) clusters.add(track, middle);
  }

  // Where each cluster's next anchor goes, if it is a candidate.
  std::array<Anchor*, kMostClusters> next{};
  Anchor* free = anchors_.data();
  float least_mass = 0;
  for (int chosen = 0; std::cmp_less(count_, most);) {
    const Cluster& cluster = clusters.all[chosen];
    if (count_ == 1) least_mass = kLeastMass * cluster.mass;
    candidates_[count_++] = {cluster.mean(),
                             {free, static_cast<size_t>(cluster.members)},
                             chosen == 0 ? kStillNearness : 0};
    next[chosen] = std::exchange(free, free + cluster.members);
    chosen = 0;
    float heaviest = least_mass;
    for (int i = 1; i < clusters.count; ++i) {
      if (next[i] != nullptr || clusters.all[i].mass <= heaviest) continue;
      heaviest = clusters.all[i].mass;
      chosen = i;
    }
    if (chosen == 0) break;
  }
  for (const auto [track, cluster] : std::span(clusters.members).first(clusters.member_count)) {
    if (next[cluster] != nullptr)
      *next[cluster]++ = {track->anchor.place - corner, track->anchor.strength};
  }
}

}  // namespace wz
