// SIMD kernels on 16x16 tiles of samples: reading one between samples, blurring and writing it.
#pragma once

#include <array>

#include "wz/picture/picture.h"

namespace wz {

inline constexpr int kTileSize = 16;
inline constexpr int kTileSamples = kTileSize * kTileSize;

/// Row by row.
struct alignas(64) Tile : std::array<float, kTileSamples> {};

/// Reads the tile whose top left sample is at (x, y), to 1/32 of a sample, with a six-tap filter.
/// Far outside the plane, whose edges are extended, it reads the nearest part of the margin.
void translate(const Plane& plane, float x, float y, Tile& out);

/// The same for 8x8 samples of two planes, which go side by side in the upper half of `out`.
void translate_pair(const Plane& first, const Plane& second, float x, float y, Tile& out);

/// A 5x5 binomial blur, with the tile's edges repeated.
void blur(Tile& tile);

/// Rounds and clips a tile of luma, and one with U and V side by side, plus `bias`, into macroblock
/// (x, y).
void write_tiles(const Tile& luma, const Tile& chroma, float bias, int x, int y, Picture& picture);

namespace reference {
void translate(const Plane& plane, float x, float y, Tile& out);
void translate_pair(const Plane& first, const Plane& second, float x, float y, Tile& out);
void blur(Tile& tile);
}  // namespace reference

}  // namespace wz
