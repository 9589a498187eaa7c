#include "wz/motion/moving_regions.h"

#include <algorithm>
#include <utility>

#include "wz/picture/macroblock.h"

namespace wz {
namespace {

struct Cluster {
  Offset first, last;
  int macroblocks = 0;
};

// Clears the cluster that holds `seed`. The flat inside of a thing does not change as it moves, so
// a cluster reaches across a gap of one macroblock.
Cluster take_cluster(Grid<uint8_t>& macroblocks, Offset seed) {
  constexpr int kReach = 2;
  Cluster cluster{seed, seed};
  macroblocks(seed.x, seed.y) = 0;
  for (PooledVector<Offset> open{seed}; !open.empty(); ++cluster.macroblocks) {
    const Offset at = open.back();
    open.pop_back();
    cluster.first = {std::min(cluster.first.x, at.x), std::min(cluster.first.y, at.y)};
    cluster.last = {std::max(cluster.last.x, at.x), std::max(cluster.last.y, at.y)};
    const int left = std::max(at.x - kReach, 0);
    const int right = std::min(at.x + kReach, macroblocks.width() - 1);
    const int bottom = std::min(at.y + kReach, macroblocks.height() - 1);
    for (int y = std::max(at.y - kReach, 0); y <= bottom; ++y) {
      for (int x = left; x <= right; ++x) {
        if (std::exchange(macroblocks(x, y), 0) != 0) open.push_back({x, y});
      }
    }
  }
  return cluster;
}

}  // namespace

MovingRegions moving_regions(Grid<uint8_t> macroblocks, Size visible) {
  MovingRegions regions;
  for (int y = 0; y < macroblocks.height(); ++y) {
    for (int x = 0; x < macroblocks.width(); ++x) {
      if (macroblocks(x, y) == 0) continue;
      const auto [first, last, count] = take_cluster(macroblocks, {x, y});
      if (count < 2) continue;
      const int left = first.x * kMacroblockSize;
      const int top = first.y * kMacroblockSize;
      regions.push_back({left,
                         top,
                         {std::min((last.x + 1) * kMacroblockSize, visible.width) - left,
                          std::min((last.y + 1) * kMacroblockSize, visible.height) - top}});
    }
  }
  std::ranges::sort(regions, std::greater(),
                    [](const MovingRegion& one) { return one.size.area(); });
  if (regions.size() > kMostMovingRegions) regions.resize(kMostMovingRegions);
  return regions;
}

Grid<uint8_t> moved_macroblocks(const Picture& now, const Picture& before,
                                const Grid<uint8_t>* candidates) {
  Grid<uint8_t> moved(now.size().in_units_of(kMacroblockSize));
  for (int y = 0; y < moved.height(); ++y) {
    for (int x = 0; x < moved.width(); ++x) {
      if (candidates != nullptr && (*candidates)(x, y) == 0) continue;
      for (const int top : {y * kMacroblockSize, y * kMacroblockSize + kBlockSize}) {
        std::array<BlockChange, 2> changes;
        compare_blocks({now[0].at(x * kMacroblockSize, top), now[0].stride()},
                       {before[0].at(x * kMacroblockSize, top), before[0].stride()}, changes);
        if (std::max(changes[0].energy, changes[1].energy) >= kLeastMovingEnergy) moved(x, y) = 1;
      }
    }
  }
  return moved;
}

}  // namespace wz
