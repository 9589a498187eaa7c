#include "common/field_flags.h"

#include <gst/video/video.h>

#include <algorithm>
#include <utility>
#include <variant>

namespace wz::gst {
namespace {

// A start code, and the header of NAL unit type 31.
constexpr std::array<uint8_t, 4> kNalStart = {0, 0, 1, 31};
// Set in every byte, so that no start code can appear.
constexpr uint8_t kMarker = 0x80;
constexpr std::array<guint, 4> kBufferFlags = {GST_VIDEO_BUFFER_FLAG_INTERLACED,
                                               GST_VIDEO_BUFFER_FLAG_TFF, GST_VIDEO_BUFFER_FLAG_RFF,
                                               GST_VIDEO_BUFFER_FLAG_ONEFIELD};

std::optional<uint8_t> low_number_of(ByteSpan bytes) {
  const std::optional<Message> message = parse_message(bytes);
  if (!message) return std::nullopt;
  return std::visit(
      [](const auto& body) -> std::optional<uint8_t> {
        if constexpr (requires { body.number; }) return static_cast<uint8_t>(body.number);
        return std::nullopt;
      },
      *message);
}

std::optional<WzFrame> as_anchor(ByteSpan bytes) {
  std::optional<Message> message = parse_message(bytes);
  WzFrame* frame = message ? std::get_if<WzFrame>(&*message) : nullptr;
  return frame != nullptr && frame->anchor ? std::optional(std::move(*frame)) : std::nullopt;
}

ByteSpan flags_in_key(ByteSpan message) {
  const ByteSpan tail = message.last(std::min(message.size(), kNalStart.size() + kMaxGop));
  const auto start = std::search(tail.begin(), tail.end(), kNalStart.begin(), kNalStart.end());
  return start == tail.end() || !peek_version(message)
             ? ByteSpan()
             : ByteSpan(start + kNalStart.size(), tail.end());
}

}  // namespace

FieldFlags field_flags_of(GstBuffer* raw) {
  FieldFlags flags = 0;
  for (size_t bit = 0; bit < kBufferFlags.size(); ++bit)
    flags |= GST_BUFFER_FLAG_IS_SET(raw, kBufferFlags[bit]) ? 1U << bit : 0U;
  return flags;
}

void append_field_flags(Bytes& message, ByteSpan group) {
  std::optional<Message> parsed = parse_message(message);
  if (!parsed) return;
  if (auto* key = std::get_if<KeyFrame>(&*parsed)) {
    for (const uint8_t byte : kNalStart) key->h264.push_back(byte);
    for (const FieldFlags flags : group) key->h264.push_back(kMarker | flags);
  } else if (auto* frame = std::get_if<WzFrame>(&*parsed); frame != nullptr && frame->anchor) {
    frame->anchor->field_flags = copy_of(group);
  }
  message = to_bytes(*parsed);
}

void FieldFlagTable::read(ByteSpan message) {
  const std::optional<WzFrame> frame = as_anchor(message);
  const ByteSpan group =
      frame && frame->anchor ? frame->anchor->field_flags : flags_in_key(message);
  const std::optional<uint8_t> last = group.empty() ? std::nullopt : low_number_of(message);
  for (size_t i = 0; last && i < group.size(); ++i)
    by_number_[static_cast<uint8_t>(*last + 1 + i - group.size())] = group[i];
}

void FieldFlagTable::apply(ByteSpan message, GstBuffer* picture) {
  if (const std::optional<uint8_t> number = low_number_of(message))
    last_ = std::exchange(by_number_[*number], std::nullopt).value_or(last_);
  for (size_t bit = 0; bit < kBufferFlags.size(); ++bit) {
    if ((last_ >> bit & 1) != 0) GST_BUFFER_FLAG_SET(picture, kBufferFlags[bit]);
  }
}

}  // namespace wz::gst
