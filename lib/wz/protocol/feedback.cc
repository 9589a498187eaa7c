#include "wz/protocol/feedback.h"

#include "wz/protocol/bit_io.h"
#include "wz/protocol/codeword_id_bits.h"

namespace wz {
namespace {

// A message is a version byte and a list of items, each with its type and length. A camera skips
// the types, and the ends of items, that it does not know; so later decoders can say more.
enum class Item : uint8_t { kReport = 1, kRequest = 2, kDamage = 3, kGroupEnd = 4, kParityMap = 5 };
constexpr int kTypeBits = 5;
constexpr int kLengthBits = 11;

Bytes item(Item type, BitWriter& body) {
  const Bytes bytes = body.take();
  BitWriter out;
  out.put(static_cast<uint8_t>(type), kTypeBits);
  out.put(bytes.size(), kLengthBits);
  out.put_bytes(bytes);
  return out.take();
}

Bytes item(const Report& report) {
  BitWriter out;
  out.put(report.epoch, 16);
  out.put(report.next_frame, 16);
  out.put_flag(report.wants_idr);
  out.put(report.passes, 2);
  out.put(report.decoder, 8);
  out.put(report.rate, 8);
  out.put_flag(report.helped_by_views);
  out.put_flag(report.anchor_passes.has_value());
  out.put(report.anchor_passes.value_or(0), 2);
  out.put_flag(report.overloaded);
  if (report.revision > 0) out.put_golomb(report.revision - 1);
  return item(Item::kReport, out);
}

Report get_report(BitReader& in) {
  Report report{in.get<uint16_t>(16), in.get<uint16_t>(16),
                in.get_flag(),        in.get(2),
                in.get<uint8_t>(8),   in.get(8),
                in.get_flag()};
  if (in.get_flag()) {
    report.anchor_passes = in.get(2);
    report.overloaded = in.get_flag();
    if (in.bytes_left() > 0) report.revision = in.get_golomb(UINT8_MAX) + 1;
  }
  in.require(report.rate > 0);
  return report;
}

Bytes item(const ParityMap& map) {
  BitWriter out;
  for (const RegionSet regions : map.regions) {
    const bool uniform = regions == 0 || regions == kAllRegions;
    out.put_flag(uniform);
    out.put(regions, uniform ? 1 : kRegions);
  }
  return item(Item::kParityMap, out);
}

ParityMap get_parity_map(BitReader& in) {
  ParityMap map;
  for (RegionSet& regions : map.regions)
    regions = !in.get_flag() ? in.get<RegionSet>(kRegions) : in.get_flag() ? kAllRegions : 0;
  return map;
}

Bytes item(const Request& request) {
  BitWriter out;
  out.put(request.frame, 8);
  put(out, request.codeword);
  out.put_golomb(request.from, 6);
  out.put_golomb(request.to - request.from, 4);
  out.put_flag(request.last);
  if (request.from == 0) {
    out.put_golomb(request.selection.size(), 4);
    out.put_bytes(request.selection);
  }
  return item(Item::kRequest, out);
}

Request get_request(BitReader& in) {
  Request request;
  request.frame = in.get<uint8_t>(8);
  request.codeword = get_codeword_id(in);
  request.from = in.get_golomb(kMaxParitySize, 6);
  request.to = request.from + in.get_golomb(kMaxParitySize, 4);
  in.require(request.to > request.from);
  request.last = in.get_flag();
  if (request.from == 0) {
    request.selection = copy_of(in.get_bytes(in.get_golomb(kMaxFeedbackSize, 4)));
  }
  return request;
}

}  // namespace

Messages to_messages(const Feedback& feedback) {
  Bytes opening = item(feedback.report);
  opening.insert(opening.begin(), kProtocolVersion);
  Messages messages{opening};
  if (feedback.close_group_at) {
    BitWriter body;
    body.put(*feedback.close_group_at, 16);
    const Bytes bytes = item(Item::kGroupEnd, body);
    messages.back().insert(messages.back().end(), bytes.begin(), bytes.end());
  }
  if (feedback.parity_map) {
    const Bytes bytes = item(*feedback.parity_map);
    messages.back().insert(messages.back().end(), bytes.begin(), bytes.end());
  }
  for (const Damage& damage : feedback.damage) {
    BitWriter body;
    put(body, damage);
    const Bytes bytes = item(Item::kDamage, body);
    messages.back().insert(messages.back().end(), bytes.begin(), bytes.end());
  }
  for (const Request& request : feedback.requests) {
    const Bytes bytes = item(request);
    if (messages.back().size() + bytes.size() > kMaxFeedbackSize) messages.push_back(opening);
    messages.back().insert(messages.back().end(), bytes.begin(), bytes.end());
  }
  return messages;
}

std::optional<Feedback> parse_feedback(ByteSpan bytes) {
  BitReader in(bytes);
  in.require(bytes.size() <= kMaxFeedbackSize && in.get(8) == kProtocolVersion);
  Feedback feedback;
  bool reported = false;
  // A lone last byte can only be RTCP's padding.
  while (in.ok() && in.bytes_left() > 1) {
    const auto type = in.get<Item>(kTypeBits);
    BitReader body(in.get_bytes(in.get(kLengthBits)));
    if (type == Item::kReport) {
      feedback.report = get_report(body);
      reported = true;
    } else if (type == Item::kGroupEnd) {
      feedback.close_group_at = body.get<uint16_t>(16);
    } else if (type == Item::kParityMap) {
      feedback.parity_map = get_parity_map(body);
    } else if (type == Item::kRequest) {
      feedback.requests.push_back(get_request(body));
    } else if (type == Item::kDamage) {
      feedback.damage.push_back(get_damage(body));
      in.require(feedback.damage.size() <= kMaxDamages);
    }
    in.require(body.ok());
  }
  if (!in.ok() || !reported) return std::nullopt;
  return feedback;
}

}  // namespace wz
