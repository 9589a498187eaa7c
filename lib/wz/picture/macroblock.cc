#include "wz/picture/macroblock.h"

#include <algorithm>

#include "wz/base/parallel.h"

namespace wz {
namespace {

void write_block(const BlockValues& values, float bias, BlockAddress block, Picture& picture) {
  const float offset = bias + 0.5F;  // Rounds all that the clamp keeps.
  std::array<uint8_t, kBlockPixels> samples;
  for (int i = 0; i < kBlockPixels; ++i) {
    samples[i] = static_cast<uint8_t>(std::clamp(static_cast<int>(values[i] + offset), 0, 255));
  }
  for (ptrdiff_t row = 0; row < kBlockSize; ++row) {
    std::copy_n(&samples[row * kBlockSize], kBlockSize,
                picture[block.plane].at(block.x * kBlockSize, block.y * kBlockSize + int(row)));
  }
}

template <int Side>
bool is_equal(const RawFrame& frame, const Picture& picture, int p, int x, int y) {
  for (int line = y * Side; line < (y + 1) * Side; ++line) {
    if (std::memcmp(frame.row(p, line) + x * Side, picture[p].at(x * Side, line), Side) != 0)
      return false;
  }
  return true;
}

int count_in_row(const Grid<uint8_t>& wanted, int y) {
  const uint8_t* row = wanted.row(y);
  uint16_t count = 0;
  for (int x = 0, width = wanted.width(); x < width; ++x) count += row[x] != 0 ? 1 : 0;
  return count;
}

// Waking a thread takes tens of microseconds. `least_to_share` macroblocks take some ten times
// that.
void for_rows(const Grid<uint8_t>& wanted, int least_to_share,
              const std::function<void(int)>& body) {
  PooledVector<int> rows;
  rows.reserve(wanted.height());
  int count = 0;
  for (int y = 0; y < wanted.height(); ++y) {
    const int in_row = count_in_row(wanted, y);
    if (in_row > 0) rows.push_back(y);
    count += in_row;
  }
  if (count >= least_to_share)
    return parallel_for(static_cast<int>(rows.size()), [&](int i) { body(rows[i]); });
  for (const int y : rows) body(y);
}

}  // namespace

MacroblockMotion blockwise_motion(const std::array<Vector, 4>& vectors) {
  MacroblockMotion motion;
  for (int i = 0; i < kBlockPixels; ++i) motion[i] = vectors[quadrant_of(4, i)];
  return motion;
}

MacroblockSamples fetch(const Picture& picture, int x, int y, const MacroblockMotion& motion,
                        float scale) {
  MacroblockSamples samples;
  BlockValues at_x;
  BlockValues at_y;
  for (int block = 0; block < 4; ++block) {
    const BlockAddress address = address_of(block, x, y);
    for (int row = 0; row < kBlockSize; ++row) {
      const Vector* vectors =
          &motion[(block / 2 * kSubblockSize + row / 2) * kBlockSize + block % 2 * kSubblockSize];
      const auto top = static_cast<float>(address.y * kBlockSize + row);
#pragma GCC unroll 8
      for (int column = 0; column < kBlockSize; ++column) {
        const auto left = static_cast<float>(address.x * kBlockSize + column);
        at_x[row * kBlockSize + column] = left + scale * vectors[column / 2].x;
        at_y[row * kBlockSize + column] = top + scale * vectors[column / 2].y;
      }
    }
    resample(picture.luma(), at_x, at_y, samples[block]);
  }
  for (int i = 0; i < kBlockPixels; ++i) {
    const int row = i / kBlockSize;
    at_x[i] = static_cast<float>(x * kBlockSize + i % kBlockSize) + scale / 2 * motion[i].x;
    at_y[i] = static_cast<float>(y * kBlockSize + row) + scale / 2 * motion[i].y;
  }
  resample(picture[1], at_x, at_y, samples[4]);
  resample(picture[2], at_x, at_y, samples[5]);
  return samples;
}

void write_macroblock(const MacroblockSamples& samples, float bias, int x, int y,
                      Picture& picture) {
  for (int block = 0; block < std::ssize(samples); ++block)
    write_block(samples[block], bias, address_of(block, x, y), picture);
}

int count_wanted(const Grid<uint8_t>& wanted) {
  int count = 0;
  for (int y = 0; y < wanted.height(); ++y) count += count_in_row(wanted, y);
  return count;
}

void for_each_wanted(const Grid<uint8_t>& wanted, const std::function<void(int, int)>& body) {
  constexpr int kLeastToShare = 48;
  for_rows(wanted, kLeastToShare, [&](int y) {
    for (int x = 0; x < wanted.width(); ++x) {
      if (wanted(x, y) != 0) body(x, y);
    }
  });
}

void for_each_busy_row(const Grid<uint8_t>& wanted, const std::function<void(int)>& body) {
  for_rows(wanted, kLeastLightWorkToShare, body);
}

void for_each_wanted_block(const Grid<uint8_t>& wanted, const std::function<void(int, int)>& body) {
  for_each_wanted(wanted, [&](int x, int y) {
    for (int block = 0; block < 4; ++block) body(2 * x + block % 2, 2 * y + block / 2);
  });
}

void add_macroblocks(const Grid<uint8_t>& more, Grid<uint8_t>& macroblocks) {
  for (int y = 0; y < more.height(); ++y) {
    std::transform(more.row(y), more.row(y) + more.width(), macroblocks.row(y), macroblocks.row(y),
                   std::bit_or());
  }
}

void copy_macroblocks(const Picture& from, const Grid<uint8_t>& macroblocks, Picture& to) {
  for_each_busy_row(macroblocks, [&](int y) {
    for_each_line(macroblocks, y, [&](int p, int left, int line, int length) {
      std::memcpy(to[p].at(left, line), from[p].at(left, line), length);
    });
  });
}

Grid<uint8_t> differing_macroblocks(const RawFrame& frame, const Picture& picture,
                                    Grid<uint8_t> candidates) {
  for_each_busy_row(candidates, [&](int y) {
    for (int x = 0; x < candidates.width(); ++x) {
      if (candidates(x, y) != 0 && is_equal<kMacroblockSize>(frame, picture, 0, x, y) &&
          is_equal<kBlockSize>(frame, picture, 1, x, y) &&
          is_equal<kBlockSize>(frame, picture, 2, x, y))
        candidates(x, y) = 0;
    }
  });
  return candidates;
}

void extend_edges_beside(const Grid<uint8_t>& macroblocks, Picture& picture) {
  constexpr int kReach = 4;
  const auto extend = [&](int x, int y) {
    if (macroblocks(x, y) == 0) return;
    for (int p = 0; p < kPlanes; ++p) {
      Plane& plane = picture[p];
      const int side = kMacroblockSize / subsampling(p);
      for (int row = y * side - kReach; row < (y + 1) * side + kReach; ++row) {
        const uint8_t* nearest = plane.at(0, std::clamp(row, 0, plane.height() - 1));
        uint8_t* own = plane.at(0, row);
        if (own != nearest) {
          for (int at = x * side - kReach; at < (x + 1) * side + kReach; ++at)
            own[at] = nearest[std::clamp(at, 0, plane.width() - 1)];
        } else {
          if (x == 0) std::fill_n(own - kReach, kReach, own[0]);
          if (x + 1 == macroblocks.width())
            std::fill_n(own + plane.width(), kReach, own[plane.width() - 1]);
        }
      }
    }
  };
  for (int x = 0; x < macroblocks.width(); ++x) extend(x, 0), extend(x, macroblocks.height() - 1);
  for (int y = 0; y < macroblocks.height(); ++y) extend(0, y), extend(macroblocks.width() - 1, y);
}

Grid<uint8_t> bridged(Grid<uint8_t> wanted) {
  constexpr int kLongestGap = 8;  // Two cache lines of luma.
  for (int y = 0; y < wanted.height(); ++y) {
    int last_end = -kLongestGap - 1;
    for_each_run(wanted, y, [&](int first, int end) {
      if (first - last_end <= kLongestGap) std::fill(&wanted(last_end, y), &wanted(first, y), 1);
      last_end = end;
    });
  }
  return wanted;
}

Grid<uint8_t> widened(const Grid<uint8_t>& wanted, Size reach) {
  Grid<uint8_t> result(wanted.size());
  for (int y = 0; y < wanted.height(); ++y) {
    for_each_run(wanted, y, [&](int first, int end) {
      for (int row = std::max(y - reach.height, 0);
           row <= std::min(y + reach.height, wanted.height() - 1); ++row) {
        std::fill(result.row(row) + std::max(first - reach.width, 0),
                  result.row(row) + std::min(end + reach.width, wanted.width()), 1);
      }
    });
  }
  return result;
}

}  // namespace wz
