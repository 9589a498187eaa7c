#include "wz/decoder/wzframe/frame_job.h"

#include <algorithm>
#include <utility>

#include "wz/decoder/debug/debug_view.h"
#include "wz/sideinfo/fusion/fusion.h"
#include "wz/sideinfo/temporal/flow.h"

namespace wz {
namespace {

constexpr std::chrono::milliseconds kLongestWaitForViews{25};

// The attached predictors, blended; or the built-in one, if none of them has a hypothesis.
class WithFallback final : public Predictor {
 public:
  explicit WithFallback(Predictors predictors) : first_(std::move(predictors)) {}

  std::optional<Hypothesis> predict(const PredictionJob& job) override {
    std::optional<Hypothesis> hypothesis = first_.predict(job);
    return hypothesis ? std::move(hypothesis) : FlowPredictor().predict(job);
  }

 private:
  FusingPredictor first_;
};

}  // namespace

FrameJob::FrameJob(Plan plan, FrameServices services)
    : plan_(std::move(plan)),
      services_(services),
      account_{kNearReferences},
      output_(std::make_shared<Reference>(Reference{nullptr, plan_.moment})) {
  plan_.setting.weights = services.weights;
}

bool FrameJob::announce(AnnouncedFrame& frame, std::optional<WallTime> group_captured) {
  if (result_ || frame_) return false;
  output_->moment.presentation = frame.arrival.presentation;
  if (group_captured && frame.header.age) {
    output_->moment.captured =
        std::chrono::floor<WallTime::duration>(*group_captured - *frame.header.age);
  }
  const WzFrame& header = frame_.emplace(std::move(frame)).header;
  account_.frame_class = class_of(header, plan_.setting.span);
  if (header.initial_parity) account_.initial_parity = &*header.initial_parity;
  return true;
}

void FrameJob::receive(ParityIncrement increment) {
  if (decoder_) {
    decoder_->receive(std::move(increment));
  } else if (frame_ && !base_ && !result_) {
    frame_->increments.push_back(std::move(increment));
  }
}

FrameTask::Progress FrameJob::progress() const {
  if (base_ && !decoder_) return Progress::kFullyDecoded;
  if (!decoder_) return frame_ ? Progress::kReady : Progress::kAbsent;
  if (decoder_->finished()) return Progress::kFullyDecoded;
  return decoder_->in_first_pass() ? Progress::kUnverified : Progress::kVerified;
}

BaseSources FrameJob::base_sources() const {
  return {plan_.references[0]->picture, plan_.references[1]->picture, plan_.setting.role,
          plan_.loop.get(), services_.settings.refine};
}

void FrameJob::decode_base_layer() {
  if (!frame_ || base_) return;
  built_on_flawed_ = references_flawed();
  base_ = std::exchange(prepared_base_, std::nullopt);
  if (!base_) base_ = decode_base(frame_->header.zero_motion, base_sources());
  services_.stats.zero_motion_blocks += base_->zero_motion.size();
}

std::unique_ptr<FrameDecoder> FrameJob::started_decoder(const WzFrame& header,
                                                        const BaseLayer& base, const Effort& effort,
                                                        std::optional<Duration> patience,
                                                        const Predictors& predictors) const {
  FrameSetting setting = plan_.setting;
  setting.past = *plan_.references[0];
  setting.future = *plan_.references[1];
  setting.moment = output_->moment;
  setting.noise_model = services_.settings.noise_model;
  setting.deblock = services_.settings.refine;
  setting.most_passes = services_.requester.most_passes();
  setting.return_path = &services_.requester.return_path();
  setting.effort = effort;
  setting.patience = patience;
  auto decoder =
      std::make_unique<FrameDecoder>(header, setting, (*plan_.noise_models)[account_.frame_class]);
  WithFallback predictor(predictors);
  decoder->start(base, predictor);
  return decoder;
}

// Attached predictors learn as they go, and so must be called in order.
bool FrameJob::independent() const { return !frame_ || frame_->arrival.predictors.empty(); }

bool FrameJob::awaits_message() const {
  if (!decoder_) return !frame_;
  return std::ranges::any_of(decoder_->slices(), [](const SliceDecoder& slice) {
    return slice.asked_at() && !slice.has_work();
  });
}

void FrameJob::prepare() {
  while (decoder_ && decoder_->work(services_.settings.refine)) worked_ahead_ = true;
  if (decoder_ && decoder_->finished()) prepared_picture_ = decoder_->picture();
  if (!frame_ || base_) return;
  const WzFrame& header = frame_->header;
  const BaseLayer& base = prepared_base_.emplace(decode_base(header.zero_motion, base_sources()));
  if (header.passes > 0)
    prepared_decoder_ = started_decoder(header, base, kFullEffort, std::nullopt, {});
}

void FrameJob::start(Time now, const std::optional<TimeBudget>& budget) {
  if (!frame_) return;
  const auto& [header, arrival, increments] = *frame_;
  decode_base_layer();
  if (header.passes == 0 || !base_) return;
  const Effort effort = services_.effort.begin_frame(now, budget);
  account_.one_round = effort.one_round;
  services_.stats.lean_frames += effort.lean_search ? 1 : 0;
  std::optional<Duration> patience;
  if (budget) patience = std::clamp<Duration>(budget->share / 2, {}, kLongestWaitForViews);

  const bool in_full = effort.uses_attached_predictors;
  services_.stats.frames_without_predictors += in_full || arrival.predictors.empty() ? 0 : 1;
  services_.stats.initial_parity_frames += header.initial_parity ? 1 : 0;
  decoder_ = prepared_decoder_ ? std::move(prepared_decoder_)
                               : started_decoder(header, *base_, effort, patience,
                                                 in_full ? arrival.predictors : Predictors());
  for (const ParityIncrement& increment : increments) decoder_->receive(increment);
}

bool FrameJob::work(Time now, const std::optional<TimeBudget>& budget) {
  bool worked =
      std::exchange(worked_ahead_, false) ||
      decoder_->work(services_.settings.refine && services_.effort.affords_refinement(budget));
  if (!worked && services_.requester.rounds_left(account_, budget, now) == 0) {
    for (SliceDecoder& slice : decoder_->slices()) {
      if (!slice.wants_more()) continue;
      slice.give_up();
      worked = true;
    }
  }
  services_.requester.take_outcomes(account_, decoder_->slices(), services_.stats);
  return worked;
}

void FrameJob::add_requests(Time now, const std::optional<TimeBudget>& budget,
                            PooledVector<Request>& requests) {
  if (decoder_ && !decoder_->finished() &&
      services_.requester.add_requests(account_, decoder_->slices(), decoder_->passes_left(),
                                       budget, now, requests))
    ++services_.stats.round_trips;
}

std::optional<Time> FrameJob::next_repeat() const {
  if (!decoder_ || !frame_ || !frame_->arrival.deadline) return std::nullopt;
  return services_.requester.next_repeat(decoder_->slices());
}

bool FrameJob::references_flawed() const {
  return plan_.references[0]->flawed || plan_.references[1]->flawed;
}

bool FrameJob::is_complete() const {
  if (!frame_ || !base_ || !base_->intact) return false;
  if (!decoder_) return frame_->header.passes == 0;
  return decoder_->finished() && std::ranges::none_of(decoder_->slices(), &SliceDecoder::failed);
}

// Skipped blocks are copied from the references, errors and all. Lasting errors stay until the
// camera has repaired them.
void FrameJob::publish() {
  const bool inherited = plan_.setting.role.lasting ? services_.damage.affects(plan_.number)
                         : base_                    ? built_on_flawed_
                                                    : references_flawed();
  output_->flawed = inherited || !is_complete();
  output_->picture = prepared_picture_ ? std::move(prepared_picture_)
                     : decoder_        ? decoder_->picture()
                     : base_           ? base_->picture
                                       : skipped_picture(base_sources());
}

void FrameJob::note_damage() {
  DamageLog& log = services_.damage;
  if (!frame_ || !base_ || !base_->intact) return log.add(plan_.number, plan_.number);
  if (const std::optional<AnchorHeader>& anchor = frame_->header.anchor) {
    log.acknowledge(anchor->repairs);
    log.note_refresh(plan_.number, anchor->refreshed, base_->changed.size().area());
  }
  const auto [first, end] = decoder_
                                ? decoder_->unfinished_slices()
                                : std::pair(0, frame_->header.passes > 0 ? kZeroMotionSlice : 0);
  if (first < end) log.add(plan_.number, plan_.number, first, end - 1);
}

RegionTally FrameJob::tally(const WzFrame& header, const BaseLayer& base, bool live) const {
  // The headers both ways come to some 130 bytes. The rest stands for waking the camera.
  constexpr float kBitsOfRound = 8 * 200;
  RegionTally tally{plan_.setting.role.extrapolated ? Tier::kAnchor
                                                    : tier_between(plan_.setting.span)};
  tally.count_zero_motion(base.zero_motion, base.picture->size());
  if (!decoder_) return tally;
  if (live) tally.overhead_bits = kBitsOfRound * static_cast<float>(account_.rounds);
  size_t blocks = 1;
  for (const SliceDecoder& slice : decoder_->slices()) blocks += slice.estimate().blocks().size();
  const float map_bits =
      8 * static_cast<float>(header.activity.size()) / static_cast<float>(blocks);
  for (const SliceDecoder& slice : decoder_->slices())
    tally.count_parity(slice, {*output_->picture, *base.picture, map_bits, live});
  return tally;
}

PooledVector<BlockAddress> FrameJob::parity_blocks() const {
  PooledVector<BlockAddress> blocks;
  if (!decoder_) return blocks;
  for (const SliceDecoder& slice : decoder_->slices()) {
    if (slice.source_coded()) continue;
    blocks.insert(blocks.end(), slice.estimate().blocks().begin(), slice.estimate().blocks().end());
  }
  return blocks;
}

std::shared_ptr<const Picture> FrameJob::picture_to_show(bool degraded) const {
  const Show show = plan_.setting.show;
  if (show == Show::kBlocks && base_) {
    return std::make_shared<Picture>(
        tinted_by_coding(*output_->picture, parity_blocks(), base_->zero_motion));
  }
  if (decoder_ && decoder_->debug_view()) return decoder_->debug_view();
  if (!degraded) return nullptr;
  if (decoder_) return decoder_->cleaned(*output_->picture);
  // The mean would show all that moves twice.
  if (show == Show::kDecoded && (!base_ || base_->zero_motion.empty()))
    return plan_.references[plan_.setting.phase > 0.5F ? 1 : 0]->picture;
  return nullptr;
}

void FrameJob::finish() {
  // However late it is: this is quick, and the anchors' reference must move on.
  decode_base_layer();
  if (plan_.setting.role.lasting) note_damage();
  if (frame_ && !is_complete()) services_.effort.note_out_of_time();
  publish();
  Result& result = result_.emplace(Result{.degraded = output_->flawed});
  if (base_) result.active = base_->changed;
  if (decoder_) {
    if (!decoder_->slices().empty()) result.helped_by_views = decoder_->helped_by_views();
    if (!result.degraded) result.sources = decoder_->source_evidence(*output_->picture);
    for (SliceDecoder& slice : decoder_->slices()) {
      slice.give_up();
      result.training += slice.estimate().noise().training();
      (slice.source_coded() ? services_.stats.source_coded_blocks
                            : services_.stats.parity_blocks) += slice.estimate().blocks().size();
    }
    services_.requester.take_outcomes(account_, decoder_->slices(), services_.stats);
    add_macroblocks(decoder_->active(), result.active);
  }
  if (frame_ && base_ && frame_->header.extended && frame_->header.transform == Transform::k8x8)
    result.tally = tally(frame_->header, *base_, frame_->arrival.deadline.has_value());
  if (services_.rig != nullptr && !result.degraded)
    services_.rig->share(output_->picture, plan_.setting.visible, output_->moment);
  result.shown = picture_to_show(result.degraded);
  plan_.references = {};
  plan_.loop = nullptr;
  decoder_.reset();
  prepared_decoder_.reset();
  base_.reset();
}

}  // namespace wz
