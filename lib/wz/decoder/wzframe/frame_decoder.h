// Decodes the blocks of a Wyner-Ziv frame that have parity, on its base layer, in these stages:
//
//   1. read_activity_map       which blocks are skipped, and which macroblocks need a prediction
//   2. predict                 side information, from the references and the side views
//   3. cut_into_slices         the active blocks, in runs that are decoded apart
//   4. model_noise             the expected error of each coefficient of the side information
//   5. select_codewords        the coefficients that are worth their bits in this pass
//   6. decode_parity           as it arrives, until each slice's codeword is decoded or given up
//   7. refine_prediction       better side information from what is known; back to 4 for each pass
//   8. reconstruct             each decoded coefficient at its expected value, then deblocking and
//                              restoration
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "wz/decoder/schedule/effort.h"
#include "wz/decoder/settings.h"
#include "wz/decoder/wzframe/base_layer.h"
#include "wz/decoder/wzframe/slice_decoder.h"
#include "wz/picture/draft.h"
#include "wz/sideinfo/refine/refine.h"

namespace wz {

struct Reference {
  std::shared_ptr<const Picture> picture;
  Moment moment;
  /// The picture lacks parity, or holds blocks of another that did or that was lost.
  bool flawed = false;
};

struct FrameSetting {
  Reference past = {}, future = {};
  Size visible = {};
  float phase = 0.5F;
  Moment moment = {};
  Duration frame_interval{};
  int span = 2;
  FrameRole role = {};
  NoiseModelKind noise_model = NoiseModelKind::kAdaptive;
  bool deblock = true;
  Effort effort = {};
  Show show = Show::kDecoded;
  int most_passes = kMaxPasses;
  std::optional<Duration> patience = std::nullopt;
  const ReturnPathGauge* return_path = nullptr;
  SourceWeights weights = {};
};

class FrameDecoder {
 public:
  /// `header` and `model` must outlive the decoder.
  FrameDecoder(const WzFrame& header, FrameSetting setting, const NoiseModel& model);
  FrameDecoder(const FrameDecoder&) = delete;
  FrameDecoder& operator=(const FrameDecoder&) = delete;

  /// The stages up to the first codewords, before anything else. If `predictor` offers nothing, the
  /// prediction is what a skipped block would be.
  void start(const BaseLayer& base, Predictor& predictor);
  void receive(ParityIncrement increment);
  /// Decodes whatever parity has arrived, or else ends a pass that is complete; then `refining`
  /// says whether the side information is refined. False if there was nothing to do.
  bool work(bool refining);
  [[nodiscard]] bool finished() const { return pass_ == passes_; }

  [[nodiscard]] bool helped_by_views() const { return helped_by_views_; }
  [[nodiscard]] bool in_first_pass() const { return pass_ == 0 && !finished(); }
  /// The present pass included.
  [[nodiscard]] int passes_left() const { return passes_ - pass_; }

  /// The shortest range [first, end) that holds all slices that failed or have passes left.
  [[nodiscard]] std::pair<int, int> unfinished_slices() const;

  /// The macroblocks that have an active block.
  [[nodiscard]] const Grid<uint8_t>& active() const { return active_; }
  [[nodiscard]] std::span<SliceDecoder> slices() { return slices_; }
  [[nodiscard]] std::span<const SliceDecoder> slices() const { return slices_; }

  /// The best picture so far, with its edges extended.
  [[nodiscard]] std::shared_ptr<const Picture> picture() const;
  /// What that `picture` shows of the sources of the first and the last prediction.
  [[nodiscard]] SourceWeights::Evidence source_evidence(const Picture& picture) const;
  /// What to show in place of that `picture`, if doubtful parts of it have had no parity; else
  /// null.
  [[nodiscard]] std::shared_ptr<const Picture> cleaned(const Picture& picture) const;
  /// The first prediction, as `show` has it. Null if nothing was predicted, or nothing is to be
  /// shown.
  [[nodiscard]] const std::shared_ptr<const Picture>& debug_view() const { return debug_view_; }

 private:
  void read_activity_map(const BaseLayer& base);
  void predict(Predictor& predictor);
  void cut_into_slices();
  void model_noise();
  [[nodiscard]] Picture draw_debug_view() const;
  void select_codewords();
  bool decode_parity();
  bool refine_prediction();
  [[nodiscard]] Draft reconstruct() const;

  [[nodiscard]] PredictionJob job() const;
  [[nodiscard]] const Effort::Stages& stages() const {
    return setting_.role.extrapolated ? setting_.effort.extrapolated : setting_.effort.interpolated;
  }

  const WzFrame& header_;
  FrameSetting setting_;
  const NoiseModel& model_;
  std::shared_ptr<const Picture> mean_;  // The base layer, which is what the skipped blocks are.
  ActivityMap activity_{Size()};
  Grid<uint8_t> active_;     // The macroblocks that have an active block.
  Grid<uint8_t> predicted_;  // Those that are more than the mean.
  Grid<uint8_t> wanted_;     // Those that are being worked on.
  Hypothesis hypothesis_;
  RefinementMemory refinement_memory_;
  PooledVector<VotedLine> first_lines_;
  std::vector<SliceDecoder> slices_;
  std::shared_ptr<const Picture> debug_view_;
  bool helped_by_views_ = false;
  int passes_ = 0;
  int pass_ = 0;
  int absorbed_ = 0;  // By all slices, when the prediction was last refined.
};

}  // namespace wz
