#include "jpeg/jpeg_writer.h"

#include <cstdio>
#include <cstdlib>

// It needs <cstdio> first.
#include <jpeglib.h>

namespace wz::test {
namespace {

std::array<uint8_t, kPlanes> pixel_at(const Picture& picture, int x, int y, bool as_rgb) {
  const uint8_t luma = *picture[0].at(x, y);
  const uint8_t cb = *picture[1].at(x / 2, y / 2);
  const uint8_t cr = *picture[2].at(x / 2, y / 2);
  if (!as_rgb) return {luma, cb, cr};
  const auto channel = [&](double of_cb, double of_cr) {
    const double value = luma + of_cb * (cb - kMidGrey) + of_cr * (cr - kMidGrey);
    return static_cast<uint8_t>(std::clamp(value + 0.5, 0., 255.));
  };
  return {channel(0, 1.402), channel(-0.344136, -0.714136), channel(1.772, 0)};
}

}  // namespace

Bytes to_jpeg(const Picture& picture, Size size, const JpegStyle& style) {
  using enum JpegStyle::Coding;
  const bool rgb = style.colours == JpegStyle::Colours::kRgb;
  jpeg_error_mgr errors{};
  jpeg_compress_struct codec{};
  codec.err = jpeg_std_error(&errors);
  jpeg_create_compress(&codec);
  unsigned char* written = nullptr;
  unsigned long length = 0;
  jpeg_mem_dest(&codec, &written, &length);
  codec.image_width = size.width;
  codec.image_height = size.height;
  codec.input_components = kPlanes;
  codec.in_color_space = rgb ? JCS_RGB : JCS_YCbCr;
  jpeg_set_defaults(&codec);
  codec.comp_info[0].h_samp_factor = style.sampling.width;
  codec.comp_info[0].v_samp_factor = style.sampling.height * style.stacked;
  for (const int p : {1, 2}) codec.comp_info[p].v_samp_factor = style.stacked;
  if (style.colours != JpegStyle::Colours::kYCbCr)
    jpeg_set_colorspace(&codec, rgb ? JCS_RGB : JCS_GRAYSCALE);
  jpeg_set_quality(&codec, style.quality, TRUE);
  codec.restart_interval = style.restart_interval;
  codec.optimize_coding = style.coding == kOwnCodes;
  if (style.coding == kProgressive) jpeg_simple_progression(&codec);
  for (const int i : {0, 1}) {
    codec.dc_huff_tbl_ptrs[i]->sent_table = style.coding == kOmittedCodes;
    codec.ac_huff_tbl_ptrs[i]->sent_table = style.coding == kOmittedCodes;
  }
  jpeg_start_compress(&codec, style.coding != kOmittedCodes);
  std::vector<std::array<uint8_t, kPlanes>> pixels(size.width);
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) pixels[x] = pixel_at(picture, x, y, rgb);
    auto* row = reinterpret_cast<JSAMPROW>(pixels.data());
    jpeg_write_scanlines(&codec, &row, 1);
  }
  jpeg_finish_compress(&codec);
  jpeg_destroy_compress(&codec);
  Bytes jpeg(written, written + length);
  std::free(written);
  return jpeg;
}

}  // namespace wz::test
