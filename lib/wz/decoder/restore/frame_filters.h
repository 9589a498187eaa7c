// The filters of a Wyner-Ziv frame, in one pass over its rows.
#pragma once

#include "wz/picture/draft.h"
#include "wz/protocol/activity_map.h"

namespace wz {

struct FrameFilters {
  /// As deblock_row() has them.
  const Grid<uint8_t>& deblocked;
  float noise;
  int spacing;
  /// The macroblocks for the Wiener filter, if any. They are among those that are deblocked.
  const Grid<uint8_t>* restored;
  int qp;
  /// If given, the blocks that `activity` skips end up as they are here. Whatever an anchor did to
  /// such a block would add up from one to the next, unseen by the camera.
  const Picture* skipped;
  const ActivityMap& activity;
};

/// The macroblocks that are deblocked must have been marked as changed.
void apply(const FrameFilters& filters, Draft& draft);

}  // namespace wz
