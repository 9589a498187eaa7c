#include "wz/decoder/restore/restoration.h"

#include <cstring>
#include <utility>

#include "wz/decoder/restore/wiener_weights.h"
#include "wz/picture/macroblock.h"

namespace wz {

static_assert(sums_fit(kLumaWienerWeights) && sums_fit(kChromaWienerWeights));

void restore(const Picture& decoded, const Grid<uint8_t>& macroblocks, int qp, Picture& restored) {
  const WienerScale scale(qp);
  for_each_wanted(macroblocks, [&](int x, int y) {
    for (int p = 0; p < kPlanes; ++p) {
      const int side = kMacroblockSize / subsampling(p);
      wiener_filter(decoded[p], {x * side, y * side}, side, scale,
                    p == 0 ? kLumaWienerWeights : kChromaWienerWeights, restored[p]);
    }
  });
}

void restore(const Grid<uint8_t>& macroblocks, int qp, Picture& picture) {
  extend_edges_beside(macroblocks, picture);
  Picture restored(picture.size());
  restore(picture, macroblocks, qp, restored);
  copy_macroblocks(restored, macroblocks, picture);
}

namespace {

template <int Side>
void mark_differences(const Plane& a, const Plane& b, Grid<uint8_t>& macroblocks) {
  for (int y = 0; y < a.height(); ++y) {
    const uint8_t* own = a.at(0, y);
    const uint8_t* other = b.at(0, y);
    for (uint8_t& differs : std::span(macroblocks.row(y / Side), macroblocks.width())) {
      differs |= std::memcmp(own, other, Side) != 0 ? 1 : 0;
      own += Side;
      other += Side;
    }
  }
}

}  // namespace

Grid<uint8_t> differing_macroblocks(const Picture& a, const Picture& b) {
  Grid<uint8_t> macroblocks(a.size().in_units_of(kMacroblockSize));
  mark_differences<kMacroblockSize>(a[0], b[0], macroblocks);
  for (const int p : {1, 2}) mark_differences<kBlockSize>(a[p], b[p], macroblocks);
  return macroblocks;
}

std::shared_ptr<const Picture> KeyRestorer::next(std::shared_ptr<const Picture> decoded, int qp) {
  const bool follows = decoded_ && decoded_->size() == decoded->size();
  auto restored = std::make_shared<Picture>(follows ? *restored_ : *decoded);
  restore(*decoded,
          follows ? differing_macroblocks(*decoded, *decoded_)
                  : Grid<uint8_t>(decoded->size().in_units_of(kMacroblockSize), 1),
          qp, *restored);
  restored->extend_edges();
  decoded_ = std::move(decoded);
  return restored_ = std::move(restored);
}

}  // namespace wz
