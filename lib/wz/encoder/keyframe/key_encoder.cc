#include "wz/encoder/keyframe/key_encoder.h"

#include <x264.h>

#include <algorithm>
#include <cstdlib>
#include <span>
#include <string>
#include <utility>

#include "wz/picture/raw_frame.h"

namespace wz {
namespace {

// Constant-QP mode spares x264 its look-ahead, but confines forced QPs to those of its I and B
// frames. This factor puts these 26 steps either side of the middle.
constexpr int kMiddleQp = 26;
constexpr float kQpFactor = 0.049F;

x264_param_t parameters(Size coded, int usual_qp, const X264Settings& settings) {
  x264_param_t param;
  x264_param_default_preset(&param, std::string(settings.preset).c_str(), "psnr,zerolatency");
  param.i_log_level = X264_LOG_NONE;
  param.i_width = coded.width;
  param.i_height = coded.height;
  param.i_csp = X264_CSP_I420;
  param.i_threads = 1;
  param.b_sliced_threads = 0;
  param.i_keyint_max = X264_KEYINT_MAX_INFINITE;
  param.i_scenecut_threshold = 0;
  param.i_frame_reference = settings.references;
  // Intra 4x4 takes time, and saves no bits beside 8x8.
  if (settings.tuned) param.analyse.inter &= ~X264_ANALYSE_I4x4;
  param.analyse.b_mb_info = 1;
  param.b_full_recon = settings.reconstructs ? 1 : 0;
  param.analyse.i_weighted_pred = X264_WEIGHTP_NONE;
  // The quick preset matches blocks by luma alone, so a coloured thing leaves a trail unless colour
  // is coded finely. -2 is what x264 has at its default preset.
  param.analyse.i_chroma_qp_offset = settings.tuned ? -std::clamp((usual_qp - 13) / 3, 2, 8) : -2;
  // The decoder's restoration filter smooths better than H.264's own, so that does a little less.
  if (settings.tuned) param.i_deblocking_filter_alphac0 = param.i_deblocking_filter_beta = -1;
  // x264 tabulates the cost of every vector in this range at every QP.
  param.analyse.i_mv_range = std::clamp(coded.width / 8, 64, 512);
  param.rc.i_rc_method = X264_RC_CQP;
  param.rc.i_qp_constant = kMiddleQp;
  param.rc.f_ip_factor = kQpFactor;
  param.rc.f_pb_factor = kQpFactor;
  return param;
}

void flag_still_macroblocks(const MeasuredBlocks& changes, Size coded, Bytes& flags) {
  const Size macroblocks = coded.in_units_of(2 * kBlockSize);
  flags.assign(macroblocks.area(), X264_MBINFO_CONSTANT);
  for (const MeasuredBlock& block : changes) {
    const auto [plane, x, y] = block.address;
    const int shift = plane == 0 ? 1 : 0;
    flags[(y >> shift) * macroblocks.width + (x >> shift)] = 0;
  }
}

}  // namespace

void KeyEncoder::Closer::operator()(x264_t* encoder) const { x264_encoder_close(encoder); }

KeyEncoder::KeyEncoder(Size coded, int usual_qp, const X264Settings& settings)
    : references_(settings.references),
      reconstruction_(settings.reconstructs ? Picture(coded) : Picture()) {
  x264_param_t param = parameters(coded, usual_qp, settings);
  x264_.reset(x264_encoder_open(&param));
  if (!x264_) throw Error("libx264 could not open an encoder for the key frames");
}

void KeyEncoder::use_references(int references) {
  if (std::exchange(references_, references) == references) return;
  x264_param_t param;
  x264_encoder_parameters(x264_.get(), &param);
  param.i_frame_reference = references;
  if (x264_encoder_reconfig(x264_.get(), &param) < 0)
    throw Error("libx264 could not change its references");
}

Bytes KeyEncoder::encode(const Picture& picture, int qp, bool idr, const MeasuredBlocks* changes) {
  x264_picture_t input;
  x264_picture_init(&input);
  input.i_type = idr ? X264_TYPE_IDR : X264_TYPE_P;
  input.i_qpplus1 = qp + 1;
  input.i_pts = count_++;
  input.img.i_csp = X264_CSP_I420;
  input.img.i_plane = kPlanes;
  for (int p = 0; p < kPlanes; ++p) {
    input.img.plane[p] = const_cast<uint8_t*>(picture[p].at(0, 0));  // x264 only reads it.
    input.img.i_stride[p] = static_cast<int>(picture[p].stride());
  }
  if (changes != nullptr) {
    flag_still_macroblocks(*changes, picture.size(), macroblock_flags_);
    input.prop.mb_info = macroblock_flags_.data();
  }

  x264_picture_t output;
  x264_nal_t* units = nullptr;
  int unit_count = 0;
  const int size = x264_encoder_encode(x264_.get(), &units, &unit_count, &input, &output);
  if (size <= 0) throw Error("libx264 could not encode a key frame");
  if (reconstruction_.size() != Size()) {
    const x264_image_t& image = output.img;  // x264 works in NV12.
    import_frame({.layout = PixelLayout::kNv12,
                  .size = picture.size(),
                  .data = {image.plane[0], image.plane[1]},
                  .stride = {image.i_stride[0], image.i_stride[1]}},
                 reconstruction_);
  }
  Bytes bytes;
  bytes.reserve(size);
  for (const x264_nal_t& unit : std::span(units, unit_count)) {
    // The only SEI is x264's list of its settings, some 600 bytes.
    if (unit.i_type == NAL_SEI) continue;
    // A start code needs only two of its three zeros.
    bytes.insert(bytes.end(), unit.p_payload + unit.b_long_startcode,
                 unit.p_payload + unit.i_payload);
  }
  return bytes;
}

}  // namespace wz
