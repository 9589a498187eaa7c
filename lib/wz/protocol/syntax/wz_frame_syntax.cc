#include "wz/protocol/syntax/wz_frame_syntax.h"

#include <algorithm>
#include <climits>

#include "wz/protocol/limits.h"
#include "wz/protocol/syntax/parity_syntax.h"
#include "wz/transform/dct8.h"
#include "wz/transform/quant_matrices.h"

namespace wz {
namespace {

using AgeUnit = std::chrono::duration<int64_t, std::ratio<1, 2000>>;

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
  put_blank_check(out);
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

}  // namespace

void put(BitWriter& out, const WzFrame& frame) {
  put(out, frame.transform == Transform::k8x8 ? MessageKind::kWzFrame8x8 : MessageKind::kWzFrame);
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

}  // namespace wz
