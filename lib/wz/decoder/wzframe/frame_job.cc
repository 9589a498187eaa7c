#include "wz/decoder/wzframe/frame_job.h"

#include <algorithm>
#include <utility>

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
      output_(std::make_shared<Reference>(Reference{nullptr, plan_.moment})) {}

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
  } else if (frame_ && !result_) {
    frame_->increments.push_back(std::move(increment));
  }
}

FrameTask::Progress FrameJob::progress() const {
  if (!decoder_) return frame_ ? Progress::kReady : Progress::kAbsent;
  if (decoder_->finished()) return Progress::kFullyDecoded;
  return decoder_->in_first_pass() ? Progress::kUnverified : Progress::kVerified;
}

void FrameJob::start(Time now, const std::optional<TimeBudget>& budget) {
  if (!frame_) return;
  const auto& [header, arrival, increments] = *frame_;
  FrameSetting setting = plan_.setting;
  setting.past = *plan_.references[0];
  setting.future = *plan_.references[1];
  setting.moment = output_->moment;
  built_on_flawed_ = references_flawed();
  setting.noise_model = services_.settings.noise_model;
  setting.deblock = services_.settings.refine;
  setting.most_passes = services_.requester.most_passes();
  setting.return_path = &services_.requester.return_path();
  setting.effort = services_.effort.begin_frame(now, budget);
  account_.one_round = setting.effort.one_round;
  services_.stats.lean_frames += setting.effort.lean_search ? 1 : 0;
  if (budget) setting.patience = std::clamp<Duration>(budget->share / 2, {}, kLongestWaitForViews);

  const bool in_full = setting.effort.uses_attached_predictors;
  services_.stats.frames_without_predictors += in_full || arrival.predictors.empty() ? 0 : 1;
  services_.stats.initial_parity_frames += header.initial_parity ? 1 : 0;
  WithFallback predictor(in_full ? arrival.predictors : Predictors());
  decoder_ =
      std::make_unique<FrameDecoder>(header, setting, (*plan_.noise_models)[account_.frame_class]);
  decoder_->start(predictor);
  for (const ParityIncrement& increment : increments) decoder_->receive(increment);
}

bool FrameJob::work(Time now, const std::optional<TimeBudget>& budget) {
  bool worked =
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

std::shared_ptr<const Picture> FrameJob::best_picture() const {
  if (decoder_) return decoder_->picture();
  return skipped_picture(*plan_.references[0], *plan_.references[1], plan_.setting.role);
}

bool FrameJob::references_flawed() const {
  return plan_.references[0]->flawed || plan_.references[1]->flawed;
}

// Skipped blocks are copied from the references, errors and all. In the chain of anchors, those
// errors last until the camera has repaired them.
void FrameJob::publish() {
  bool inherited = decoder_ ? built_on_flawed_ : references_flawed();
  if (frame_ && frame_->header.anchor) {
    services_.damage.acknowledge(frame_->header.anchor->repairs);
    inherited = services_.damage.affects(plan_.number);
  }
  output_->flawed = inherited || !decoder_ || !decoder_->finished() ||
                    std::ranges::any_of(decoder_->slices(), &SliceDecoder::failed);
  output_->picture = best_picture();
}

void FrameJob::finish() {
  if (plan_.setting.role.lasting) {
    const auto [first, end] = decoder_ ? decoder_->unfinished_slices() : std::pair(0, kMaxSlices);
    if (first < end) services_.damage.add(plan_.number, plan_.number, first, end - 1);
  }
  publish();
  Result& result = result_.emplace(Result{.degraded = output_->flawed});
  // The mean would show all that moves twice.
  if (!decoder_ && plan_.setting.show == Show::kDecoded)
    result.shown = plan_.references[plan_.setting.phase > 0.5F ? 1 : 0]->picture;
  plan_.references = {};
  if (!decoder_) return;
  if (!decoder_->slices().empty()) result.helped_by_views = decoder_->helped_by_views();
  for (SliceDecoder& slice : decoder_->slices()) {
    slice.give_up();
    result.training += slice.estimate().noise().training();
  }
  services_.requester.take_outcomes(account_, decoder_->slices(), services_.stats);
  if (services_.rig != nullptr && !result.degraded)
    services_.rig->share(*output_->picture, plan_.setting.visible, output_->moment);
  result.shown = decoder_->debug_view();
  if (!result.shown && result.degraded) result.shown = decoder_->cleaned(*output_->picture);
  decoder_.reset();
}

}  // namespace wz
