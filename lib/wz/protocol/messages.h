// What a camera sends, and its bytes. docs/protocol.md is the specification.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

#include "wz/base/types.h"
#include "wz/channel/channel_code.h"
#include "wz/picture/grid.h"
#include "wz/protocol/damage.h"
#include "wz/protocol/limits.h"
#include "wz/transform/plane_schedule.h"
#include "wz/transform/quantiser.h"

namespace wz {

struct Fraction {
  int numerator = 0;
  int denominator = 1;
  bool operator==(const Fraction&) const = default;
};

/// A variable rate counts as 30 frames a second.
Duration frame_interval(Fraction frame_rate);

/// How to display the samples. The codec only carries these, in GStreamer's numbering; 0 is
/// unknown.
struct Appearance {
  uint8_t range = 0;
  uint8_t matrix = 0;
  uint8_t transfer = 0;
  uint8_t primaries = 0;
  uint8_t chroma_site = 0;
  uint8_t interlace_mode = 0;
  uint8_t field_order = 0;
  bool operator==(const Appearance&) const = default;
};

struct StreamFormat {
  Size size;
  int gop = 1;  ///< The longest distance between key frames.
  bool monochrome = false;
  Fraction frame_rate = {0, 1};
  Fraction pixel_aspect = {1, 1};
  Appearance appearance = {};
  bool operator==(const StreamFormat&) const = default;
};

struct KeyFrame {
  uint16_t epoch = 0;  ///< Changes whenever the camera starts counting frames anew.
  uint16_t number = 0;
  int span = 0;  ///< The distance from the key frame before, or 0 if the stream starts here.
  std::optional<WallTime> captured;
  std::optional<StreamFormat> format;  ///< Present in IDR frames, and only there.
  Bytes h264;
  /// Only extended frames follow, whatever the decoder reads. One that cannot then says so.
  bool needs_extended = false;
  bool operator==(const KeyFrame&) const = default;
};

/// Names a codeword within a frame.
struct CodewordId {
  int slice = 0;
  int pass = 0;
  uint8_t tag = 0;  ///< The selection_tag() of what it holds.
  auto operator<=>(const CodewordId&) const =
      default;  // NOLINT(modernize-use-nullptr): a false alarm.
};

/// What a parity increment's bytes are. The numbers are those on the wire.
enum class Form : uint8_t { kParity = 0, kEntropyCoded = 1, kPlain = 2 };

/// What a decoder needs besides the bytes. It comes with the first of them.
struct CodewordHeader {
  Depths depths{};
  uint32_t checksum = 0;
  Form form = Form::kParity;
  int variant = 0;  ///< Of the code, for parity.
  bool operator==(const CodewordHeader&) const = default;
};

/// A piece of a codeword's parity, or the codeword itself, source-coded. With no header and no
/// bytes, it says that there is no more to be had.
struct ParityIncrement {
  CodewordId codeword;
  int offset = 0;
  std::optional<CodewordHeader> header;  ///< Only where the offset is 0.
  Bytes bytes;
  bool operator==(const ParityIncrement&) const = default;
};

/// A codeword that the camera chose, with its first parity increment. Its tag is 0.
struct InitialCodeword {
  Bytes selection;
  int estimate = 0;  ///< The bytes of parity that the camera would send at the unit rate.
  ParityIncrement increment;
  bool operator==(const InitialCodeword&) const = default;
};

/// The parity of a frame that waits for no requests.
struct InitialParity {
  bool more_on_request = false;
  PooledVector<InitialCodeword> codewords = {};
  bool operator==(const InitialParity&) const = default;
};

struct ClassicHeader {
  int matrix = 1;
  PlaneOrder order = PlaneOrder::kJoint;
  Divisors divisors{};
  bool operator==(const ClassicHeader&) const = default;
};

/// What a Wyner-Ziv frame needs to close a group, in place of a key frame. Its skipped blocks are
/// those of the frame that closed the group before.
struct AnchorHeader {
  uint16_t epoch = 0;
  int span = 1;           ///< The distance from that frame.
  uint16_t last_key = 0;  ///< The key frame from which the anchors descend.
  std::optional<WallTime> captured = std::nullopt;
  PooledVector<Damage> repairs = {};  ///< What this anchor or an earlier one has coded again.
  /// Of interlaced video: four bits for each frame of the group, which the codec only carries.
  Bytes field_flags = {};
  bool dense = false;  ///< Every block is active and unmeasured, so there is no activity map.
  /// These two are for links with no way back, and need an extended frame. So many macroblocks are
  /// refreshed, going on from those of the anchor before; and a decoder can start from the format.
  int refreshed = 0;
  std::optional<StreamFormat> format = std::nullopt;
  bool operator==(const AnchorHeader&) const = default;
};

/// The blocks that come with a frame, and need no parity.
struct ZeroMotionPart {
  int qp = 0;
  Bytes map;  ///< An ActivityMap of one level.
  Bytes blocks;
  bool operator==(const ZeroMotionPart&) const = default;
};

/// Announces a Wyner-Ziv frame.
struct WzFrame {
  uint16_t number = 0;
  int qp = 0;
  int skip_qp = 0;
  int passes = 1;  ///< How many codewords in turn a decoder may take from each slice.
                   ///< An extended frame may have none, and then has no activity map.
  CodeId code = CodeId::kLdpca;
  std::optional<Duration> age;  ///< From its capture to that of the frame that closes its group.
  Bytes activity;               ///< An ActivityMap, unless all blocks are active.
  std::optional<ClassicHeader> classic = std::nullopt;
  std::optional<InitialParity> initial_parity = std::nullopt;
  /// The 8x8 transform excludes the two above, and an anchor needs it.
  Transform transform = Transform::k4x4;
  std::optional<AnchorHeader> anchor = std::nullopt;
  bool extended = false;  ///< It has a check, so a decoder refuses it if it was damaged.
  std::optional<ZeroMotionPart> zero_motion = std::nullopt;  ///< Only in an extended frame.
  bool operator==(const WzFrame&) const = default;
};

inline bool has_activity_map(const WzFrame& frame) {
  return !frame.classic && !(frame.anchor && frame.anchor->dense);
}

inline Quantiser quantiser_of(const WzFrame& frame) {
  return frame.classic ? Quantiser(frame.qp, frame.classic->divisors)
                       : Quantiser(frame.qp, frame.transform);
}

struct Parity {
  uint8_t frame = 0;                         ///< The low bits of the frame's number.
  PooledVector<ParityIncrement> increments;  ///< At least one.
  bool operator==(const Parity&) const = default;
};

using Message = std::variant<KeyFrame, WzFrame, Parity>;

Bytes to_bytes(const Message& message);

/// Nothing if the bytes are damaged or of an unknown kind.
[[nodiscard]] std::optional<Message> parse_message(ByteSpan whole);

/// From the first byte alone. Any other message stands for a frame.
[[nodiscard]] bool is_parity(ByteSpan bytes);

/// The format in an IDR frame or an anchor, read without copying the picture.
[[nodiscard]] std::optional<StreamFormat> peek_format(ByteSpan bytes);

/// The number in a message that stands for a frame, read without parsing the rest.
[[nodiscard]] std::optional<uint16_t> peek_number(ByteSpan bytes);

/// The protocol version in a key frame, which every version keeps in the same place.
[[nodiscard]] std::optional<int> peek_version(ByteSpan bytes);

}  // namespace wz
