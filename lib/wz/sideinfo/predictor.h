// The interface of side information: two decoded references in, a prediction and its error out.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "wz/base/types.h"
#include "wz/multiview/sync/center_frame.h"
#include "wz/picture/macroblock.h"
#include "wz/picture/picture.h"
#include "wz/protocol/activity_map.h"
#include "wz/sideinfo/source_weights.h"
#include "wz/transform/quantiser.h"

namespace wz {

/// All pictures have their edges extended.
struct PredictionJob {
  const Picture& past;
  const Picture& future;
  const Picture& mean;  ///< Of the two; for a causal frame, `future` itself.
  Size visible;
  float phase = 0.5F;  ///< Where the frame lies, from the past at 0 to the future at 1, or beyond.
  FrameTiming timing;

  /// The macroblocks worth any effort. Elsewhere the mean is right.
  const Grid<uint8_t>& wanted;
  /// How far the camera found each block to be from the mean.
  const ActivityMap& activity;
  int skip_qp = 0;

  /// About the root mean square error of the references, which were coded some 5 QP finer.
  float coding_noise = Quantiser(skip_qp).sample_step(0) / 9;

  /// Time is short: a predictor should give up some quality for much of its cost.
  bool lean = false;
  /// The prediction is read only in the wanted macroblocks and beside them. The rest may be unset.
  bool sparse = false;
  /// There is time for only one side view.
  bool one_view = false;
  SourceWeights weights = {};

  /// Whether the frame is an anchor, which lies after both references. They may then be one
  /// picture.
  [[nodiscard]] bool causal() const { return phase > 1; }
  [[nodiscard]] CenterFrame center() const { return {past, future, visible, timing, one_view}; }
};

/// How much of something is owed to the left and the right camera. The rest is the center's own.
using ViewShares = std::array<float, 2>;

struct Hypothesis {
  Picture prediction;
  /// Half the difference between what the prediction took from the past and from the future, added
  /// to mid-grey. Where they agree the prediction is likely right. It and the error count only in
  /// the wanted macroblocks.
  Picture residual;
  /// The expected mean squared error of each luma 4x4 block.
  Grid<float> error;
  /// For each luma block: what the side cameras contributed, as samples or as motion.
  Grid<ViewShares> view_shares;
  /// Other cameras' pictures of this moment, aligned to this one, where refinement may look too.
  std::array<std::shared_ptr<const Picture>, 2> interview_references = {};
  bool from_views = false;
  /// How much each luma sample changed in the side views since the past reference, if that is
  /// known.
  Grid<uint8_t> side_change = {};
  /// The hypotheses that this is a blend of, until refinement has measured them.
  std::vector<Hypothesis> parts = {};
  /// What SourceWeights learns from, if they had a say.
  PooledVector<VotedLine> voted_lines = {};
};

class Predictor {
 public:
  virtual ~Predictor() = default;

  /// Nothing if the predictor has no evidence of its own, such as a side view. A decoder calls its
  /// predictors one at a time, and for files always in the same order.
  [[nodiscard]] virtual std::optional<Hypothesis> predict(const PredictionJob& job) = 0;
  /// If not, it is never given a causal job.
  [[nodiscard]] virtual bool predicts_causal() const { return false; }
};

using Predictors = std::vector<std::shared_ptr<Predictor>>;

}  // namespace wz
