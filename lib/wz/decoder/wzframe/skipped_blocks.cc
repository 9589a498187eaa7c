#include "wz/decoder/wzframe/skipped_blocks.h"

#include <algorithm>
#include <cstring>

#include "wz/picture/block_change.h"
#include "wz/picture/block_distance.h"
#include "wz/picture/draft.h"
#include "wz/sideinfo/motion/macroblock.h"

namespace wz {

Grid<uint8_t> macroblocks_to_predict(const Picture& past, const Picture& future,
                                     const ActivityMap& activity, int skip_qp) {
  const uint32_t threshold = ActivityScale(skip_qp, 0).floor(1) / 2;
  Grid<uint8_t> wanted = active_macroblocks(activity);
  const Grid<uint8_t> candidates = possibly_differing(past, future);
  for_each_busy_row(candidates, [&](int y) {
    for (int x = 0; x < wanted.width(); ++x) {
      if (candidates(x, y) != 0 && wanted(x, y) == 0 &&
          largest_block_distance(past.luma(), future.luma(), x, y) > threshold)
        wanted(x, y) = 1;
    }
  });
  return wanted;
}

Grid<uint8_t> active_macroblocks(const ActivityMap& activity) {
  Grid<uint8_t> active(activity[1].size());
  for (int y = 0; y < active.height(); ++y) {
    const uint8_t* upper = activity[0].row(2 * y);
    const uint8_t* lower = activity[0].row(2 * y + 1);
    const uint8_t* blue = activity[1].row(y);
    const uint8_t* red = activity[2].row(y);
    uint8_t* __restrict out = active.row(y);
    for (ptrdiff_t x = 0, width = active.width(); x < width; ++x) {
      const uint8_t levels =
          upper[2 * x] | upper[2 * x + 1] | lower[2 * x] | lower[2 * x + 1] | blue[x] | red[x];
      out[x] = levels != 0 ? 1 : 0;
    }
  }
  return active;
}

namespace {

template <class Visit>
void for_each_skipped(const ActivityMap& activity, const Grid<uint8_t>& macroblocks, Visit visit) {
  for_each_busy_row(macroblocks, [&](int y) {
    for_each_run(macroblocks, y, [&](int first, int end) {
      for (uint8_t p = 0; p < kPlanes; ++p) {
        const int across = 2 / subsampling(p);
        for (int row = y * across; row < (y + 1) * across; ++row) {
          const uint8_t* levels = activity[p].row(row);
          for (int x = first * across; x < end * across; ++x) {
            if (levels[x] == 0)
              visit(BlockAddress{p, static_cast<uint16_t>(x), static_cast<uint16_t>(row)});
          }
        }
      }
    });
  });
}

}  // namespace

void restore_skipped_blocks(const ActivityMap& activity, const Picture& mean,
                            const Grid<uint8_t>& macroblocks, Picture& picture) {
  for_each_skipped(activity, macroblocks, [&](BlockAddress block) {
    const ptrdiff_t stride = mean[block.plane].stride();
    const uint8_t* from = mean[block.plane].at(block.x * kBlockSize, block.y * kBlockSize);
    uint8_t* to = picture[block.plane].at(block.x * kBlockSize, block.y * kBlockSize);
    for (int row = 0; row < kBlockSize; ++row)
      std::memcpy(to + row * stride, from + row * stride, kBlockSize);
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
