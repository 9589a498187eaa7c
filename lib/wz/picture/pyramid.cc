#include "wz/picture/pyramid.h"

#include <span>

#include "wz/picture/draft.h"
#include "wz/picture/macroblock.h"

namespace wz {
namespace {

void halve(const uint8_t* __restrict upper, const uint8_t* __restrict lower, ptrdiff_t count,
           uint8_t* __restrict out) {
  for (ptrdiff_t x = 0; x < count; ++x) {
    out[x] = static_cast<uint8_t>(static_cast<uint16_t>(upper[2 * x] + upper[2 * x + 1] +
                                                        lower[2 * x] + lower[2 * x + 1] + 2) >>
                                  2);
  }
}

void reduce(const Plane& full, const Grid<uint8_t>& macroblocks, std::span<Plane> levels) {
  if (count_wanted(macroblocks) == 0) return;
  for (Size size = full.size(); Plane & level : levels) {
    size = size.in_units_of(2);
    if (level.size() != size) level = Plane(size);
  }
  for_each_busy_row(macroblocks, [&](int y) {
    for_each_run(macroblocks, y, [&](int first, int end) {
      const Plane* larger = &full;
      for (int side = kMacroblockSize / 2; Plane & smaller : levels) {
        const int left = first * side;
        for (int row = y * side; row < std::min((y + 1) * side, smaller.height()); ++row) {
          halve(larger->at(2 * left, 2 * row), larger->at(2 * left, 2 * row + 1),
                (end - first) * side, smaller.at(left, row));
        }
        larger = &smaller;
        side /= 2;
      }
    });
  });
  for (Plane& level : levels) level.extend_edges();
}

Grid<uint8_t> all_macroblocks(const Plane& plane) {
  return Grid<uint8_t>(plane.size().in_units_of(kMacroblockSize), 1);
}

}  // namespace

Pyramid::Pyramid(const Plane& plane) : full_(&plane) {
  reduce(plane, all_macroblocks(plane), own_);
}

Pyramid::Pyramid(const Picture& picture) : full_(&picture.luma()) {
  if (picture.sheet() == nullptr) {
    reduce(*full_, all_macroblocks(*full_), own_);
    return;
  }
  Sheet::Reduced& kept = picture.sheet()->reduced;
  const std::lock_guard lock(kept.mutex);
  reduce(*full_, bridged(catch_up(picture, kept.stamps)), kept.levels);
  kept_ = &kept.levels;
}

}  // namespace wz
