// Turns a stream's key frames into restored pictures, ahead of their turn if it can.
#pragma once

#include <optional>

#include "wz/base/parallel.h"
#include "wz/decoder/keyframe/key_decoder.h"
#include "wz/decoder/restore/restoration.h"

namespace wz {

class KeyPictures {
 public:
  struct Pictures {
    std::shared_ptr<const Picture> decoded;  ///< Exactly the camera's. Null if it was damaged.
    std::shared_ptr<const Picture> shown;
  };

  /// The next frame is an IDR of this size.
  void restart(Size visible);
  /// Whether it has had a restart(), and may decode.
  [[nodiscard]] bool ready() const { return decoder_.has_value(); }
  /// Begins the next frame on another core, unless one is begun.
  void begin(ByteSpan h264, bool restored);
  /// Frames build on each other, so if another was begun, all fail until restart().
  [[nodiscard]] Pictures decode(ByteSpan h264, bool restored);

 private:
  [[nodiscard]] Pictures decode_now(ByteSpan h264, bool restored);

  std::optional<KeyDecoder> decoder_;
  KeyRestorer restorer_;
  Bytes begun_;
  Pictures ahead_;
  std::optional<BackgroundTask> task_;  // It uses all of the above.
};

}  // namespace wz
