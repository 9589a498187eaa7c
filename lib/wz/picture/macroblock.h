// Reading and writing the samples of macroblocks, and loops over a choice of them.
#pragma once

#include <array>
#include <cstring>
#include <functional>

#include "wz/picture/block_address.h"
#include "wz/picture/grid.h"
#include "wz/picture/raw_frame.h"
#include "wz/picture/resample.h"
#include "wz/picture/tile.h"
#include "wz/picture/vector.h"

namespace wz {

/// A macroblock is four luma blocks and one of each chroma plane.
inline constexpr int kMacroblockSize = 2 * kBlockSize;

/// The four luma blocks in reading order, then U and V.
using MacroblockSamples = std::array<BlockValues, 6>;

/// One vector for each 2x2 luma samples, and so for each chroma sample, row by row.
using MacroblockMotion = std::array<Vector, kBlockPixels>;

/// The luma block, from 0 to 3, that sample `i` of block `block` of a macroblock lies in or under.
constexpr int quadrant_of(int block, int i) {
  return block < 4 ? block : i / (kBlockPixels / 2) * 2 + i % kBlockSize / kSubblockSize;
}

/// Luma block `block`, from 0 to 3, of macroblock (x, y) in a grid of blocks.
auto& block_of(auto& blocks, int x, int y, int block) {
  return blocks(2 * x + block % 2, 2 * y + block / 2);
}

/// The motion of a macroblock whose four luma blocks each move as a whole.
MacroblockMotion blockwise_motion(const std::array<Vector, 4>& vectors);

/// Reads macroblock (x, y) from `picture`, each sample displaced by `scale` times its vector.
MacroblockSamples fetch(const Picture& picture, int x, int y, const MacroblockMotion& motion,
                        float scale = 1);

/// Rounds and clips `samples` plus `bias` into macroblock (x, y).
void write_macroblock(const MacroblockSamples& samples, float bias, int x, int y, Picture& picture);

/// Where block `block`, from 0 to 5, of macroblock (x, y) lies.
constexpr BlockAddress address_of(int block, int x, int y) {
  if (block >= 4) return {uint8_t(block - 3), uint16_t(x), uint16_t(y)};
  return {0, uint16_t(2 * x + block % 2), uint16_t(2 * y + block / 2)};
}

/// Calls `body(x, y)` for each wanted macroblock, on all cores.
void for_each_wanted(const Grid<uint8_t>& wanted, const std::function<void(int, int)>& body);

/// The same for the four luma blocks of each, with x and y in blocks.
void for_each_wanted_block(const Grid<uint8_t>& wanted, const std::function<void(int, int)>& body);

inline constexpr int kLeastLightWorkToShare = 6000;  ///< In macroblocks.

/// Calls `body(y)` for each row that has a wanted macroblock. It is for light work, such as a
/// filter, and so wakes other cores only if there is much of it.
void for_each_busy_row(const Grid<uint8_t>& wanted, const std::function<void(int)>& body);

/// Calls `visit(first, end)` for each run of wanted macroblocks in row `y`. They are marked by 1.
template <class Visit>
void for_each_run(const Grid<uint8_t>& wanted, int y, Visit visit) {
  const uint8_t* const row = wanted.row(y);
  const auto find = [&, width = wanted.width()](int from, int mark) {
    const auto* found = static_cast<const uint8_t*>(std::memchr(row + from, mark, width - from));
    return found != nullptr ? static_cast<int>(found - row) : width;
  };
  for (int first = find(0, 1); first < wanted.width();) {
    const int end = find(first, 0);
    visit(first, end);
    first = find(end, 1);
  }
}

/// Calls `visit(plane, left, line, length)` for each line of samples in those runs, in the
/// order in which they lie in memory.
template <class Visit>
void for_each_line(const Grid<uint8_t>& wanted, int y, Visit visit) {
  PooledVector<std::pair<int, int>> runs;
  for_each_run(wanted, y, [&](int first, int end) { runs.emplace_back(first, end - first); });
  for (int p = 0; p < kPlanes; ++p) {
    const int side = kMacroblockSize / subsampling(p);
    for (int line = y * side; line < (y + 1) * side; ++line) {
      for (const auto& [first, count] : runs) visit(p, first * side, line, count * side);
    }
  }
}

[[nodiscard]] int count_wanted(const Grid<uint8_t>& wanted);
void add_macroblocks(const Grid<uint8_t>& more, Grid<uint8_t>& macroblocks);
void copy_macroblocks(const Picture& from, const Grid<uint8_t>& macroblocks, Picture& to);
/// Those of the `candidates` in which any sample differs. `frame` is I420, of the picture's size.
[[nodiscard]] Grid<uint8_t> differing_macroblocks(const RawFrame& frame, const Picture& picture,
                                                  Grid<uint8_t> candidates);

/// Extends the picture's edges as far as a filter of up to 4 samples' reach needs in `macroblocks`.
void extend_edges_beside(const Grid<uint8_t>& macroblocks, Picture& picture);

/// `wanted`, and the short gaps in its rows. Memory gives long runs several times as fast as short
/// ones.
[[nodiscard]] Grid<uint8_t> bridged(Grid<uint8_t> wanted);

/// `wanted`, and all within `reach` macroblocks of it.
Grid<uint8_t> widened(const Grid<uint8_t>& wanted, Size reach);

}  // namespace wz
