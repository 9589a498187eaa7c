// Better side information from the part of a frame that has been decoded.
#pragma once

#include "wz/sideinfo/motion/block_search.h"

namespace wz {

/// What one frame's first refinement has found of each source. The first pass brings all that the
/// smallest levels of a search can see, so later refinements start from this.
using RefinementMemory = std::array<RoughMotion, kSources>;

/// `decoded` is the hypothesis's prediction with its corrections so far, and the hypothesis's error
/// is what they are thought to leave. In the job's wanted macroblocks:
///
/// - The corrections are smoothed. That removes their block edges, and predicts the low bands that
///   were not sent from their neighbours' means.
/// - Blocks of `decoded` are sought in the references and the inter-view references. A coarse
///   picture shows where things really are, and the references then supply their detail.
/// - The hypotheses that it was fused from are weighed again, by their distance from `decoded`.
void refine(const PredictionJob& job, const Picture& decoded, Hypothesis& hypothesis,
            RefinementMemory& memory);

}  // namespace wz
