#include "wz/encoder/encoder.h"

#include <algorithm>
#include <string>
#include <utility>

#include "wz/encoder/rate/qp_cascade.h"
#include "wz/encoder/wzframe/initial_parity_plan.h"
#include "wz/transform/quant_matrices.h"

namespace wz {
namespace {

using namespace std::chrono_literals;

// Finer than this, bits only buy noise.
constexpr int kLeastQpForRate = 8;
// In longer groups, nearly all blocks of a moving picture are active anyway, and the rest save CPU.
constexpr int kLongestDenseGop = 2;

// Older key frames show what a moving thing uncovers. From 720p up, those before the last two are
// slow to reach in memory, and saved 1%. A camera that sends only key frames cannot afford any.
int key_references(const StreamFormat& format) {
  return format.gop == 1 ? 1 : format.size.area() < 1280 * 720 ? 3 : 2;
}

ScanLimits least_active(int skip_qp) {
  return {ActivityScale(skip_qp, 0).floor(1), ActivityScale(skip_qp, 1).floor(1)};
}

float share_of_luma(const MeasuredBlocks& blocks, int skip_qp, Size coded) {
  const uint32_t floor = ActivityScale(skip_qp, 0).floor(1);
  const auto active = std::ranges::count_if(blocks, [=](const MeasuredBlock& block) {
    return block.address.plane == 0 && block.change.energy >= floor;
  });
  return static_cast<float>(active) / static_cast<float>(coded.in_units_of(kBlockSize).area());
}

void keep_active(MeasuredBlocks& blocks, int skip_qp) {
  const std::array scales = {ActivityScale(skip_qp, 0), ActivityScale(skip_qp, 1)};
  for (MeasuredBlock& block : blocks)
    block.level = scales[block.address.plane == 0 ? 0 : 1].level_of(block.change.energy);
  std::erase_if(blocks, [](const MeasuredBlock& block) { return block.level == 0; });
}

Bytes activity_bytes(const MeasuredBlocks& blocks, Size coded) {
  ActivityMap map(coded);
  for (const auto& [address, level, slot, change] : blocks)
    map[address.plane](address.x, address.y) = level;
  return std::move(map).to_bytes();
}

// Each pass wakes the camera and has it transform the blocks again. A decoder that asks for fewer
// than the most is live, and there only anchors that serve a group get more than one.
int frugal_passes(int asked_for) { return asked_for == kMaxPasses ? kMaxPasses : 1; }

// The light profile's key frames are those of the live one.
Profile key_profile(Profile profile) {
  return profile == Profile::kClassic ? Profile::kClassic : Profile::kLive;
}

}  // namespace

void require_supported(Size size) {
  if (size_supported(size)) return;
  throw Error("cannot encode " + std::to_string(size.width) + "x" + std::to_string(size.height) +
              ": sizes run from 16x16 to 4096x2304, either way up");
}

void require_consistent(const EncoderSettings& settings) {
  if (settings.profile != Profile::kLight || settings.feedback) return;
  throw Error(
      "the light profile needs feedback, as only a decoder can tell which blocks to code again: "
      "use the live profile on a one-way link");
}

Encoder::Encoder(uint16_t epoch) : epoch_(epoch) {}

void Encoder::set_format(const StreamFormat& format) {
  require_supported(format.size);
  if (format.gop < 1 || format.gop > kMaxGop) throw Error("the GOP must be from 1 to 8");
  format_ = format;
  keys_.reset();
  memory_ = BlockMemory(format.size);
  whole_ = Picture(format.size);
  group_.assign(1, {});
  gate_.set_frame_rate(format.frame_rate);
  last_closed_ = next_number_ - 1;
  idr_comes_next_ = false;
}

// A camera that can wait learns what its decoder knows before it chooses.
int Encoder::frames_in_flight() const {
  return awaits_first_report_ && !gate_.ever_heard() ? kMaxGop + 1 : store_.frames_in_flight();
}

FallbackReason Encoder::fallback_reason(const EncoderSettings& settings) const {
  if (settings.profile != Profile::kClassic && settings.fallback &&
      gate_.spares_decoder(next_number_))
    return FallbackReason::kBusyDecoder;
  if (settings.profile == Profile::kLight) {
    const FallbackReason reason = gate_.reason(next_number_);
    const bool by_choice =
        reason == FallbackReason::kPredictionFails || reason == FallbackReason::kBusyDecoder;
    return by_choice && !settings.fallback ? FallbackReason::kNone : reason;
  }
  return gop_now(settings) < format_.gop ? FallbackReason::kPredictionFails : FallbackReason::kNone;
}

bool Encoder::sends_anchors(const EncoderSettings& settings) const {
  return settings.profile == Profile::kLight && fallback_reason(settings) == FallbackReason::kNone;
}

bool Encoder::prefers_8x8(const EncoderSettings& settings) const {
  return settings.profile != Profile::kClassic && gate_.all_read_8x8(next_number_);
}

int Encoder::gop_now(const EncoderSettings& settings) const {
  if (settings.profile == Profile::kClassic || !settings.fallback) return format_.gop;
  const bool keys_alone = gate_.spares_decoder(next_number_) ||
                          (fallback_.holds(next_number_) && !sends_anchors(settings));
  return keys_alone ? 1 : format_.gop;
}

EncodedFrames Encoder::encode(const RawFrame& frame, CaptureTime captured,
                              const EncoderSettings& settings, KeyWish wish) {
  if (group_.empty() || frame.size != format_.size) throw Error("a frame does not fit the format");
  require_consistent(settings);
  awaits_first_report_ = settings.feedback && settings.profile != Profile::kClassic;
  ++next_number_;
  if (group_end_.falls_on(next_number_ - 1, format_.gop)) wish = std::max(wish, KeyWish::kKey);
  bool idr = std::exchange(idr_comes_next_, false) || wish == KeyWish::kIdr;
  bool closes =
      idr || !keys_ || held() + 1 >= gop_now(settings) || wish == KeyWish::kKey || idr_requested();
  if (!closes) closes = idr_comes_next_ = makes_way_for_idr(settings, captured);
  // x264 needs all of a key frame.
  bool whole = closes && (idr || !sends_anchors(settings) || idr_due(settings, next_number_ - 1));
  if (whole) import_frame(frame, whole_);
  EncodedFrames frames;
  Held next{{}, captured};
  // A key frame that follows another needs no comparison, unless its size must be foretold.
  if (keys_ &&
      (!closes || held() > 0 || settings.profile == Profile::kLight || rate_goal(settings))) {
    scan(whole ? nullptr : &frame, settings, closes, next);
    if (settings.profile != Profile::kClassic && (settings.fallback || rate_goal(settings)) &&
        cuts_.is_cut(next.blocks, memory_.picture())) {
      if (!std::exchange(whole, true)) {
        whole_ = memory_.picture();
        for (const MeasuredBlock& block : next.blocks.changed)
          write_block(next.blocks.store[block.slot], block.address, whole_);
      }
      // No frame is interpolated across a cut, and none is predicted across it.
      if (held() > 0) {
        close_group(settings, false, false, frames);
        scan(nullptr, settings, true, next);
      }
      closes = true;
      idr_comes_next_ = false;
      idr = idr || sends_anchors(settings) || rate_goal(settings);
    }
  }
  group_.push_back(std::move(next));
  if (closes) close_group(settings, whole, idr, frames);
  return frames;
}

void Encoder::scan(const RawFrame* frame, const EncoderSettings& settings, bool closes,
                   Held& held) {
  const bool rate_limited = rate_goal(settings).has_value();
  const int qp = rate_limited ? last_qp_ : settings.qp;
  ScanLimits limits{};
  if (sends_anchors(settings) && closes) {
    const int skip_qp = anchor_qps(qp).skip_qp;
    limits = {anchor_blocks_.scan_limit(skip_qp, 0), anchor_blocks_.scan_limit(skip_qp, 1)};
  } else if (settings.profile != Profile::kClassic) {
    limits = least_active(between_qps(qp).skip_qp + (sends_anchors(settings) ? 0 : kScanOffset));
  }
  held.cost = {};
  const ScanRequest request{memory_.picture(), limits, rate_limited ? &held.cost : nullptr};
  held.blocks = frame != nullptr ? scanner_.scan(*frame, request) : scanner_.scan(whole_, request);
}

// An IDR is slow to code, send and decode, and live frames that waited for it would have little
// time left for their parity. So the group before a periodic one ends a frame early. Within a bit
// rate, an IDR is no larger than other key frames.
bool Encoder::makes_way_for_idr(const EncoderSettings& settings, CaptureTime captured) const {
  return captured.wall && held() + 2 == format_.gop && settings.profile != Profile::kClassic &&
         !sends_anchors(settings) && !rate_goal(settings) && settings.idr_interval > format_.gop &&
         next_number_ - last_idr_ >= settings.idr_interval;
}

EncodedFrames Encoder::drain(const EncoderSettings& settings) {
  EncodedFrames frames;
  if (held() > 0) close_group(settings, false, false, frames);
  return frames;
}

std::optional<RateControl::Goal> Encoder::rate_goal(const EncoderSettings& settings) const {
  if (settings.bitrate > 0) {
    return RateControl::Goal{std::min(settings.bitrate, link_.most_kbps.value_or(settings.bitrate)),
                             kLeastQpForRate};
  }
  if (link_.most_kbps) return RateControl::Goal{*link_.most_kbps, settings.qp};
  return std::nullopt;
}

bool Encoder::idr_due(const EncoderSettings& settings, int64_t number) const {
  if (!keys_ || keys_->profile() != key_profile(settings.profile) ||
      settings.profile == Profile::kClassic || idr_requested()) {
    return true;
  }
  // A decoder that gets anchors reports, and so asks for the IDRs that it needs.
  if (sends_anchors(settings)) return !repairs_.can_repair();
  // x264 has not seen the anchors.
  if (last_key_ != last_closed_) return true;
  if (idr_comes_next_) return false;
  // Within a bit rate an IDR is a coarse picture, and a decoder that reports would ask for one.
  if (rate_goal(settings) && last_heard_ > last_idr_ &&
      next_number_ - last_heard_ < kMaxFramesInFlight)
    return false;
  return settings.idr_interval > 0 && number - last_idr_ >= settings.idr_interval;
}

int Encoder::closing_qp(const EncoderSettings& settings, FrameKind kind, const Picture& picture) {
  const std::optional<RateControl::Goal> goal = rate_goal(settings);
  if (!goal) {
    rate_.reset();
    last_qp_ = settings.qp;
    return kind == FrameKind::kIdr && settings.profile != Profile::kClassic ? idr_qp(settings.qp)
                                                                            : settings.qp;
  }
  Duration length = held() * frame_interval(format_.frame_rate);
  if (const auto before = group_.front().captured.running, now = group_.back().captured.running;
      keys_ && before && now && *now > *before) {
    length = std::min<Duration>(*now - *before, std::max<Duration>(4 * length, 1s));
  }
  const bool idr = kind == FrameKind::kIdr;
  const RateControl::Group group{length, held(), idr,
                                 idr ? FrameCost::intra(picture.luma()) : group_.back().cost,
                                 kind == FrameKind::kWynerZiv};
  if (!rate_) rate_.emplace();
  return last_qp_ = rate_->plan_key(*goal, group, bytes_sent_ + link_.overhead_bytes);
}

void Encoder::close_group(const EncoderSettings& settings, bool whole, bool force_idr,
                          EncodedFrames& out) {
  const int64_t number = last_closed_ + held();
  const FallbackReason fallback = fallback_reason(settings);
  // Decided once, as a report may come at any time.
  const bool anchors = settings.profile == Profile::kLight && fallback == FallbackReason::kNone;
  const bool idr =
      force_idr || idr_due(settings, number) || (!anchors && last_key_ != last_closed_);
  const int passes = settings.feedback ? passes_.load() : 0;
  GroupPlan plan{
      number,
      idr       ? FrameKind::kIdr
      : anchors ? FrameKind::kWynerZiv
                : FrameKind::kKey,
      last_qp_, anchors ? frugal_passes(passes) : passes,
      anchors || (passes > 0 && prefers_8x8(settings)) ? Transform::k8x8 : Transform::k4x4};
  plan.checked = settings.feedback && settings.profile != Profile::kClassic &&
                 gate_.all_read_checks(next_number_);
  const size_t first = out.size();
  SparseFrame& closing = group_.back().blocks;
  PooledVector<MeasuredBlocks> between;
  if (plan.closing_kind == FrameKind::kWynerZiv) {
    plan.qp = closing_qp(settings, plan.closing_kind, memory_.picture());
    auto [answered, repairs] = repairs_.take_repairs();
    const auto repaired_blocks = static_cast<int>(repairs.size());
    gate_.note_anchor(repaired_blocks > 0, next_number_);
    plan.dense = anchor_blocks_.choose(closing, memory_.picture(), repairs, anchor_qps(plan.qp),
                                       format_.gop <= kLongestDenseGop);
    between = measure_group(settings, plan);
    memory_.remember(closing);
    out.push_back(encode_anchor(settings, plan, std::move(answered)));
    out.back().repaired_blocks = repaired_blocks;
  } else {
    between = measure_group(settings, plan);
    if (!whole) memory_.remember(closing);
    plan.qp = closing_qp(settings, plan.closing_kind, whole ? whole_ : memory_.picture());
    out.push_back(encode_key(settings, plan, whole));
    if (number > 0) out.back().fallback = fallback;
    plan.key_bytes = out.back().message.size();
    plan.qp = rate_ ? rate_->plan_rest(plan.key_bytes) : settings.qp;
  }
  store_.advance_to(number);
  learn_from_decoders(number - held() - window() + 1);
  for (const GroupMember& member : group_order(held()))
    out.push_back(
        encode_between(settings, plan, member.position, std::move(between[member.position])));
  for (size_t i = first; i < out.size(); ++i) bytes_sent_ += out[i].message.size();
  group_.front().captured = group_.back().captured;
  group_.resize(1);
  last_closed_ = number;
}

// A file's camera has waited for the reports on these frames, so its choices do not depend on
// timing.
void Encoder::learn_from_decoders(int64_t before) {
  const Demand demand = store_.take_demand(before);
  fallback_.note(demand, next_number_);
  gate_.note(demand, next_number_);
  if (const Demand::Sums& sums = demand.interpolated; sums.frames > 0)
    helped_by_views_ = 2 * sums.helped_by_views > sums.frames;
}

// Before the memory moves on, as it stands in for the blocks that the frames lack.
PooledVector<MeasuredBlocks> Encoder::measure_group(const EncoderSettings& settings,
                                                    const GroupPlan& plan) {
  const bool classic = settings.profile == Profile::kClassic;
  // Within a bit rate, the QP is not known yet.
  const int least_qp = rate_goal(settings) ? plan.qp - RateControl::kRestReach : settings.qp;
  const auto limits =
      classic ? ScanLimits{} : least_active(between_qps(least_qp - kMostEasing).skip_qp);
  PooledVector<MeasuredBlocks> between(held());
  for (const auto [position, past, future, level] : group_order(held())) {
    SparseFrame& frame = group_[position].blocks;
    if (classic) memory_.complete(frame);
    between[position] = memory_.measure_between(frame, group_[past].blocks, group_[future].blocks,
                                                limits, plan.passes == 0);
  }
  return between;
}

EncodedFrame Encoder::encode_key(const EncoderSettings& settings, const GroupPlan& plan,
                                 bool whole) {
  const Picture& picture = whole ? whole_ : memory_.picture();
  const bool idr = plan.closing_kind == FrameKind::kIdr;
  const int span = keys_ ? held() : 0;
  if (!keys_ || keys_->profile() != key_profile(settings.profile))
    keys_.emplace(picture.size(), std::max(plan.qp, settings.qp), key_profile(settings.profile),
                  key_references(format_));
  last_key_ = plan.last_number;
  if (idr) last_idr_ = last_key_;
  anchor_blocks_.restart(picture.size(), plan.qp);
  repairs_.restart(last_key_, picture.size());
  keys_since_idr_ = idr ? 0 : keys_since_idr_ + 1;
  const bool refresh = keys_since_idr_ % kKeysPerRefresh == 0;
  // Only a frame that closes a longer group has surely been scanned. Rate control and initial
  // parity both foretell sizes, and count on key frames of even quality.
  const bool in_cascade = !idr && span > 1 && !rate_ && plan.passes > 0;
  const MeasuredBlocks& changes = group_.back().blocks.changed;
  // Where most of the picture moves, nothing would keep a refresh's quality.
  const bool fine = refresh && 2 * std::ssize(changes) < block_count(picture.size());
  const int qp = in_cascade ? key_qp(plan.qp, fine) : plan.qp;
  KeyFrame key{epoch_,
               static_cast<uint16_t>(last_key_),
               span,
               group_.back().captured.wall,
               idr ? std::optional(format_) : std::nullopt,
               keys_->encode(picture, qp, idr, in_cascade && !refresh ? &changes : nullptr)};
  if (whole && in_cascade && !refresh) {
    memory_.remember_macroblocks(changes, whole_);
  } else if (whole) {
    memory_.remember(whole_);
  }
  return {last_key_, plan.closing_kind, to_bytes(std::move(key)), plan.qp};
}

EncodedFrame Encoder::encode_anchor(const EncoderSettings& settings, const GroupPlan& plan,
                                    PooledVector<Damage> repairs) {
  auto& [blocks, store] = group_.back().blocks;
  const Size coded = memory_.picture().size();
  const auto [qp, skip_qp] = anchor_qps(plan.qp);
  WzFrame header{.number = static_cast<uint16_t>(plan.last_number),
                 .qp = qp,
                 .skip_qp = skip_qp,
                 .passes = format_.gop == 1 ? frugal_passes(gate_.passes()) : gate_.passes(),
                 .code = settings.code,
                 .age = std::nullopt,
                 .activity = plan.dense ? Bytes() : activity_bytes(blocks, coded),
                 .transform = Transform::k8x8,
                 .anchor = AnchorHeader{epoch_,
                                        held(),
                                        static_cast<uint16_t>(last_key_),
                                        group_.back().captured.wall,
                                        std::move(repairs),
                                        {},
                                        plan.dense},
                 .checked = plan.checked};
  repairs_.add_anchor(plan.last_number, plan.dense ? std::nullopt : std::optional(header.activity));
  store_.add({plan.last_number, header, std::move(store), blocks, block_count(coded)}, 0);
  return {plan.last_number,
          FrameKind::kWynerZiv,
          to_bytes(std::move(header)),
          plan.qp,
          static_cast<int>(blocks.size()),
          block_count(coded),
          true};
}

EncodedFrame Encoder::encode_between(const EncoderSettings& settings, const GroupPlan& plan,
                                     int position, MeasuredBlocks blocks) {
  Held& frame = group_[position];
  const Size coded = memory_.picture().size();
  const int64_t number = last_closed_ + position;
  WzFrame header;
  header.number = static_cast<uint16_t>(number);
  header.passes = plan.passes > 0 ? plan.passes : InitialParityPlan::kMostPasses;
  header.code = settings.code;
  header.transform = plan.transform;
  header.checked = plan.checked;
  if (const auto closing = group_.back().captured.wall, own = frame.captured.wall; closing && own)
    header.age = *closing - *own;
  int qp = plan.qp + (plan.closing_kind == FrameKind::kWynerZiv ? kBetweenAnchorsOffset : 0);
  if (settings.profile == Profile::kClassic) {
    // Plane by plane takes a round trip for each.
    header.classic = {settings.quant_matrix > 0 ? settings.quant_matrix : matrix_for(qp),
                      plan.passes > 0 ? settings.plane_order : PlaneOrder::kJoint};
  } else {
    qp += easing_for(share_of_luma(blocks, between_qps(qp).skip_qp, coded), helped_by_views_);
  }
  header.qp = between_qps(qp).qp;
  header.skip_qp = between_qps(qp).skip_qp;
  if (!header.classic) {
    keep_active(blocks, header.skip_qp);
    header.activity = activity_bytes(blocks, coded);
  }

  ServedFrame served(number, header, std::move(frame.blocks.store), blocks, block_count(coded));
  if (plan.passes == 0) {
    const int rate = settings.feedback ? initial_rate_.load() : kUnitRate;
    header.initial_parity = {settings.feedback,
                             served.initial_codewords(static_cast<float>(rate) / kUnitRate)};
  }
  if (settings.feedback) store_.add(std::move(served), plan.key_bytes);
  return {number,
          FrameKind::kWynerZiv,
          to_bytes(std::move(header)),
          plan.qp,
          static_cast<int>(blocks.size()),
          block_count(coded)};
}

std::optional<Messages> Encoder::answer(ByteSpan feedback) {
  const std::optional<Feedback> parsed = parse_feedback(feedback);
  if (!parsed || parsed->report.epoch != epoch_) return std::nullopt;
  last_heard_ = next_number_.load();
  if (parsed->close_group_at) group_end_.note(unwrap(*parsed->close_group_at, next_number_));
  passes_ = parsed->report.passes;
  initial_rate_ = parsed->report.rate;
  gate_.note(parsed->report, next_number_);
  repairs_.report(parsed->damage);
  // A wish that was made before the last IDR could arrive does not earn another.
  if (parsed->report.wants_idr) {
    idr_wanted_after_ =
        std::min<int64_t>(unwrap(parsed->report.next_frame, next_number_), next_number_);
  }
  Messages messages;
  for (Parity& parity : store_.answer(*parsed)) {
    bytes_sent_ += messages.emplace_back(to_bytes(std::move(parity))).size();
  }
  return messages;
}

}  // namespace wz
