// Codes every block anew in turn, so that a picture heals with no word from the decoder.
#pragma once

#include "wz/encoder/scan/sparse_frame.h"
#include "wz/picture/macroblock.h"

namespace wz {

class RollingRefresh {
 public:
  struct Turn {
    int macroblocks = 0;
    MeasuredBlocks blocks = {};  ///< Marked as intra. Their slots are not set.
  };

  /// For an anchor that closes so many `frames`. A sweep of the picture takes `period` frames.
  [[nodiscard]] Turn take_turn(Size coded, int frames, int period) {
    const Size size = coded.in_units_of(kMacroblockSize);
    owed_ += frames * size.area();
    Turn turn{std::min(owed_ / period, size.area())};
    owed_ %= period;
    for (int i = 0; i < turn.macroblocks; ++i, next_ = (next_ + 1) % size.area()) {
      for (int block = 0; block < 6; ++block)
        turn.blocks.push_back(
            {address_of(block, next_ % size.width, next_ / size.width), 1, Intra::kPlain, 0, {}});
    }
    std::ranges::sort(turn.blocks, {}, [](const auto& block) { return block.address.rank(); });
    return turn;
  }

 private:
  int next_ = 0;
  int owed_ = 0;  // In macroblocks, times the period.
};

}  // namespace wz
