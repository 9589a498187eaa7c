#include "wz/decoder/wzframe/frame_decoder.h"

#include <algorithm>
#include <utility>

#include "wz/base/parallel.h"
#include "wz/decoder/debug/debug_view.h"
#include "wz/decoder/restore/frame_filters.h"
#include "wz/decoder/wzframe/clean_blocks.h"
#include "wz/decoder/wzframe/skipped_blocks.h"
#include "wz/protocol/parity_map.h"
#include "wz/sideinfo/motion/macroblock.h"

namespace wz {
namespace {

// An anchor's references were coded at its own QP, and err by about this part of its step.
constexpr float kStepsPerAnchorNoise = 6;
// A macroblock is refined if a block was corrected by this many squared steps. After the last
// pass no parity is left to save, and the higher limit costs 0.1% of the bits on a fixed camera.
constexpr float kNotable = 0.25F;
constexpr float kNotableAtEnd = 2;
constexpr float kNotableIfLean = 4;
// Live, a bit of parity brings overshoot, requests and headers with it. Where side views help, the
// picture is better than the QP asks for, so those bits are the first to go. In files, this factor
// left the BD-rate as it was.
constexpr float kPriceInLiveRig = 1.4F;

// The regions that have zero-motion blocks and no others are not worth a search.
void leave_out_zero_motion(const BaseLayer& base, const Grid<uint8_t>& active,
                           Grid<uint8_t>& predicted) {
  if (base.zero_motion.empty()) return;
  const RegionFinder finder(base.picture->size());
  RegionSet left_out = 0;
  for (const BlockAddress block : base.zero_motion) left_out |= 1U << finder.of(block);
  const auto for_each_macroblock = [&](const Grid<uint8_t>& marked, auto visit) {
    for (int y = 0; y < marked.height(); ++y) {
      for_each_run(marked, y, [&](int first, int end) {
        for (int x = first; x < end; ++x) visit(x, y, 1U << finder.of_macroblock(x, y));
      });
    }
  };
  for_each_macroblock(active, [&](int /*x*/, int /*y*/, RegionSet own) { left_out &= ~own; });
  for_each_macroblock(predicted, [&](int x, int y, RegionSet own) {
    if ((left_out & own) != 0) predicted(x, y) = 0;
  });
}

}  // namespace

FrameDecoder::FrameDecoder(const WzFrame& header, FrameSetting setting, const NoiseModel& model)
    : header_(header), setting_(std::move(setting)), model_(model) {}

void FrameDecoder::start(const BaseLayer& base, Predictor& predictor) {
  mean_ = base.picture;
  read_activity_map(base);
  if (count_wanted(wanted_) == 0) return;
  passes_ = header_.passes;
  if (!header_.initial_parity) passes_ = std::min(passes_, setting_.most_passes);
  // The classic profile has no selection, so one pass would take as long as all.
  if (!header_.initial_parity && !header_.classic)
    passes_ = std::min(passes_, stages().most_passes);
  predict(predictor);
  cut_into_slices();
  model_noise();
  if (setting_.show != Show::kDecoded) debug_view_ = std::make_shared<Picture>(draw_debug_view());
  select_codewords();
}

void FrameDecoder::read_activity_map(const BaseLayer& base) {
  activity_ = has_activity_map(header_) ? ActivityMap(mean_->size(), header_.activity)
                                        : ActivityMap(mean_->size(), kUnmeasured);
  active_ = active_macroblocks(activity_);
  predicted_ = setting_.role.extrapolated || !setting_.effort.predicts_skipped_blocks
                   ? active_
                   : macroblocks_to_predict(*setting_.past.picture, *setting_.future.picture,
                                            activity_, header_.skip_qp);
  leave_out_zero_motion(base, active_, predicted_);
  wanted_ = predicted_;
}

PredictionJob FrameDecoder::job() const {
  PredictionJob job{.past = *setting_.past.picture,
                    .future = *setting_.future.picture,
                    .mean = *mean_,
                    .visible = setting_.visible,
                    .phase = setting_.phase,
                    .timing = {.past = setting_.past.moment,
                               .present = setting_.moment,
                               .future = setting_.future.moment,
                               .frame_interval = setting_.frame_interval,
                               .span = setting_.span,
                               .patience = setting_.patience},
                    .wanted = wanted_,
                    .activity = activity_,
                    .skip_qp = header_.skip_qp,
                    .lean = setting_.effort.lean_search,
                    .sparse = setting_.show == Show::kDecoded,
                    .one_view = setting_.effort.side_views == 1,
                    .weights = setting_.weights};
  if (setting_.role.extrapolated)
    job.coding_noise = Quantiser(header_.qp).sample_step(0) / kStepsPerAnchorNoise;
  return job;
}

void FrameDecoder::predict(Predictor& predictor) {
  std::optional<Hypothesis> hypothesis =
      setting_.effort.searches_motion ? predictor.predict(job()) : std::nullopt;
  hypothesis_ = hypothesis ? std::move(*hypothesis) : still_hypothesis(job());
  helped_by_views_ = hypothesis_.from_views;
  if (helped_by_views_ && job().timing.live()) setting_.role.price_of_bit *= kPriceInLiveRig;
  first_lines_ = std::exchange(hypothesis_.voted_lines, {});
  if (hypothesis) limit_skipped_blocks(job(), hypothesis_.prediction);
}

void FrameDecoder::cut_into_slices() {
  const WzFrame& header = header_;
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
                 : make_band_group_series(header, i, passes_, setting_.role, setting_.return_path),
        header, setting_.effort);
  }
  if (!header.initial_parity) return;
  for (const InitialCodeword& initial : header.initial_parity->codewords)
    receive(initial.increment);
}

void FrameDecoder::model_noise() {
  const PredictionJob frame = job();
  parallel_for(static_cast<int>(slices_.size()),
               [&](int i) { slices_[i].estimate().base_on(frame, hypothesis_, model_); });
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
  if (!header_.initial_parity && std::ranges::all_of(slices_, &SliceDecoder::idle)) pass_ = passes_;
}

void FrameDecoder::receive(ParityIncrement increment) {
  const int slice = increment.codeword.slice;
  if (slice < std::ssize(slices_) && increment.codeword.pass >= pass_)
    slices_[slice].receive(std::move(increment));
}

bool FrameDecoder::work(bool refining) {
  if (decode_parity()) return true;
  if (finished() || !std::ranges::all_of(slices_, &SliceDecoder::idle)) return false;
  const bool refines =
      passes_left() > 1 ? stages().refines_between_passes : stages().refines_at_end;
  if (refining && refines && refine_prediction()) model_noise();
  if (++pass_ < passes_) select_codewords();
  return true;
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
  wanted_ = Grid<uint8_t>(wanted_.size());
  for (const SliceDecoder& slice : slices_)
    slice.estimate().report(hypothesis_.error, wanted_,
                            setting_.effort.lean_search                  ? kNotableIfLean
                            : passes_left() > 1 || setting_.role.lasting ? kNotable
                                                                         : kNotableAtEnd);
  if (count_wanted(wanted_) == 0) return false;
  refine(job(), *reconstruct().finish(), hypothesis_, refinement_memory_);
  limit_skipped_blocks(job(), hypothesis_.prediction);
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

Draft FrameDecoder::reconstruct() const {
  Draft draft(*mean_);
  draft.mark_changed(predicted_);
  copy_macroblocks(hypothesis_.prediction, predicted_, draft.picture());
  parallel_for(static_cast<int>(slices_.size()), [&](int i) {
    const SliceEstimate& slice = slices_[i].estimate();
    if (slice.absorbed() > 0) slice.reconstruction().write(draft.picture());
  });
  return draft;
}

SourceWeights::Evidence FrameDecoder::source_evidence(const Picture& picture) const {
  const PredictionJob frame = job();
  SourceWeights::Evidence evidence;
  evidence.add({frame.causal(), false}, first_lines_, picture.luma(), frame.coding_noise);
  evidence.add({frame.causal(), true}, hypothesis_.voted_lines, picture.luma(), frame.coding_noise);
  return evidence;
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
  return with_clean_blocks(picture, std::move(trust),
                           *(setting_.phase > 0.5F ? setting_.future : setting_.past).picture);
}

std::shared_ptr<const Picture> FrameDecoder::picture() const {
  if (hypothesis_.prediction.size() == Size()) return mean_;
  Draft draft = reconstruct();
  if (setting_.deblock) {
    apply({.deblocked = predicted_,
           .noise = job().coding_noise,
           .spacing = header_.transform == Transform::k8x8 ? kBlockSize : kSubblockSize,
           // With no activity map, every sample would pass through the filter again and again.
           .restored = has_activity_map(header_) ? &active_ : nullptr,
           .qp = header_.qp + stages().restoration_offset,
           .skipped = setting_.role.lasting ? mean_.get() : nullptr,
           .activity = activity_},
          draft);
  } else if (setting_.role.lasting) {
    restore_skipped_blocks(activity_, *mean_, predicted_, draft.picture());
  }
  return std::move(draft).finish();
}

}  // namespace wz
