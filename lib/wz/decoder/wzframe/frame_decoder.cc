#include "wz/decoder/wzframe/frame_decoder.h"

#include <algorithm>

#include "wz/base/parallel.h"
#include "wz/decoder/debug/debug_view.h"
#include "wz/decoder/restore/restoration.h"
#include "wz/decoder/wzframe/clean_blocks.h"
#include "wz/decoder/wzframe/deblock.h"
#include "wz/decoder/wzframe/skipped_blocks.h"
#include "wz/sideinfo/motion/macroblock.h"
#include "wz/sideinfo/refine/refine.h"

namespace wz {
namespace {

// An anchor's references were coded at its own QP, and err by about this part of its step.
constexpr float kStepsPerAnchorNoise = 6;
// A macroblock is refined if a block was corrected by this many squared steps.
constexpr float kNotable = 0.25F;
constexpr float kNotableIfLean = 4;

// The filter was fitted to key frames. A frame that is interpolated with care consists of their
// filtered samples, and would lose fine detail unless the filter were much weaker. Dense anchors
// would pass every sample through it again and again. The offsets gave the least BD-rate.
std::optional<int> restoration_qp_of(const WzFrame& header, Effort effort) {
  constexpr int kOffsetIfInterpolated = -9;
  constexpr int kOffset = -2;
  if (!has_activity_map(header)) return std::nullopt;
  return header.qp + (header.anchor || effort >= Effort::kBare ? kOffset : kOffsetIfInterpolated);
}

}  // namespace

std::shared_ptr<const Picture> mean_of(const Reference& past, const Reference& future) {
  auto mean = std::make_shared<Picture>(average(*past.picture, *future.picture));
  mean->extend_edges();
  return mean;
}

FrameDecoder::FrameDecoder(const WzFrame& header, const FrameSetting& setting, Predictor& predictor,
                           const NoiseModel& model)
    : setting_(setting),
      model_(model),
      mean_(header.anchor ? setting.future.picture : mean_of(setting.past, setting.future)),
      activity_(has_activity_map(header) ? ActivityMap(mean_->size(), header.activity)
                                         : ActivityMap(mean_->size(), kUnmeasured)),
      predicted_(header.anchor || setting.effort >= Effort::kBare
                     ? active_macroblocks(activity_)
                     : macroblocks_to_predict(*setting.past.picture, *setting.future.picture,
                                              activity_, header.skip_qp)),
      wanted_(predicted_),
      job_{.past = *setting_.past.picture,
           .future = *setting_.future.picture,
           .mean = *mean_,
           .visible = setting.visible,
           .phase = setting.phase,
           .timing = {.past = setting.past.moment,
                      .present = setting.moment,
                      .future = setting.future.moment,
                      .frame_interval = setting.frame_interval,
                      .span = setting.span,
                      .patience = setting.patience},
           .wanted = wanted_,
           .activity = activity_,
           .skip_qp = header.skip_qp},
      restoration_qp_(restoration_qp_of(header, setting.effort)),
      large_transform_(header.transform == Transform::k8x8),
      has_initial_parity_(header.initial_parity.has_value()),
      passes_(header.initial_parity ? header.passes
                                    : std::min(header.passes, setting.most_passes)) {
  if (wanted_ == Grid<uint8_t>(wanted_.size())) {
    pass_ = passes_;
    return;
  }
  job_.lean = setting.effort != Effort::kFull;
  if (header.anchor) job_.coding_noise = Quantiser(header.qp).sample_step(0) / kStepsPerAnchorNoise;
  predict(predictor);
  cut_into_slices(header);
  model_noise();
  if (setting.show != Show::kDecoded) debug_view_ = std::make_shared<Picture>(draw_debug_view());
  select_codewords();
}

void FrameDecoder::predict(Predictor& predictor) {
  std::optional<Hypothesis> hypothesis =
      setting_.effort == Effort::kStill ? std::nullopt : predictor.predict(job_);
  hypothesis_ = hypothesis ? std::move(*hypothesis) : still_hypothesis(job_);
  helped_by_views_ = hypothesis_.from_views;
  if (hypothesis) limit_skipped_blocks(job_, hypothesis_.prediction);
}

void FrameDecoder::cut_into_slices(const WzFrame& header) {
  std::optional<PlaneSchedule> schedule;
  if (header.classic && header.classic->order != PlaneOrder::kJoint) {
    passes_ = schedule.emplace(header.classic->matrix, header.classic->order).stages();
  }
  auto blocks = activity_.slices();
  slices_.reserve(blocks.size());
  for (int i = 0; i < std::ssize(blocks); ++i) {
    slices_.emplace_back(
        i, SliceEstimate(std::move(blocks[i]), quantiser_of(header)),
        schedule ? make_plane_series(*schedule)
                 : make_band_group_series(header, i, passes_, setting_.level, setting_.return_path),
        header);
  }
  if (!header.initial_parity) return;
  for (const InitialCodeword& initial : header.initial_parity->codewords)
    receive(initial.increment);
}

void FrameDecoder::model_noise() {
  parallel_for(static_cast<int>(slices_.size()),
               [&](int i) { slices_[i].estimate().base_on(job_, hypothesis_, model_); });
  if (setting_.noise_model == NoiseModelKind::kAdaptive) return;
  BandStatistics statistics;
  for (const SliceDecoder& slice : slices_) slice.estimate().noise().add_residual_to(statistics);
  for (SliceDecoder& slice : slices_)
    slice.estimate().use_paper_model(statistics, setting_.noise_model);
}

Picture FrameDecoder::draw_debug_view() const {
  if (setting_.show == Show::kSideInfo) return hypothesis_.prediction;
  if (setting_.show == Show::kSources) return tinted_by_source(hypothesis_, predicted_);
  Grid<float> error(hypothesis_.error.size());
  Grid<uint8_t> corrected(wanted_.size());
  for (const SliceDecoder& slice : slices_) slice.estimate().report(error, corrected, 0);
  return tinted_by_error(hypothesis_.prediction, error);
}

void FrameDecoder::select_codewords() {
  parallel_for(static_cast<int>(slices_.size()), [&](int i) { slices_[i].open_pass(pass_); });
  // Where nothing pays now, nothing will later. Initial parity may still lie in a later pass.
  if (!has_initial_parity_ && std::ranges::all_of(slices_, &SliceDecoder::idle)) pass_ = passes_;
}

void FrameDecoder::receive(ParityIncrement increment) {
  const int slice = increment.codeword.slice;
  if (slice < std::ssize(slices_) && increment.codeword.pass >= pass_)
    slices_[slice].receive(std::move(increment));
}

bool FrameDecoder::work(bool refining) {
  if (decode_parity()) return true;
  if (finished() || !std::ranges::all_of(slices_, &SliceDecoder::idle)) return false;
  if (refining && affords_refinement() && refine_prediction()) model_noise();
  if (++pass_ < passes_) select_codewords();
  return true;
}

// After the last pass it improves only the picture, and before that it also saves parity.
bool FrameDecoder::affords_refinement() const {
  if (setting_.effort == Effort::kFull) return true;
  return passes_left() > 1 &&
         (setting_.effort == Effort::kLean || (setting_.effort == Effort::kBare && job_.causal()));
}

bool FrameDecoder::decode_parity() {
  std::vector<SliceDecoder*> busy;
  for (SliceDecoder& slice : slices_) {
    if (slice.has_work()) busy.push_back(&slice);
  }
  parallel_for(static_cast<int>(busy.size()), [&](int i) { busy[i]->work(); });
  return !busy.empty();
}

bool FrameDecoder::refine_prediction() {
  int absorbed = 0;
  for (const SliceDecoder& slice : slices_) absorbed += slice.estimate().absorbed();
  if (std::exchange(absorbed_, absorbed) == absorbed) return false;
  Picture decoded = reconstruct();
  decoded.extend_edges();
  wanted_ = Grid<uint8_t>(wanted_.size());
  for (const SliceDecoder& slice : slices_)
    slice.estimate().report(hypothesis_.error, wanted_, job_.lean ? kNotableIfLean : kNotable);
  if (wanted_ == Grid<uint8_t>(wanted_.size())) return false;
  refine(job_, decoded, hypothesis_);
  limit_skipped_blocks(job_, hypothesis_.prediction);
  return true;
}

std::pair<int, int> FrameDecoder::unfinished_slices() const {
  const auto done = [this](int i) {
    return passes_left() <= 1 && slices_[i].idle() && !slices_[i].failed();
  };
  int first = 0;
  auto end = static_cast<int>(slices_.size());
  while (first < end && done(first)) ++first;
  while (first < end && done(end - 1)) --end;
  return {first, end};
}

Picture FrameDecoder::reconstruct() const {
  Picture picture = hypothesis_.prediction;
  for (const SliceDecoder& slice : slices_) {
    if (slice.estimate().absorbed() > 0) slice.estimate().reconstruction().write(picture);
  }
  return picture;
}

std::shared_ptr<const Picture> FrameDecoder::cleaned(const Picture& picture) const {
  constexpr float kDoubtfulError = 15 * 15;
  if (slices_.empty()) return nullptr;
  Grid<Trust> trust(predicted_.size());
  for_each_wanted(predicted_, [&](int x, int y) { trust(x, y) = Trust::kUnchecked; });
  Grid<float> error(hypothesis_.error.size());
  Grid<uint8_t> corrected(wanted_.size());
  for (const SliceDecoder& slice : slices_) {
    const bool checked = slice.estimate().absorbed() > 0 || (slice.idle() && !slice.failed());
    if (!checked) slice.estimate().report(error, corrected, 0);
    for (const auto [plane, x, y] : slice.estimate().blocks()) {
      if (plane != 0) break;
      if (checked) trust(x / 2, y / 2) = Trust::kSound;
      if (block_sum(error, x, y) > kSubblocksPerBlock * kDoubtfulError)
        trust(x / 2, y / 2) = Trust::kDoubtful;
    }
  }
  return with_clean_blocks(picture, std::move(trust), job_.phase > 0.5F ? job_.future : job_.past);
}

std::shared_ptr<const Picture> FrameDecoder::picture() const {
  if (hypothesis_.prediction.size() == Size()) return mean_;
  auto picture = std::make_shared<Picture>(reconstruct());
  if (setting_.deblock) {
    deblock(predicted_, job_.coding_noise, large_transform_ ? kBlockSize : kSubblockSize, *picture);
    if (restoration_qp_) {
      picture->extend_edges();
      restore(Picture(*picture), active_macroblocks(activity_), *restoration_qp_, *picture);
    }
  }
  if (job_.causal()) restore_skipped_blocks(job_, widened(predicted_, {1, 1}), *picture);
  picture->extend_edges();
  return picture;
}

}  // namespace wz
