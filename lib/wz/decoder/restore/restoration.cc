#include "wz/decoder/restore/restoration.h"

#include <utility>

#include "wz/decoder/restore/wiener_weights.h"
#include "wz/picture/draft.h"
#include "wz/picture/macroblock.h"

namespace wz {

static_assert(sums_fit(kLumaWienerWeights) && sums_fit(kChromaWienerWeights));

namespace {

void restore(const Picture& decoded, const Grid<uint8_t>& macroblocks, int qp, Picture& restored) {
  const WienerScale scale(qp);
  for_each_busy_row(macroblocks, [&](int y) {
    for (int p = 0; p < kPlanes; ++p) {
      const int side = kMacroblockSize / subsampling(p);
      wiener_filter(decoded[p], macroblocks, y, side, scale,
                    p == 0 ? kLumaWienerWeights : kChromaWienerWeights,
                    restored[p].at(0, y * side));
    }
  });
}

}  // namespace

Grid<uint8_t> differing_macroblocks(const Picture& a, const Picture& b) {
  return differing_macroblocks(view_of(a, a.size()), b, possibly_differing(a, b));
}

std::shared_ptr<const Picture> KeyRestorer::next(std::shared_ptr<const Picture> decoded, int qp) {
  const bool follows = decoded_ && decoded_->size() == decoded->size();
  Draft restored = follows ? Draft(*restored_) : Draft(decoded->size());
  const Grid<uint8_t> coded = follows
                                  ? differing_macroblocks(*decoded, *decoded_)
                                  : Grid<uint8_t>(decoded->size().in_units_of(kMacroblockSize), 1);
  restored.mark_changed(coded);
  restore(*decoded, coded, qp, restored.picture());
  decoded_ = std::move(decoded);
  return restored_ = std::move(restored).finish();
}

}  // namespace wz
