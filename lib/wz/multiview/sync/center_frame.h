// What is known of a center frame that is yet to be decoded, to line side views up with it.
#pragma once

#include "wz/multiview/sync/frame_timing.h"
#include "wz/picture/picture.h"

namespace wz {

struct CenterFrame {
  const Picture& past;  ///< The decoded references, with their edges extended.
  const Picture& future;
  Size visible;
  FrameTiming timing;
  bool one_view = false;  ///< There is time for only one side view.
};

}  // namespace wz
