// What a decoder sends back to a camera, and its bytes.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "wz/base/types.h"
#include "wz/protocol/damage.h"
#include "wz/protocol/limits.h"
#include "wz/protocol/messages.h"
#include "wz/protocol/parity_map.h"

namespace wz {

/// Asks for bytes [from, to) of a codeword's parity. Repeating a request repeats its answer.
struct Request {
  uint8_t frame = 0;  ///< The low bits of the frame's number.
  CodewordId codeword;
  int from = 0;
  int to = 0;
  Bytes selection;    ///< Defines the codeword. Sent only while `from` is 0.
  bool last = false;  ///< There will be no time to ask again.
  bool operator==(const Request&) const = default;
};

/// The decoder's state. Every feedback message has one, so losing some does no harm.
struct Report {
  uint16_t epoch = 0;
  uint16_t next_frame = 0;  ///< No frame before this one will be asked for again.
  bool wants_idr = false;
  int passes = kMaxPasses;  ///< How many its round trips leave time for. 0 wants initial parity.
  uint8_t decoder = 0;      ///< Tells apart the decoders of one camera.
  int rate = kUnitRate;     ///< For initial parity.
  bool helped_by_views = false;  ///< Whether side views contribute their motion to its predictions.
  /// How many passes an anchor has time for, which may be none. Absent from a decoder that knows
  /// neither anchors nor the 8x8 transform.
  std::optional<int> anchor_passes = std::nullopt;
  bool overloaded = false;  ///< It cannot keep up with Wyner-Ziv frames.
  int revision = 0;         ///< Its kRevision. It needs `anchor_passes`.
  bool operator==(const Report&) const = default;
};

struct Feedback {
  Report report;
  PooledVector<Request> requests;
  PooledVector<Damage> damage = {};  ///< All that no anchor has yet been seen to repair.
  /// Asks for a group to end at this frame or, if that is past, a whole number of groups later.
  std::optional<uint16_t> close_group_at = std::nullopt;
  /// It holds until the next, and follows from the frames before the report's `next_frame`.
  std::optional<ParityMap> parity_map = std::nullopt;
  bool operator==(const Feedback&) const = default;
};

/// As few messages as hold the requests within kMaxFeedbackSize each, and at least one.
Messages to_messages(const Feedback& feedback);

[[nodiscard]] std::optional<Feedback> parse_feedback(ByteSpan bytes);

}  // namespace wz
