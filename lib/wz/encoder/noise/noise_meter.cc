#include "wz/encoder/noise/noise_meter.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "wz/picture/macroblock.h"

namespace wz {
namespace {

// In each frame that is measured, but no more than one block in kBlocksPerProbe.
constexpr int kMostProbes = 400;
constexpr int kBlocksPerProbe = 3;
constexpr float kKeptPerFrame = 0.6F;
constexpr float kLeastBlocksOfClass = 16;

// A cluster spans a factor of three in energy, with at most a tenth of the blocks below it. On the
// test footage it holds 45 to 70% of the blocks where a still camera shows real noise, and up to
// 30% where the picture moves or was denoised by compression.
constexpr int kClusterBuckets = 5;
constexpr float kMostBelowCluster = 0.1F;
constexpr float kLeastInCluster = 0.42F;
// A cluster of more than this deviation, or with more of its energy in the blocks' means, is a
// texture that moves. The noisiest test footage has a ratio of 13.
constexpr float kMostDeviation = 16;
constexpr float kMostSumRatio = 20;

}  // namespace

struct NoiseMeter::Reading {
  float blocks = 0;     // None if there are too few to judge.
  float clustered = 0;  // None if there is no cluster that could be noise.
  BlockNoise noise;     // Of the cluster.
  float ceiling = 0;    // Noise of more energy would change more of the blocks.
};

void NoiseMeter::probe(const Picture& picture, int own_y, int y, int rows) {
  const int columns = picture.size().width / kMacroblockSize;
  const int count = std::max(std::min(kMostProbes / rows, 6 * columns / kBlocksPerProbe), 1);
  probes_.resize(static_cast<size_t>(count) * rows);
  for (int i = 0; i < count; ++i) {
    Probe& probe = probes_[static_cast<size_t>(y) * count + i];
    const auto here = [&](BlockAddress block) {
      block.y += own_y * (block.plane == 0 ? 2 : 1);
      return block;
    };
    if (frames_ > 0) {
      const auto [plane, x, row] = here(probe.address);
      BlockSamples now;
      read_block(picture, {plane, x, row}, now);
      const auto [energy, sum] = difference_of(now, probe.samples);
      const int side = kBlockSize * subsampling(plane);
      const int index =
          noise_class(plane, *picture[0].at(x * side + side / 2, row * side + side / 2));
      const auto third_octaves = static_cast<int>(3 * std::log2(1.F + static_cast<float>(energy)));
      Bucket& bucket = histograms_[index][std::min(third_octaves, kBuckets - 1)];
      // Each of the two frames has half of the difference.
      bucket = {bucket.blocks + 1, bucket.energy + static_cast<float>(energy) / 2,
                bucket.squared_sum + static_cast<float>(sum * sum) / 2};
    }
    // The primes keep the probes from lining up, between rows or between frames.
    const uint32_t turn = 7 * frames_ + 11 * y;
    probe.address = address_of(static_cast<int>((turn + i) % 6),
                               static_cast<int>((turn + i * columns / count) % columns), 0);
    read_block(picture, here(probe.address), probe.samples);
  }
}

NoiseMeter::Reading NoiseMeter::read(const Histogram& histogram) {
  Reading reading;
  for (const Bucket& bucket : histogram) reading.blocks += bucket.blocks;
  if (reading.blocks < kLeastBlocksOfClass) return {};
  Bucket best;
  float below = 0;
  // The last bucket has no upper end, and is in no cluster.
  for (int first = 0; first + kClusterBuckets < kBuckets; ++first) {
    Bucket cluster;
    for (const Bucket& bucket : std::span(histogram).subspan(first, kClusterBuckets)) {
      cluster = {cluster.blocks + bucket.blocks, cluster.energy + bucket.energy,
                 cluster.squared_sum + bucket.squared_sum};
    }
    if (cluster.blocks > best.blocks) best = cluster;
    reading.ceiling = std::exp2(static_cast<float>(first + 1) / 3);
    below += histogram[first].blocks;
    if (below > kMostBelowCluster * reading.blocks) break;
  }
  if (best.blocks >= kLeastInCluster * reading.blocks &&
      best.energy <= best.blocks * kMostDeviation * kMostDeviation * kBlockPixels &&
      best.squared_sum <= kMostSumRatio * best.energy) {
    reading.clustered = best.blocks;
    reading.noise = {best.energy / best.blocks, best.squared_sum / best.blocks};
  }
  return reading;
}

void NoiseMeter::measure(int first_class, BlockNoise& typical) {
  std::array<Reading, kBrightnessBins> readings;
  float blocks = 0;
  float clustered = 0;
  for (int bin = 0; bin < kBrightnessBins; ++bin) {
    readings[bin] = read(histograms_[first_class + bin]);
    blocks += readings[bin].blocks;
    clustered += readings[bin].clustered;
  }
  // A cluster at one brightness alone may be water or leaves.
  const bool shows_noise = clustered > 0 && clustered >= kLeastInCluster * blocks;
  const auto nearest_cluster = [&](int bin) -> const BlockNoise& {
    for (int distance = 0;; ++distance) {
      for (const int other : {bin - distance, bin + distance}) {
        if (other >= 0 && other < kBrightnessBins && readings[other].clustered > 0)
          return readings[other].noise;
      }
    }
  };
  typical = {};
  for (int bin = 0; bin < kBrightnessBins && blocks > 0; ++bin) {
    BlockNoise& noise = noise_[first_class + bin];
    const Reading& reading = readings[bin];
    if (shows_noise) noise = nearest_cluster(bin);
    if (reading.ceiling > 0 && noise.energy > 2 * reading.ceiling)
      noise = {reading.ceiling, noise.squared_sum * reading.ceiling / noise.energy};
    typical.energy += noise.energy * reading.blocks / blocks;
    typical.squared_sum += noise.squared_sum * reading.blocks / blocks;
  }
}

void NoiseMeter::end_frame() {
  ++frames_;
  measure(0, typical_[0]);
  measure(kBrightnessBins, typical_[1]);
  for (Histogram& histogram : histograms_) {
    for (Bucket& bucket : histogram) {
      // What has faded is dropped, before it becomes a slow denormal number.
      const float kept = bucket.blocks > 0.01F ? kKeptPerFrame : 0;
      bucket = {bucket.blocks * kept, bucket.energy * kept, bucket.squared_sum * kept};
    }
  }
}

}  // namespace wz
