#include "wz/protocol/messages.h"

#include <algorithm>
#include <climits>

#include "wz/channel/checksum.h"
#include "wz/protocol/bit_io.h"
#include "wz/protocol/codeword_id_bits.h"
#include "wz/protocol/limits.h"
#include "wz/transform/dct8.h"
#include "wz/transform/quant_matrices.h"

namespace wz {
namespace {

enum class Kind : uint8_t { kKeyFrame = 0, kWzFrame = 1, kParity = 2, kWzFrame8x8 = 3 };
constexpr int kKindBits = 3;
constexpr int kVersionBits = 5;
constexpr int kWallTimeBits = 52;  // Microseconds until the year 2112.
constexpr size_t kMaxIncrements = kMaxFeedbackSize;

constexpr size_t kCheckSize = 2;
constexpr std::array<uint8_t, kCheckSize> kBlankCheck{};

using AgeUnit = std::chrono::duration<int64_t, std::ratio<1, 2000>>;

constexpr std::array kAppearanceFields = {
    &Appearance::range,       &Appearance::matrix,      &Appearance::transfer,
    &Appearance::primaries,   &Appearance::chroma_site, &Appearance::interlace_mode,
    &Appearance::field_order,
};

// Of the bytes before and after the check itself. Its top bit is set, which tells it from the start
// code of a key frame that has no check.
std::array<uint8_t, kCheckSize> check_of(ByteSpan message, size_t at) {
  const uint32_t crc = crc24(message.first(at)) ^ crc24(message.subspan(at + kCheckSize));
  return {static_cast<uint8_t>(crc >> 8 | 0x80), static_cast<uint8_t>(crc)};
}

void write_check(Bytes& message, size_t bytes_after) {
  const size_t at = message.size() - bytes_after - kCheckSize;
  std::ranges::copy(check_of(message, at), &message[at]);
}

void require_check(BitReader& in, ByteSpan message) {
  const size_t at = message.size() - in.bytes_left();
  const ByteSpan check = in.get_bytes(kCheckSize);
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
  // A sender can compute any check, so a fuzzer must get past it too.
  constexpr bool kAnyPasses = true;
#else
  constexpr bool kAnyPasses = false;
#endif
  in.require(in.ok() && (std::ranges::equal(check, check_of(message, at)) || kAnyPasses));
}

void put_kind(BitWriter& out, Kind kind) { out.put(static_cast<uint8_t>(kind), kKindBits); }

void put(BitWriter& out, const StreamFormat& format) {
  out.put(format.size.width, 16);
  out.put(format.size.height, 16);
  out.put(format.gop, 4);
  out.put_flag(format.monochrome);
  for (const Fraction& fraction : {format.frame_rate, format.pixel_aspect}) {
    out.put_golomb(fraction.numerator);
    out.put_golomb(fraction.denominator);
  }
  for (const auto field : kAppearanceFields) out.put_golomb(format.appearance.*field);
}

StreamFormat get_format(BitReader& in) {
  StreamFormat format;
  format.size = {in.get(16), in.get(16)};
  format.gop = in.get(4);
  format.monochrome = in.get_flag();
  for (Fraction* fraction : {&format.frame_rate, &format.pixel_aspect}) {
    *fraction = {in.get_golomb(INT_MAX), in.get_golomb(INT_MAX)};
    in.require(fraction->denominator > 0);
  }
  for (const auto field : kAppearanceFields) format.appearance.*field = in.get_golomb(UINT8_MAX);
  in.require(size_supported(format.size) && format.gop >= 1 && format.gop <= kMaxGop &&
             format.pixel_aspect.numerator > 0);
  return format;
}

void put(BitWriter& out, std::optional<WallTime> captured) {
  out.put_flag(captured.has_value());
  if (captured) out.put(captured->time_since_epoch().count(), kWallTimeBits);
}

std::optional<WallTime> get_captured(BitReader& in) {
  if (!in.get_flag()) return std::nullopt;
  return WallTime(WallTime::duration(in.get<int64_t>(kWallTimeBits)));
}

void put(BitWriter& out, const KeyFrame& key) {
  put_kind(out, Kind::kKeyFrame);
  out.put(kProtocolVersion, kVersionBits);
  out.put(key.epoch, 16);
  out.put(key.number, 16);
  out.put(key.span, 4);
  put(out, key.captured);
  out.put_flag(key.format.has_value());
  if (key.format) put(out, *key.format);
  out.put_bytes(kBlankCheck);
  out.put_bytes(key.h264);
}

// All but the picture.
KeyFrame get_key_header(BitReader& in) {
  in.require(in.get(kVersionBits) == kProtocolVersion);
  KeyFrame key;
  key.epoch = in.get<uint16_t>(16);
  key.number = in.get<uint16_t>(16);
  key.span = in.get(4);
  key.captured = get_captured(in);
  if (in.get_flag()) key.format = get_format(in);
  in.require(key.span <= kMaxGop && (key.span > 0 || key.format) && in.bytes_left() > 0);
  return key;
}

void put(BitWriter& out, const CodewordHeader& header) {
  out.put_golomb(static_cast<uint32_t>(header.form));
  if (header.form == Form::kParity) out.put(header.variant, kVariantBits);
  for (const uint8_t depth : header.depths) out.put_golomb(depth, 1);
  out.put(header.checksum, kChecksumBits);
}

CodewordHeader get_codeword_header(BitReader& in) {
  CodewordHeader header;
  header.form = static_cast<Form>(in.get_golomb(static_cast<int>(Form::kPlain)));
  if (header.form == Form::kParity) header.variant = in.get(kVariantBits);
  for (uint8_t& depth : header.depths) depth = in.get_golomb(kMaxDepth, 1);
  header.checksum = in.get<uint32_t>(kChecksumBits);
  return header;
}

void put(BitWriter& out, const InitialParity& initial_parity) {
  out.put_flag(initial_parity.more_on_request);
  out.put_golomb(initial_parity.codewords.size());
  for (const auto& [selection, estimate, increment] : initial_parity.codewords) {
    out.put_golomb(increment.codeword.slice);
    out.put_golomb(increment.codeword.pass);
    put(out, increment.header.value_or(CodewordHeader()));
    if (initial_parity.more_on_request) out.put_golomb(estimate, 6);
    out.put_golomb(selection.size(), 4);
    out.put_golomb(increment.bytes.size(), 6);
    out.put_bytes(selection);
    out.put_bytes(increment.bytes);
  }
}

InitialParity get_initial_parity(BitReader& in, int passes) {
  InitialParity initial_parity{in.get_flag()};
  for (int left = in.get_golomb(kMaxSlices * kMaxPasses); left > 0 && in.ok(); --left) {
    const CodewordId id{in.get_golomb(kMaxSlices - 1), in.get_golomb(passes - 1), 0};
    const CodewordHeader header = get_codeword_header(in);
    const int estimate = initial_parity.more_on_request ? in.get_golomb(kMaxParitySize, 6) : 0;
    const int selection_size = in.get_golomb(kMaxFeedbackSize, 4);
    const int size = in.get_golomb(kMaxParitySize, 6);
    Bytes selection = copy_of(in.get_bytes(selection_size));
    initial_parity.codewords.push_back(
        {std::move(selection), estimate, {id, 0, header, copy_of(in.get_bytes(size))}});
  }
  return initial_parity;
}

void put(BitWriter& out, const ClassicHeader& classic) {
  out.put(classic.matrix - 1, 3);
  out.put_golomb(static_cast<uint32_t>(classic.order));
  for (const int divisor : classic.divisors) {
    if (divisor > 0) out.put_golomb(divisor - 1, 7);
  }
}

ClassicHeader get_classic(BitReader& in) {
  ClassicHeader classic{in.get(3) + 1, static_cast<PlaneOrder>(
                                           in.get_golomb(static_cast<int>(PlaneOrder::kPriority)))};
  for (int band = 0; band < kBands; ++band) {
    if (levels_of(classic.matrix, band) > 0)
      classic.divisors[band] = in.get_golomb(kMaxDivisor - 1, 7) + 1;
  }
  return classic;
}

void put(BitWriter& out, const AnchorHeader& anchor) {
  out.put(anchor.epoch, 16);
  out.put(anchor.span - 1, 3);
  out.put(anchor.last_key, 16);
  put(out, anchor.captured);
  out.put_golomb(anchor.repairs.size());
  for (const Damage& damage : anchor.repairs) put(out, damage);
  out.put_golomb(anchor.field_flags.size());
  for (const uint8_t flags : anchor.field_flags) out.put(flags & 15, 4);
  out.put_flag(anchor.dense);
}

AnchorHeader get_anchor(BitReader& in) {
  static_assert(kMaxGop == 8, "the field's width is its limit");
  AnchorHeader anchor{in.get<uint16_t>(16), in.get(3) + 1, in.get<uint16_t>(16), get_captured(in)};
  for (int left = in.get_golomb(kMaxDamages); left > 0; --left)
    anchor.repairs.push_back(get_damage(in));
  anchor.field_flags.resize(in.get_golomb(kMaxGop));
  for (uint8_t& flags : anchor.field_flags) flags = in.get<uint8_t>(4);
  anchor.dense = in.get_flag();
  return anchor;
}

void put_extension(BitWriter& out, const WzFrame& frame) {
  out.put(frame.passes, 2);
  if (const std::optional<AnchorHeader>& anchor = frame.anchor) {
    out.put_golomb(anchor->refreshed);
    out.put_flag(anchor->format.has_value());
    if (anchor->format) put(out, *anchor->format);
  }
  const std::optional<ZeroMotionPart>& part = frame.zero_motion;
  out.put_flag(part.has_value());
  if (part) {
    out.put(part->qp, 6);
    out.put_golomb(part->map.size(), 5);
    if (frame.passes > 0) out.put_golomb(part->blocks.size(), 6);
  }
  out.put_bytes(kBlankCheck);
  if (!part) return;
  out.put_bytes(part->map);
  out.put_bytes(part->blocks);
}

void get_extension(BitReader& in, ByteSpan message, WzFrame& frame) {
  frame.passes = in.get(2);
  if (std::optional<AnchorHeader>& anchor = frame.anchor) {
    anchor->refreshed = in.get_golomb(kMaxPixels);
    if (in.get_flag()) anchor->format = get_format(in);
  }
  in.require(frame.passes > 0 || (has_activity_map(frame) && !frame.initial_parity));
  if (!in.get_flag()) return require_check(in, message);
  const int qp = in.get(6);
  const int map_size = in.get_golomb(kMaxMessageSize, 5);
  const int size = frame.passes > 0 ? in.get_golomb(kMaxMessageSize, 6) : 0;
  require_check(in, message);
  in.require(has_activity_map(frame));
  Bytes map = copy_of(in.get_bytes(map_size));
  frame.zero_motion = {qp, std::move(map),
                       copy_of(frame.passes > 0 ? in.get_bytes(size) : in.get_rest())};
}

void put(BitWriter& out, const WzFrame& frame) {
  put_kind(out, frame.transform == Transform::k8x8 ? Kind::kWzFrame8x8 : Kind::kWzFrame);
  out.put(frame.number, 16);
  out.put(frame.qp, 6);
  out.put(frame.skip_qp, 6);
  out.put(frame.extended ? 0 : frame.passes, 2);
  out.put_golomb(static_cast<uint32_t>(frame.code));
  out.put_flag(frame.age.has_value());
  if (frame.age) {
    const int64_t age = std::chrono::round<AgeUnit>(*frame.age).count();
    out.put_golomb(static_cast<uint32_t>(std::clamp<int64_t>(age, 0, INT_MAX)), 8);
  }
  if (frame.transform == Transform::k8x8) {
    out.put_flag(frame.anchor.has_value());
    if (frame.anchor) put(out, *frame.anchor);
  } else {
    out.put_flag(frame.classic.has_value());
    if (frame.classic) put(out, *frame.classic);
    out.put_flag(frame.initial_parity.has_value());
    if (frame.initial_parity) put(out, *frame.initial_parity);
  }
  if (frame.extended) put_extension(out, frame);
  out.put_bytes(frame.activity);
}

WzFrame get_wz_frame(BitReader& in, ByteSpan message, Transform transform) {
  static_assert(kMaxQuantiserQp == 63 && kMaxPasses == 3 && kQuantMatrices == 8,
                "the fields' widths are their limits");
  WzFrame frame;
  frame.number = in.get<uint16_t>(16);
  frame.qp = in.get(6);
  frame.skip_qp = in.get(6);
  frame.passes = in.get(2);
  frame.extended = frame.passes == 0;
  frame.code = static_cast<CodeId>(in.get_golomb(static_cast<int>(kLastCodeId)));
  if (in.get_flag()) frame.age = AgeUnit(in.get_golomb(INT_MAX, 8));
  frame.transform = transform;
  if (transform == Transform::k8x8) {
    if (in.get_flag()) frame.anchor = get_anchor(in);
    in.require(frame.qp >= kLeastQpOfDct8);
  } else {
    if (in.get_flag()) frame.classic = get_classic(in);
    if (in.get_flag())
      frame.initial_parity = get_initial_parity(in, frame.extended ? kMaxPasses : frame.passes);
  }
  in.require(!frame.initial_parity || !frame.classic || frame.classic->order == PlaneOrder::kJoint);
  if (frame.extended) get_extension(in, message, frame);
  frame.activity = copy_of(in.get_rest());
  return frame;
}

// The last parity increment's bytes run to the end of the message, which saves their count.
void put(BitWriter& out, const Parity& parity) {
  put_kind(out, Kind::kParity);
  out.put(parity.frame, 8);
  for (const ParityIncrement& increment : parity.increments) {
    const bool more = &increment != &parity.increments.back();
    out.put_flag(more);
    put(out, increment.codeword);
    out.put_flag(increment.header.has_value());
    if (increment.header) {
      put(out, *increment.header);
    } else {
      out.put_golomb(increment.offset, 6);
    }
    if (more) out.put_golomb(increment.bytes.size(), 4);
    out.put_bytes(increment.bytes);
  }
}

Parity get_parity(BitReader& in) {
  Parity parity;
  parity.frame = in.get<uint8_t>(8);
  for (bool more = true; more && in.ok();) {
    more = in.get_flag();
    ParityIncrement& increment = parity.increments.emplace_back();
    increment.codeword = get_codeword_id(in);
    if (in.get_flag()) {
      increment.header = get_codeword_header(in);
    } else {
      increment.offset = in.get_golomb(kMaxParitySize, 6);
    }
    const ByteSpan bytes = more ? in.get_bytes(in.get_golomb(kMaxParitySize, 4)) : in.get_rest();
    in.require(bytes.size() <= kMaxParitySize && parity.increments.size() <= kMaxIncrements &&
               (increment.header || increment.offset > 0 || bytes.empty()));
    increment.bytes = copy_of(bytes);
  }
  return parity;
}

// A released decoder takes this byte for the start of a key frame of a later protocol, and tells
// its user so. Otherwise it would show nothing, and not say why.
constexpr uint8_t kEnvelope = (1 << kVersionBits) - 1;

bool needs_envelope(const Message& message) {
  if (const auto* key = std::get_if<KeyFrame>(&message)) return key->needs_extended;
  const auto* frame = std::get_if<WzFrame>(&message);
  return frame != nullptr && frame->anchor && frame->anchor->format;
}

ByteSpan unwrapped(ByteSpan bytes) {
  return !bytes.empty() && bytes[0] == kEnvelope ? bytes.subspan(1) : bytes;
}

}  // namespace

Duration frame_interval(Fraction frame_rate) {
  using namespace std::chrono_literals;
  if (frame_rate.numerator <= 0) frame_rate = {30, 1};
  return std::clamp<Duration>(Duration(1s) * frame_rate.denominator / frame_rate.numerator, 1ms,
                              60s);
}

Bytes to_bytes(const Message& message) {
  BitWriter out;
  std::visit([&](const auto& body) { put(out, body); }, message);
  Bytes bytes = out.take();
  if (const auto* key = std::get_if<KeyFrame>(&message)) write_check(bytes, key->h264.size());
  if (const auto* frame = std::get_if<WzFrame>(&message); frame != nullptr && frame->extended)
    write_check(bytes, frame->activity.size() +
                           (frame->zero_motion
                                ? frame->zero_motion->map.size() + frame->zero_motion->blocks.size()
                                : 0));
  if (needs_envelope(message)) bytes.insert(bytes.begin(), kEnvelope);
  return bytes;
}

std::optional<Message> parse_message(ByteSpan whole) {
  if (whole.size() > kMaxMessageSize) return std::nullopt;
  const ByteSpan bytes = unwrapped(whole);
  BitReader in(bytes);
  std::optional<Message> message;
  switch (in.get<Kind>(kKindBits)) {
    case Kind::kKeyFrame: {
      KeyFrame key = get_key_header(in);
      if (in.ok() && bytes[bytes.size() - in.bytes_left()] != 0) require_check(in, bytes);
      key.h264 = copy_of(in.get_rest());
      key.needs_extended = bytes.size() < whole.size();
      message = std::move(key);
      break;
    }
    case Kind::kWzFrame:
      message = get_wz_frame(in, bytes, Transform::k4x4);
      break;
    case Kind::kWzFrame8x8:
      message = get_wz_frame(in, bytes, Transform::k8x8);
      break;
    case Kind::kParity:
      message = get_parity(in);
      break;
  }
  if (!in.ok() || !message || needs_envelope(*message) != (bytes.size() < whole.size()))
    return std::nullopt;
  return message;
}

bool is_parity(ByteSpan bytes) { return BitReader(bytes).get<Kind>(kKindBits) == Kind::kParity; }

std::optional<StreamFormat> peek_format(ByteSpan bytes) {
  if (unwrapped(bytes).size() < bytes.size()) {
    const std::optional<Message> message = parse_message(bytes);
    if (!message) return std::nullopt;
    const auto* frame = std::get_if<WzFrame>(&*message);
    return frame != nullptr && frame->anchor ? frame->anchor->format
                                             : std::get<KeyFrame>(*message).format;
  }
  BitReader in(bytes);
  in.require(in.get<Kind>(kKindBits) == Kind::kKeyFrame);
  const KeyFrame key = get_key_header(in);
  return in.ok() ? key.format : std::nullopt;
}

std::optional<uint16_t> peek_number(ByteSpan bytes) {
  BitReader in(unwrapped(bytes));
  const Kind kind = in.get<Kind>(kKindBits);
  in.require(kind != Kind::kParity);
  // Every other kind of frame opens with its number.
  const uint16_t number =
      kind == Kind::kKeyFrame ? get_key_header(in).number : in.get<uint16_t>(16);
  return in.ok() ? std::optional(number) : std::nullopt;
}

std::optional<int> peek_version(ByteSpan bytes) {
  BitReader in(bytes);
  in.require(in.get<Kind>(kKindBits) == Kind::kKeyFrame);
  const int version = in.get(kVersionBits);
  return in.ok() ? std::optional(version) : std::nullopt;
}

}  // namespace wz
