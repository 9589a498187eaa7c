#include "wz/decoder/keyframe/key_decoder.h"

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavutil/video_enc_params.h>
}

#include <algorithm>

#include "wz/picture/draft.h"
#include "wz/picture/macroblock.h"

namespace wz {

void KeyDecoder::Free::operator()(AVCodecContext* context) const { avcodec_free_context(&context); }
void KeyDecoder::Free::operator()(AVFrame* frame) const { av_frame_free(&frame); }
void KeyDecoder::Free::operator()(AVPacket* packet) const { av_packet_free(&packet); }

KeyDecoder::KeyDecoder(Size visible)
    : coded_(coded_size(visible)), frame_(av_frame_alloc()), packet_(av_packet_alloc()) {
  const AVCodec* codec = avcodec_find_decoder(AV_CODEC_ID_H264);
  if (codec == nullptr) throw Error("this libavcodec has no H.264 decoder");
  context_.reset(avcodec_alloc_context3(codec));
  if (!context_ || !frame_ || !packet_) throw std::bad_alloc();
  context_->thread_count = 1;  // Frame threads would each hold a picture back.
  context_->flags |= AV_CODEC_FLAG_LOW_DELAY;
  context_->export_side_data |= AV_CODEC_EXPORT_DATA_VIDEO_ENC_PARAMS;
  context_->err_recognition = AV_EF_EXPLODE;
  context_->error_concealment = 0;
  context_->log_level_offset = AV_LOG_TRACE;  // Damage is counted, not printed.
  // Refuses a parameter set that claims more, before any allocation. Rows are counted aligned.
  context_->max_pixels = int64_t{round_up(coded_.width, 128)} * (coded_.height + 32);
  if (avcodec_open2(context_.get(), codec, nullptr) < 0) {
    throw Error("libavcodec could not open its H.264 decoder");
  }
}

std::shared_ptr<const Picture> KeyDecoder::decode(ByteSpan h264) {
  av_packet_unref(packet_.get());
  if (av_new_packet(packet_.get(), static_cast<int>(h264.size())) < 0) throw std::bad_alloc();
  std::ranges::copy(h264, packet_->data);
  if (avcodec_send_packet(context_.get(), packet_.get()) < 0 ||
      avcodec_receive_frame(context_.get(), frame_.get()) < 0) {
    return nullptr;
  }
  const bool intact =
      frame_->decode_error_flags == 0 && (frame_->flags & AV_FRAME_FLAG_CORRUPT) == 0;
  if (!intact || frame_->format != AV_PIX_FMT_YUV420P ||
      Size{frame_->width, frame_->height} != coded_) {
    return nullptr;
  }
  RawFrame raw{.size = coded_};
  std::copy_n(frame_->data, kPlanes, raw.data.begin());
  std::copy_n(frame_->linesize, kPlanes, raw.stride.begin());
  Draft draft = last_ ? Draft(*last_) : Draft(coded_);
  Grid<uint8_t> coded(coded_.in_units_of(kMacroblockSize), 1);
  if (last_) coded = differing_macroblocks(raw, *last_, std::move(coded));
  draft.mark_changed(coded);
  for_each_busy_row(coded, [&](int y) {
    for_each_line(coded, y, [&](int p, int left, int line, int length) {
      std::copy_n(raw.row(p, line) + left, length, draft.picture()[p].at(left, line));
    });
  });
  return last_ = std::move(draft).finish();
}

// A camera gives all macroblocks one QP, though those that x264 stores raw count as 0.
int KeyDecoder::qp() const {
  const AVFrameSideData* side =
      av_frame_get_side_data(frame_.get(), AV_FRAME_DATA_VIDEO_ENC_PARAMS);
  if (side == nullptr) return 0;
  auto* coding = reinterpret_cast<AVVideoEncParams*>(side->data);
  return coding->qp + (coding->nb_blocks > 0 ? av_video_enc_params_block(coding, 0)->delta_qp : 0);
}

}  // namespace wz
