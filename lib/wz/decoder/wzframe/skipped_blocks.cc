#include "wz/decoder/wzframe/skipped_blocks.h"

#include <algorithm>

#include "wz/picture/block_change.h"
#include "wz/picture/block_distance.h"

namespace wz {

Grid<uint8_t> macroblocks_to_predict(const Picture& past, const Picture& future,
                                     const ActivityMap& activity, int skip_qp) {
  Grid<uint32_t> distances;
  subblock_distances(past.luma(), future.luma(), future.luma(), distances);
  const uint32_t threshold = ActivityScale(skip_qp, 0).floor(1) / 2;
  Grid<uint8_t> wanted(activity[1].size());
  for (int y = 0; y < activity[0].height(); ++y) {
    for (int x = 0; x < activity[0].width(); ++x) {
      const int level = activity[0](x, y) + activity[1](x / 2, y / 2) + activity[2](x / 2, y / 2);
      if (level > 0 || block_sum(distances, x, y) > threshold) wanted(x / 2, y / 2) = 1;
    }
  }
  return wanted;
}

Grid<uint8_t> active_macroblocks(const ActivityMap& activity) {
  Grid<uint8_t> active(activity[1].size());
  for (int y = 0; y < active.height(); ++y) {
    for (int x = 0; x < active.width(); ++x)
      active(x, y) =
          block_sum(activity[0], x, y) + activity[1](x, y) + activity[2](x, y) > 0 ? 1 : 0;
  }
  return active;
}

namespace {

template <class Visit>
void for_each_skipped(const ActivityMap& activity, const Grid<uint8_t>& macroblocks, Visit visit) {
  for_each_wanted(macroblocks, [&](int x, int y) {
    for (int block = 0; block < 6; ++block) {
      if (const BlockAddress address = address_of(block, x, y); activity.level(address) == 0)
        visit(address);
    }
  });
}

}  // namespace

void restore_skipped_blocks(const ActivityMap& activity, const Picture& mean,
                            const Grid<uint8_t>& macroblocks, Picture& picture) {
  for_each_skipped(activity, macroblocks, [&](BlockAddress block) {
    BlockSamples samples;
    read_block(mean, block, samples);
    write_block(samples, block, picture);
  });
}

void limit_skipped_blocks(const PredictionJob& job, Picture& prediction) {
  if (job.causal()) return restore_skipped_blocks(job.activity, job.mean, job.wanted, prediction);
  const std::array floors = {ActivityScale(job.skip_qp, 0).floor(1),
                             ActivityScale(job.skip_qp, 1).floor(1)};
  for_each_skipped(job.activity, job.wanted, [&](BlockAddress block) {
    BlockSamples samples;
    BlockSamples mean;
    read_block(prediction, block, samples);
    read_block(job.mean, block, mean);
    const auto limit = static_cast<float>(floors[block.plane == 0 ? 0 : 1]) / 2;
    const auto distance = static_cast<float>(distance_from_mean(samples, mean, mean));
    if (distance <= limit) return;
    const int share = static_cast<int>(256 * limit / distance);
    std::ranges::transform(samples, mean, samples.begin(), [&](int own, int centre) {
      return centre + (((own - centre) * share + 128) >> 8);
    });
    write_block(samples, block, prediction);
  });
}

}  // namespace wz
