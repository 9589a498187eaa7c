lib_include = include_directories('.')
highway = dependency('libhwy', version: '>= 1.0.3', include_type: 'system')

subdir('wz/transport')
subdir('wz/encoder')
subdir('wz/encoder/jpeg')
subdir('wz/decoder')
subdir('wz/decoder/rig')

# What a camera and a decoder share.
common_dependencies = [highway, dependency('threads')]
wz_common = declare_dependency(
  include_directories: lib_include,
  dependencies: common_dependencies,
  link_with: static_library(
    'wz-common',
    transport_sources,
    files(
      'wz/base/pool.cc',
      'wz/channel/channel_code.cc',
      'wz/channel/checksum.cc',
      'wz/channel/ldpca.cc',
      'wz/channel/ldpca_design.cc',
      'wz/channel/ldpca_graph.cc',
      'wz/channel/ldpca_layer.cc',
      'wz/channel/ldpca_parity.cc',
      'wz/channel/turbo.cc',
      'wz/channel/turbo_state.cc',
      'wz/channel/turbo_sweep.cc',
      'wz/channel/turbo_trellis.cc',
      'wz/motion/moving_regions.cc',
      'wz/picture/block_change.cc',
      'wz/picture/block_distance.cc',
      'wz/picture/picture.cc',
      'wz/picture/raw_frame.cc',
      'wz/picture/resample.cc',
      'wz/picture/tile.cc',
      'wz/protocol/activity_map.cc',
      'wz/protocol/bit_io.cc',
      'wz/protocol/erasure_code.cc',
      'wz/protocol/feedback.cc',
      'wz/protocol/fragments.cc',
      'wz/protocol/messages.cc',
      'wz/protocol/selection_bytes.cc',
      'wz/protocol/symbol_bytes.cc',
      'wz/protocol/syntax/common_fields.cc',
      'wz/protocol/syntax/parity_syntax.cc',
      'wz/protocol/syntax/wz_frame_syntax.cc',
      'wz/transform/subblocks.cc',
      'wz/transform/codeword_layout.cc',
      'wz/transform/bit_planes.cc',
      'wz/transform/dct.cc',
      'wz/transform/dct8.cc',
      'wz/transform/plane_schedule.cc',
      'wz/transform/quantiser.cc',
      'wz/transform/symbols.cc',
      'wz/zeromotion/anchor_reference.cc',
      'wz/zeromotion/kernels.cc',
      'wz/zeromotion/syntax.cc',
    ),
    dependencies: common_dependencies,
  ),
)

x264 = dependency('x264', include_type: 'system')
wz_camera = declare_dependency(
  dependencies: wz_common,
  link_with: static_library(
    'wz-camera',
    encoder_sources,
    'wz/scene/test_scene.cc',
    dependencies: [wz_common, x264],
  ),
)

libjpeg = dependency('libjpeg', include_type: 'system')
wz_jpeg = declare_dependency(
  dependencies: wz_camera,
  link_with: static_library('wz-jpeg', jpeg_sources, dependencies: [wz_camera, libjpeg]),
)

wz_parallel = declare_dependency(
  link_with: static_library('wz-parallel', 'wz/base/parallel.cc', dependencies: wz_common),
)

if not build_decoder
  subdir_done()
endif

# Debian ships opencv4.pc only with the whole of OpenCV, so the modules are found one by one.
opencv_modules = []
foreach module : ['core', 'imgproc', 'features2d', 'calib3d']
  opencv_modules += cpp.find_library('opencv_' + module)
endforeach
opencv = declare_dependency(
  dependencies: opencv_modules,
  compile_args: '-isystem' + get_option('opencv_include'),
)

# With the predictors that it and the fusion have built in.
wz_decoder = declare_dependency(
  dependencies: wz_common,
  link_with: static_library(
    'wz-decoder',
    decoder_sources,
    files(
      'wz/picture/draft.cc',
      'wz/picture/macroblock.cc',
      'wz/picture/pyramid.cc',
      'wz/sideinfo/motion/block_search.cc',
      'wz/sideinfo/motion/candidates.cc',
      'wz/sideinfo/motion/matching.cc',
      'wz/sideinfo/refine/refine.cc',
      'wz/sideinfo/refine/smoothed_correction.cc',
      'wz/sideinfo/source_weights.cc',
      'wz/sideinfo/motion/tracks.cc',
      'wz/sideinfo/motion/votes.cc',
      'wz/sideinfo/fusion/blend.cc',
      'wz/sideinfo/fusion/fusion.cc',
      'wz/sideinfo/motion/macroblock.cc',
      'wz/sideinfo/temporal/flow.cc',
      'wz/sideinfo/temporal/mcfi.cc',
    ),
    dependencies: [
      wz_common,
      wz_parallel,
      opencv,
      dependency('libavcodec', include_type: 'system'),
      dependency('libavutil', include_type: 'system'),
    ],
  ),
)

wz_predictors = declare_dependency(
  dependencies: wz_decoder,
  link_with: static_library(
    'wz-predictors',
    rig_sources,
    files(
      'wz/sideinfo/interview/borrowed_flow.cc',
      'wz/multiview/geometry/calibration.cc',
      'wz/sideinfo/interview/compete.cc',
      'wz/sideinfo/interview/compete_weights.cc',
      'wz/sideinfo/interview/disparity/dbvs.cc',
      'wz/sideinfo/interview/disparity/dcvp.cc',
      'wz/sideinfo/interview/disparity/dense_disparity.cc',
      'wz/multiview/geometry/epipole_learner.cc',
      'wz/multiview/geometry/features.cc',
      'wz/multiview/geometry/homography.cc',
      'wz/sideinfo/interview/homography_synthesis.cc',
      'wz/sideinfo/interview/disparity/displacement_search.cc',
      'wz/sideinfo/interview/disparity/hybrid_search.cc',
      'wz/sideinfo/interview/inner_path.cc',
      'wz/sideinfo/interview/interview_predictor.cc',
      'wz/sideinfo/interview/mvme.cc',
      'wz/multiview/rig.cc',
      'wz/multiview/geometry/rig_geometry.cc',
      'wz/multiview/sync/side_history.cc',
      'wz/multiview/geometry/slow_estimate.cc',
      'wz/multiview/geometry/standpoint.cc',
      'wz/multiview/geometry/storage_entries.cc',
      'wz/sideinfo/interview/stereo_pair.cc',
      'wz/multiview/sync/lateness_meter.cc',
      'wz/multiview/sync/patch_tracker.cc',
      'wz/multiview/sync/shutter_meter.cc',
      'wz/multiview/sync/sync_meter.cc',
      'wz/multiview/sync/synced_view.cc',
      'wz/sideinfo/temporal/side_interpolation.cc',
      'wz/multiview/photometry/tone_curve.cc',
      'wz/sideinfo/interview/disparity/total_variation.cc',
      'wz/multiview/alignment/view_aligner.cc',
      'wz/multiview/alignment/warped_frame.cc',
      'wz/sideinfo/temporal/bpsi.cc',
      'wz/sideinfo/temporal/mcti.cc',
      'wz/sideinfo/temporal/perspective.cc',
    ),
    dependencies: [wz_decoder, opencv],
  ),
)
