#include "wz/decoder/restore/frame_filters.h"

#include <algorithm>
#include <cstring>

#include "wz/base/parallel.h"
#include "wz/decoder/restore/deblock.h"
#include "wz/decoder/restore/wiener_weights.h"
#include "wz/picture/macroblock.h"

namespace wz {
namespace {

// Each stage follows the one before by a row of macroblocks, so a line is fetched from memory once.
// That, and not the arithmetic, is what filters cost in a large picture.
class PlaneFilter {
 public:
  PlaneFilter(const FrameFilters& filters, const Grid<uint8_t>& reach, int p, Plane& plane)
      : filters_(filters),
        reach_(reach),
        p_(p),
        side_(kMacroblockSize / subsampling(p)),
        plane_(plane),
        filtered_({plane.width(), 2 * side_}) {}

  void run() {
    const int rows = reach_.height();
    for (int y = 0; y < rows + 2; ++y) {
      if (y + 1 < rows) prefetch(y + 1);
      if (y < rows)
        deblock_row(filters_.deblocked, y, side_, filters_.noise, filters_.spacing, plane_);
      if (filters_.restored != nullptr && y >= 1 && y <= rows) restore(y - 1);
      if (filters_.restored != nullptr && y >= 2) write_back(y - 2);
      if (filters_.skipped != nullptr && y >= 2) put_back_skipped(y - 2);
    }
  }

 private:
  static constexpr int kReach = 2;  // Of the Wiener filter.

  void prefetch(int y) const {
    constexpr int kCacheLine = 64;
    for_each_run(reach_, y, [&](int first, int end) {
      for (int x = first * side_; x < end * side_ + kCacheLine / 2; x += kCacheLine) {
        for (int line = y * side_; line < (y + 1) * side_; ++line)
          __builtin_prefetch(plane_.at(x, line));
      }
    });
  }

  void extend_edges(int y) {
    const Grid<uint8_t>& wanted = *filters_.restored;
    const int width = plane_.width();
    const int last = plane_.height() - 1;
    for (int line = std::max(y * side_ - kReach, 0);
         line <= std::min((y + 1) * side_ + kReach - 1, last); ++line) {
      uint8_t* row = plane_.at(0, line);
      if (wanted(0, y) != 0) std::fill_n(row - kReach, kReach, row[0]);
      if (wanted(wanted.width() - 1, y) != 0) std::fill_n(row + width, kReach, row[width - 1]);
      for (int i = 1; (line == 0 || line == last) && i <= kReach; ++i)
        std::copy_n(row - kReach, width + 2 * kReach,
                    plane_.at(-kReach, line == 0 ? -i : last + i));
    }
  }

  void restore(int y) {
    extend_edges(y);
    wiener_filter(plane_, *filters_.restored, y, side_, scale_,
                  p_ == 0 ? kLumaWienerWeights : kChromaWienerWeights,
                  filtered_.at(0, y % 2 * side_));
  }

  void write_back(int y) {
    for_each_run(*filters_.restored, y, [&](int first, int end) {
      const uint8_t* from = filtered_.at(0, y % 2 * side_);
      uint8_t* to = plane_.at(0, y * side_);
      for (int x = first * side_; x < end * side_; x += kBlockSize)
        copy_column(from + x, side_, to + x);
    });
  }

  void put_back_skipped(int y) {
    const int across = side_ / kBlockSize;
    for_each_run(reach_, y, [&](int first, int end) {
      for (int row = y * across; row < (y + 1) * across; ++row) {
        const uint8_t* levels = filters_.activity[p_].row(row);
        for (int x = first * across; x < end * across; ++x) {
          if (levels[x] != 0) continue;
          copy_column((*filters_.skipped)[p_].at(x * kBlockSize, row * kBlockSize), kBlockSize,
                      plane_.at(x * kBlockSize, row * kBlockSize));
        }
      }
    });
  }

  // As wide as a block.
  void copy_column(const uint8_t* from, int lines, uint8_t* to) const {
    for (const ptrdiff_t stride = plane_.stride(); lines > 0; --lines, from += stride, to += stride)
      std::memcpy(to, from, kBlockSize);
  }

  const FrameFilters& filters_;
  const Grid<uint8_t>& reach_;
  int p_;
  int side_;
  Plane& plane_;
  WienerScale scale_{filters_.qp};
  Plane filtered_;  // Two rows, until the rows below them have read what they replace.
};

}  // namespace

void apply(const FrameFilters& filters, Draft& draft) {
  const Grid<uint8_t> reach = reach_of_deblocking(filters.deblocked);
  if (filters.skipped == nullptr) draft.mark_changed(reach);
  const auto filter_plane = [&](int p) {
    PlaneFilter(filters, reach, p, draft.picture()[p]).run();
  };
  if (count_wanted(reach) >= kLeastLightWorkToShare) return parallel_for(kPlanes, filter_plane);
  for (int p = 0; p < kPlanes; ++p) filter_plane(p);
}

}  // namespace wz
