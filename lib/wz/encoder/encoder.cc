#include "wz/encoder/encoder.h"

#include <algorithm>
#include <string>
#include <utility>

#include "wz/protocol/group_order.h"

namespace wz {
namespace {

std::optional<RegionSet> parity_regions(const CodingMode& mode, const GroupMember& member) {
  if (!mode.parity_map) return std::nullopt;
  return (*mode.parity_map)[tier_between(member.future - member.past)];
}

}  // namespace

void require_supported(Size size) {
  if (size_supported(size)) return;
  throw Error("cannot encode " + std::to_string(size.width) + "x" + std::to_string(size.height) +
              ": sizes run from 16x16 to 4096x2304, either way up");
}

void Encoder::set_format(const StreamFormat& format) {
  require_supported(format.size);
  if (format.gop < 1 || format.gop > kMaxGop) throw Error("the GOP must be from 1 to 8");
  format_ = format;
  group_ = OpenGroup(format.size);
  peers_.set_format(format);
  history_ = {.last_closed = next_number_ - 1, .last_idr = history_.last_idr};
}

// A camera that can wait learns what its decoder reads before it goes on.
int Encoder::frames_in_flight() const {
  return negotiates_ && !peers_.ever_heard() ? kMaxGop + 1 : store_.frames_in_flight();
}

// For the last frame that has been counted.
Encoder::Decision Encoder::decide(const EncoderSettings& settings) {
  Peers peers = peers_.snapshot(next_number_ - 1, settled());
  ladder_.note(peers);
  history_.beyond_repair = !anchors_.note_damage(peers.damage);
  const CodingMode mode =
      choose_mode(settings, format_, link_, peers, ladder_.setback(next_number_));
  negotiates_ = mode.negotiates;
  return {std::move(peers), mode};
}

EncodedFrames Encoder::encode(FrameSource& frame, CaptureTime captured,
                              const EncoderSettings& settings, KeyWish wish) {
  if (format_.size == Size() || frame.size() != format_.size)
    throw Error("a frame does not fit the format");
  NextFrame next{next_number_++, wish, captured.wall.has_value()};
  const Decision decision = decide(settings);
  const auto& [peers, mode] = decision;
  std::optional<GroupPlan> plan = plan_group(mode, peers, history_, next);

  EncodedFrames frames;
  HeldFrame held{{}, captured};
  const std::optional<int> noise_qp = plan_denoising(mode, qp_.expected(mode));
  group_.begin_frame(noise_qp ? std::optional(least_active(*noise_qp)) : std::nullopt,
                     plan.has_value());
  if (plan && plan->closing != FrameKind::kWynerZiv) group_.read_whole(frame, held);
  // A key frame that follows another needs no comparison, unless its size must be foretold.
  if (history_.x264 &&
      (!held.whole || group_.length() > 0 || mode.closing == Closing::kAnchor || mode.rate)) {
    scan(frame, mode, plan.has_value(), held);
    next.after_cut = mode.ends_groups_at_cuts && cuts_.is_cut(held.blocks, group_.memory());
  }
  // No frame is interpolated across a cut, and none is predicted across it.
  if (next.after_cut) {
    group_.make_whole(held);
    if (group_.length() > 0) {
      close_early(decision, frames);
      scan(frame, mode, true, held);
    }
    plan = plan_group(mode, peers, history_, next);
  }
  if (plan && held.scanned) group_.add_settled(held);
  group_.add(std::move(held));
  if (plan) close_group(mode, *plan, frames);
  return frames;
}

EncodedFrames Encoder::drain(const EncoderSettings& settings) {
  EncodedFrames frames;
  if (group_.length() > 0) close_early(decide(settings), frames);
  return frames;
}

void Encoder::scan(FrameSource& source, const CodingMode& mode, bool closes, HeldFrame& frame) {
  ScanLimits limits{};
  if (const std::optional<int> skip_qp = plan_scan(mode, closes, qp_.expected(mode))) {
    limits = closes && mode.closing == Closing::kAnchor ? anchors_.scan_limits(*skip_qp)
                                                        : least_active(*skip_qp);
  }
  group_.scan(source, limits, mode.rate.has_value(), frame);
}

void Encoder::close_early(const Decision& decision, EncodedFrames& out) {
  const NextFrame last{history_.last_closed + group_.length(), KeyWish::kKey};
  if (const auto plan = plan_group(decision.mode, decision.peers, history_, last))
    close_group(decision.mode, *plan, out);
}

void Encoder::close_group(const CodingMode& mode, const GroupPlan& plan, EncodedFrames& out) {
  const size_t first = out.size();
  Closed closed = plan.closing == FrameKind::kWynerZiv ? close_with_anchor(mode, plan, out)
                                                       : close_with_key(mode, plan, out);
  out[first].motion = group_.motion(format_.size);
  out[first].noise = {group_.denoiser().deviation(), group_.denoiser().picture() != nullptr};
  store_.advance_to(plan.last_number);
  const Demand demand = store_.take_demand(settled());
  ladder_.note(demand, next_number_);
  if (demand.frames > 0) helped_by_views_ = 2 * demand.helped_by_views > demand.frames;

  for (const GroupMember& member : group_order(plan.length)) {
    auto [announcement, served] = code_between(
        mode, group_.memory().size(),
        {history_.last_closed + member.position, group_[member.position],
         std::move(closed.between[member.position]), parity_regions(mode, member) != 0U,
         group_.closing().captured.wall, plan_between(mode, plan, closed.qp), helped_by_views_});
    const Demand known{
        .frames = 1,
        .bytes = announcement.zero_motion_blocks > 0 ? 1. * announcement.message.size() : 0,
        .key_bytes = static_cast<double>(closed.key_bytes),
        .share_active = static_cast<double>(announcement.active_blocks) / announcement.blocks};
    if (mode.feedback) store_.add(std::move(served), known);
    out.emplace_back(std::move(announcement)).qp = closed.qp;
  }
  for (size_t i = first; i < out.size(); ++i) bytes_sent_ += out[i].message.size();
  group_.start_next();
  history_ = after(history_, mode, plan);
}

PooledVector<ActiveBlocks> Encoder::measure_between(const CodingMode& mode) {
  BetweenRule rule{.keep_means = mode.passes == 0, .helped_by_views = helped_by_views_};
  if (!mode.matrix) {
    const WzQps qps = between_qps(qp_.least(mode) + mode.between_qp_offset - kMostEasing);
    rule.limits = least_active(mode.parity_map ? qps.zero_motion_skip_qp : qps.skip_qp);
  }
  PooledVector<ActiveBlocks> between(group_.length());
  for (const GroupMember& member : group_order(group_.length())) {
    rule.parity = parity_regions(mode, member);
    between[member.position] = group_.measure(member, rule);
  }
  return between;
}

int Encoder::closing_qp(const CodingMode& mode, const GroupPlan& plan, const Picture& picture) {
  return qp_.for_closing(mode, plan, group_, picture, frame_interval(format_.frame_rate),
                         bytes_sent_ + link_.overhead_bytes);
}

Encoder::Closed Encoder::close_with_key(const CodingMode& mode, const GroupPlan& plan,
                                        EncodedFrames& out) {
  Closed closed{measure_between(mode), 0};
  const bool idr = plan.closing == FrameKind::kIdr;
  const MeasuredBlocks& changes = group_.closing().blocks.changed;
  const float share_changed =
      static_cast<float>(changes.size()) / static_cast<float>(block_count(group_.memory().size()));
  const KeyPlan key = plan_key(mode, history_, plan, share_changed);
  const Picture& picture = group_.remember_closing(key.skips_still);
  const int qp = std::clamp(closing_qp(mode, plan, picture) + key.qp_offset, 0, kMaxQp);
  if (!keys_ || history_.x264 != mode.x264)
    keys_.emplace(picture.size(), std::max(qp, mode.qp), mode.x264);
  keys_->use_references(mode.gop > 1 ? mode.x264.references : 1);
  Bytes message = to_bytes(
      KeyFrame{epoch_, static_cast<uint16_t>(plan.last_number), history_.x264 ? plan.length : 0,
               group_.closing().captured.wall, idr ? std::optional(format_) : std::nullopt,
               keys_->encode(picture, qp, idr, key.skips_still ? &changes : nullptr),
               mode.refresh_period > 0});
  if (mode.closing == Closing::kAnchor)
    anchors_.restart(plan.last_number, keys_->reconstruction(), format_, qp);
  closed.key_bytes = message.size();
  out.push_back({.number = plan.last_number,
                 .kind = plan.closing,
                 .message = std::move(message),
                 .qp = idr ? qp : qp_.expected(mode),
                 .fallback = plan.last_number > 0 ? mode.fallback : FallbackReason::kNone});
  closed.qp = qp_.after_key_frame(closed.key_bytes);
  return closed;
}

Encoder::Closed Encoder::close_with_anchor(const CodingMode& mode, const GroupPlan& plan,
                                           EncodedFrames& out) {
  const int qp = closing_qp(mode, plan, group_.memory());
  AnchorCoder::Contents contents = anchors_.choose(mode, group_, qp);
  Closed closed{measure_between(mode), qp};
  group_.remember_closing(false);
  auto [announcement, served] =
      anchors_.code(mode, group_, epoch_, plan.last_number, std::move(contents));
  if (mode.feedback) store_.add(std::move(served), std::nullopt);
  out.emplace_back(std::move(announcement)).qp = qp;
  return closed;
}

std::optional<Messages> Encoder::answer(ByteSpan feedback) {
  const std::optional<Feedback> parsed = parse_feedback(feedback);
  if (!parsed || parsed->report.epoch != epoch_) return std::nullopt;
  peers_.note(*parsed, next_number_);
  Messages messages;
  for (Parity& parity : store_.answer(*parsed))
    bytes_sent_ += messages.emplace_back(to_bytes(std::move(parity))).size();
  return messages;
}

}  // namespace wz
