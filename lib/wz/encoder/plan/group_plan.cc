#include "wz/encoder/plan/group_plan.h"

namespace wz {
namespace {

bool is_periodic_idr_due(const CodingMode& mode, const Peers& peers, const StreamHistory& history,
                         int64_t number) {
  // Within a bit rate an IDR is a coarse picture, and a decoder that reports would ask for one.
  const bool reports = peers.dialect != Dialect::kUnknown && peers.last_heard > history.last_idr;
  return !(mode.rate && reports) && mode.idr_interval > 0 &&
         number - history.last_idr >= mode.idr_interval;
}

// An IDR is slow to code, send and decode, and live frames that waited for it would have little
// time left for their parity. So the group before a periodic one ends a frame early. Within a bit
// rate, an IDR is no larger than other key frames.
bool makes_way_for_idr(const CodingMode& mode, const StreamHistory& history, NextFrame frame) {
  return frame.live && mode.closing == Closing::kKey && !mode.rate &&
         frame.number + 1 - history.last_closed == mode.gop && mode.idr_interval > mode.gop &&
         frame.number + 1 - history.last_idr >= mode.idr_interval;
}

bool needs_idr(const CodingMode& mode, const StreamHistory& history, NextFrame frame) {
  switch (mode.closing) {
    case Closing::kIdr:
      return true;
    case Closing::kKey:  // x264 cannot predict from an anchor, which it has not seen.
      return history.last_key != history.last_closed || (frame.after_cut && mode.rate);
    case Closing::kAnchor:
      break;
  }
  return history.beyond_repair || frame.after_cut;
}

}  // namespace

std::optional<GroupPlan> plan_group(const CodingMode& mode, const Peers& peers,
                                    const StreamHistory& history, NextFrame frame) {
  GroupPlan group{frame.number, static_cast<int>(frame.number - history.last_closed)};
  if (!history.x264 || history.idr_comes_next || frame.wish == KeyWish::kIdr ||
      peers.idr_wanted_after > history.last_idr)
    return group;
  const bool complete = group.length >= mode.gop || frame.wish == KeyWish::kKey ||
                        peers.wants_group_end || frame.after_cut;
  group.makes_way_for_idr = !complete && makes_way_for_idr(mode, history, frame);
  if (!complete && !group.makes_way_for_idr) return std::nullopt;
  if (history.x264 != mode.x264 || needs_idr(mode, history, frame)) return group;
  if (group.makes_way_for_idr || !is_periodic_idr_due(mode, peers, history, frame.number))
    group.closing = mode.closing == Closing::kAnchor ? FrameKind::kWynerZiv : FrameKind::kKey;
  return group;
}

KeyPlan plan_key(const CodingMode& mode, const StreamHistory& history, const GroupPlan& group,
                 float share_changed) {
  if (mode.rate) return {};
  if (group.closing == FrameKind::kIdr) return {mode.idr_qp_offset};
  // Only a frame that closes a longer group has surely been scanned. Initial parity foretells
  // sizes, as rate control does, and counts on key frames of even quality.
  if (group.length == 1 || mode.passes == 0) return {};
  const bool refresh = (history.keys_since_idr + 1) % kKeysPerRefresh == 0;
  // Where most of the picture moves, nothing would keep a refresh's quality.
  return {refresh && share_changed < 0.5F ? kRefreshOffset : kOtherKeyOffset, !refresh};
}

int plan_between(const CodingMode& mode, const GroupPlan& group, int qp) {
  return qp + (group.closing == FrameKind::kWynerZiv ? mode.between_qp_offset : 0);
}

std::optional<int> plan_scan(const CodingMode& mode, bool closes, int qp) {
  if (mode.matrix) return std::nullopt;
  if (closes && mode.closing == Closing::kAnchor) return anchor_qps(qp).zero_motion_skip_qp;
  return between_qps(qp).skip_qp + mode.scan_qp_offset;
}

std::optional<int> plan_denoising(const CodingMode& mode, int qp) {
  return mode.denoises ? std::optional(anchor_qps(qp).zero_motion_skip_qp) : std::nullopt;
}

StreamHistory after(StreamHistory history, const CodingMode& mode, const GroupPlan& group) {
  history.last_closed = group.last_number;
  history.idr_comes_next = group.makes_way_for_idr;
  if (group.closing == FrameKind::kWynerZiv) return history;
  const bool idr = group.closing == FrameKind::kIdr;
  history.last_key = group.last_number;
  history.last_idr = idr ? group.last_number : history.last_idr;
  history.keys_since_idr = idr ? 0 : history.keys_since_idr + 1;
  history.x264 = mode.x264;
  history.beyond_repair = false;
  return history;
}

}  // namespace wz
