// Builds a hypothesis macroblock by macroblock, from motion-compensated references.
#pragma once

#include <array>
#include <functional>

#include "wz/picture/macroblock.h"
#include "wz/sideinfo/predictor.h"

namespace wz {

/// Writes macroblock (x, y) of a hypothesis. Its error becomes the energy of the residual.
void store(const MacroblockSamples& prediction, const MacroblockSamples& residual, int x, int y,
           Hypothesis& hypothesis);

/// Stores the blend of two readings, with the second's weight given for each luma block. The
/// residual is half their difference.
void store_blend(MacroblockSamples first, MacroblockSamples second,
                 const std::array<float, 4>& weights, int x, int y, Hypothesis& hypothesis);

/// Blends both references along `motion_of(x, y)`, which leads from the past to the future.
Hypothesis interpolate_along(const PredictionJob& job,
                             const std::function<MacroblockMotion(int, int)>& motion_of);

/// Adds to the error of macroblock (x, y) what it costs that `motion` may not have been uniform.
/// The references agree however unevenly things moved between them, so the residual is blind to it.
void add_timing_error(const PredictionJob& job, int x, int y, const MacroblockMotion& motion,
                      Hypothesis& hypothesis);

/// The same from the length of that motion in each 4x4 block.
void add_timing_error(const PredictionJob& job, int x, int y, const std::array<float, 16>& travel,
                      Hypothesis& hypothesis);

/// The greatest squared distance between two planes in a luma block of macroblock (x, y).
uint32_t largest_block_distance(const Plane& a, const Plane& b, int x, int y);

/// The job's mean, as far as the job needs it, with no error there and its residual unset.
Hypothesis blank_hypothesis(const PredictionJob& job);
/// For a caller that sets all of each macroblock that will be read.
Hypothesis unset_hypothesis(Size coded);

/// The hypothesis that nothing moved.
Hypothesis still_hypothesis(const PredictionJob& job);

}  // namespace wz
