#include "wz/protocol/messages.h"

#include <algorithm>

#include "wz/protocol/limits.h"
#include "wz/protocol/syntax/parity_syntax.h"
#include "wz/protocol/syntax/wz_frame_syntax.h"

namespace wz {
namespace {

using wz::put;

constexpr int kVersionBits = 5;

void put(BitWriter& out, const KeyFrame& key) {
  put(out, MessageKind::kKeyFrame);
  out.put(kProtocolVersion, kVersionBits);
  out.put(key.epoch, 16);
  out.put(key.number, 16);
  out.put(key.span, 4);
  put(out, key.captured);
  out.put_flag(key.format.has_value());
  if (key.format) put(out, *key.format);
  put_blank_check(out);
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
  switch (get_kind(in)) {
    case MessageKind::kKeyFrame: {
      KeyFrame key = get_key_header(in);
      if (in.ok() && bytes[bytes.size() - in.bytes_left()] != 0) require_check(in, bytes);
      key.h264 = copy_of(in.get_rest());
      key.needs_extended = bytes.size() < whole.size();
      message = std::move(key);
      break;
    }
    case MessageKind::kWzFrame:
      message = get_wz_frame(in, bytes, Transform::k4x4);
      break;
    case MessageKind::kWzFrame8x8:
      message = get_wz_frame(in, bytes, Transform::k8x8);
      break;
    case MessageKind::kParity:
      message = get_parity(in);
      break;
  }
  if (!in.ok() || !message || needs_envelope(*message) != (bytes.size() < whole.size()))
    return std::nullopt;
  return message;
}

bool is_parity(ByteSpan bytes) {
  BitReader in(bytes);
  return get_kind(in) == MessageKind::kParity;
}

std::optional<StreamFormat> peek_format(ByteSpan bytes) {
  if (unwrapped(bytes).size() < bytes.size()) {
    const std::optional<Message> message = parse_message(bytes);
    if (!message) return std::nullopt;
    const auto* frame = std::get_if<WzFrame>(&*message);
    return frame != nullptr && frame->anchor ? frame->anchor->format
                                             : std::get<KeyFrame>(*message).format;
  }
  BitReader in(bytes);
  in.require(get_kind(in) == MessageKind::kKeyFrame);
  const KeyFrame key = get_key_header(in);
  return in.ok() ? key.format : std::nullopt;
}

std::optional<uint16_t> peek_number(ByteSpan bytes) {
  BitReader in(unwrapped(bytes));
  const MessageKind kind = get_kind(in);
  in.require(kind != MessageKind::kParity);
  // Every other kind of frame opens with its number.
  const uint16_t number =
      kind == MessageKind::kKeyFrame ? get_key_header(in).number : in.get<uint16_t>(16);
  return in.ok() ? std::optional(number) : std::nullopt;
}

std::optional<int> peek_version(ByteSpan bytes) {
  BitReader in(bytes);
  in.require(get_kind(in) == MessageKind::kKeyFrame);
  const int version = in.get(kVersionBits);
  return in.ok() ? std::optional(version) : std::nullopt;
}

}  // namespace wz
