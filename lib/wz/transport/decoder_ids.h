// Gives all the decoders of a camera different ids, wherever they run.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "wz/base/types.h"

namespace wz {

/// Holds the lowest id of its kind that is free in this process. If none is free, it shares one.
class DecoderId {
 public:
  /// Each kind has half of the ids, as the two are handed out by different plugins.
  enum class Kind : uint8_t { kLocal, kRemote };

  explicit DecoderId(Kind kind);
  [[nodiscard]] uint8_t get() const { return *id_; }

 private:
  std::shared_ptr<const uint8_t> id_;
};

/// A decoder's own id is unique only in its process, and eight random bits could collide. So the
/// camera's end of each link renames the decoders behind it. Not for use by two threads at once.
class RemoteDecoders {
 public:
  /// The feedback message under its decoder's new id. `receiver` names the far end of the link. A
  /// damaged message is returned as it is, for the encoder to count.
  [[nodiscard]] Messages rename(ByteSpan message, uint32_t receiver);

 private:
  struct Decoder {
    uint32_t receiver;
    uint8_t own_id;
    DecoderId id;
  };

  [[nodiscard]] uint8_t id_of(uint32_t receiver, uint8_t own_id);

  std::vector<Decoder> decoders_;   // The last one heard is last.
  std::vector<uint32_t> replaced_;  // The latest receivers that were taken to have restarted.
};

}  // namespace wz
