#include "wz/protocol/activity_map.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "wz/protocol/limits.h"
#include "wz/protocol/range_coder.h"
#include "wz/transform/quantiser.h"

namespace wz {
namespace {

// Rows are read in runs of this many blocks. Their padding is zero.
constexpr int kRun = sizeof(uint64_t);

bool run_is_busy(const uint8_t* levels) {
  uint64_t run = 0;
  std::memcpy(&run, levels, sizeof run);
  return run != 0;
}

// A flag says whether a row has any active block, and another whether a run has. In chroma, the
// highest level of the luma under a block is its guide; in luma, the block above and to the right.
class MapModel {
 public:
  explicit MapModel(int top) : top_(top) {}

  // A decoder writes each level as it goes.
  template <class Coder>
  void walk(Coder& coder, Grid<uint8_t>& levels, const Grid<uint8_t>* guide) {
    const int width = levels.width();
    Bytes above(levels.stride() + 1);
    bool row_busy = false;
    for (int y = 0; y < levels.height(); ++y) {
      uint8_t* row = levels.row(y);
      bool any = false;
      for (int x = 0; x < width; x += kRun) any = any || run_is_busy(row + x);
      row_busy = coder.code(row_busy_[row_busy ? 1 : 0], any);
      const uint8_t* guides = guide != nullptr ? guide->row(y) : &above[1];
      for (int x = 0; row_busy && x < width; x += kRun) {
        const int context = (run_is_busy(&above[x]) ? 1 : 0) + (run_is_busy(guides + x) ? 2 : 0) +
                            (x > 0 && row[x - 1] != 0 ? 4 : 0);
        if (!coder.code(run_busy_[context], run_is_busy(row + x))) continue;
        int left = x > 0 ? row[x - 1] : 0;
        for (int at = x, end = std::min(x + kRun, width); at < end; ++at) {
          left = code_level(coder, {left, above[at], guides[at]}, row[at]);
          if constexpr (std::is_same_v<Coder, RangeDecoder>) row[at] = static_cast<uint8_t>(left);
        }
      }
      std::memcpy(above.data(), row, width);
    }
  }

 private:
  struct Neighbours {
    int left, above, guide;
  };

  template <class Coder>
  int code_level(Coder& coder, const Neighbours& near, int own) {
    // The same as the loop, but with no branch on the level, which is hard to foresee.
    if (top_ == 1) return coder.code(above_level_[0][near.left + near.above][near.guide], own > 0);
    int level = 0;
    while (level < top_ && coder.code(model(near, level), own > level)) ++level;
    return level;
  }

  BitModel& model(const Neighbours& near, int level) {
    const auto excess = [&](int other) { return std::clamp(other - level, 0, 2); };
    const int votes = excess(near.left) + excess(near.above);
    return above_level_[level == 0 ? 0 : 1][votes][near.guide > level ? 1 : 0];
  }

  int top_;
  std::array<BitModel, 2> row_busy_;
  std::array<BitModel, 8> run_busy_;
  std::array<std::array<std::array<BitModel, 2>, 5>, 2> above_level_;
};

Grid<uint8_t> at_chroma_scale(const Grid<uint8_t>& luma) {
  Grid<uint8_t> highest(luma.size().in_units_of(2));
  for (int y = 0; y < highest.height(); ++y) {
    const uint8_t* upper = luma.row(2 * y);
    const uint8_t* lower = luma.row(2 * y + 1);
    uint8_t* __restrict out = highest.row(y);
    for (ptrdiff_t x = 0, width = highest.width(); x < width; ++x) {
      out[x] = std::max(std::max(upper[2 * x], upper[2 * x + 1]),
                        std::max(lower[2 * x], lower[2 * x + 1]));
    }
  }
  return highest;
}

template <class Coder>
void walk_planes(Coder& coder, ActivityMap& map, int top) {
  MapModel(top).walk(coder, map[0], nullptr);
  const Grid<uint8_t> luma = at_chroma_scale(map[0]);
  MapModel chroma(top);
  chroma.walk(coder, map[1], &luma);
  chroma.walk(coder, map[2], &luma);
}

}  // namespace

ActivityScale::ActivityScale(int skip_qp, int plane) {
  const Quantiser quantiser(skip_qp);
  const int64_t divisor = quantiser.divisor(0);
  const int64_t per_step = int64_t{kSubblockSize} * quantiser.gain(plane);
  int64_t floor = std::max<int64_t>(1, 4 * divisor * divisor / (per_step * per_step));
  for (uint32_t& entry : floors_) {
    entry = static_cast<uint32_t>(std::min<int64_t>(floor, UINT32_MAX));
    floor *= kActivityRatio;
  }
}

float ActivityScale::proven_error(int level, float distance) const {
  if (level == kUnmeasured) return 0;
  const auto low = static_cast<float>(level > 0 ? floor(level) : 0);
  const float high = level < kMaxActivity ? static_cast<float>(floor(level + 1)) : distance + low;
  const float nearest = std::clamp(distance, low, high);
  if (nearest == distance) return 0;
  const float gap = std::sqrt(nearest) - std::sqrt(distance);
  return gap * gap;
}

ActivityMap::ActivityMap(Size coded, uint8_t level) {
  for (int p = 0; p < kPlanes; ++p) {
    levels_[p] = Grid<uint8_t>(coded.in_units_of(kBlockSize * subsampling(p)), level);
  }
}

ActivityMap::ActivityMap(Size coded, ByteSpan bytes, int top) : ActivityMap(coded) {
  RangeDecoder decoder(bytes);
  walk_planes(decoder, *this, top);
}

Bytes ActivityMap::to_bytes(int top) && {
  RangeEncoder encoder;
  walk_planes(encoder, *this, top);
  return encoder.finish();
}

PooledVector<BlockAddress> ActivityMap::active_blocks() const {
  PooledVector<BlockAddress> active;
  active.reserve(kSliceBlocks);
  for (uint8_t p = 0; p < kPlanes; ++p) {
    for (int y = 0; y < levels_[p].height(); ++y) {
      const std::span row(levels_[p].row(y), levels_[p].width());
      for (size_t x = 0; x < row.size(); ++x) {
        if (x % kRun == 0 && x + kRun <= row.size() && !run_is_busy(&row[x])) {
          x += kRun - 1;
        } else if (row[x] != 0) {
          active.push_back({p, static_cast<uint16_t>(x), static_cast<uint16_t>(y)});
        }
      }
    }
  }
  return active;
}

PooledVector<PooledVector<BlockAddress>> ActivityMap::slices() const {
  const PooledVector<BlockAddress> active = active_blocks();
  PooledVector<PooledVector<BlockAddress>> slices;
  for_each_slice(active.size(), [&](size_t first, size_t end) {
    slices.emplace_back(active.data() + first, active.data() + end);
  });
  return slices;
}

}  // namespace wz
