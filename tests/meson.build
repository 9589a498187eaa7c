gtest = dependency('gtest_main', required: get_option('tests'), include_type: 'system')
if not gtest.found()
  subdir_done()
endif

# The code under test is optimised as ever. The tests themselves are not worth the compiler's time.
quick_to_compile = ['optimization=1']

test_pictures = declare_dependency(
  include_directories: '.',
  dependencies: wz_camera,
  link_with: static_library('test-pictures', 'support/pictures.cc', dependencies: wz_camera),
)

# These need only the camera's side, so they also run on its boards.
kernel_tests = executable(
  'kernel-tests',
  files('lib/channel_test.cc', 'lib/light_kernel_test.cc', 'lib/picture_test.cc', 'lib/transform_test.cc', 'lib/zero_motion_kernel_test.cc'),
  dependencies: [test_pictures, gtest, wz_parallel],
  override_options: quick_to_compile,
)
test('kernels', kernel_tests, protocol: 'gtest', timeout: 600)
executable('print-payload', 'print_payload.cc', dependencies: wz_camera, build_by_default: false)

if not build_decoder
  subdir_done()
endif
gst_check = dependency('gstreamer-check-1.0', required: get_option('tests'), include_type: 'system')
if not gst_check.found()
  subdir_done()
endif

lib_tests = executable(
  'lib-tests',
  files(
    'lib/api_test.cc',
    'lib/calibration_test.cc',
    'lib/compatibility_test.cc',
    'lib/compete_test.cc',
    'lib/congestion_test.cc',
    'lib/decoder_test.cc',
    'lib/draft_test.cc',
    'lib/efficiency_test.cc',
    'lib/encoder_test.cc',
    'lib/fidelity_test.cc',
    'lib/disparity_test.cc',
    'lib/interview_test.cc',
    'lib/joint_decoding_test.cc',
    'lib/light_test.cc',
    'lib/motion_test.cc',
    'lib/neighbour_test.cc',
    'lib/network_test.cc',
    'lib/noise_batch_test.cc',
    'lib/pairing_test.cc',
    'lib/plan_test.cc',
    'lib/playout_test.cc',
    'lib/protocol_test.cc',
    'lib/restoration_test.cc',
    'lib/rig_health_test.cc',
    'lib/sensor_noise_test.cc',
    'lib/shutter_test.cc',
    'lib/schedule_test.cc',
    'lib/steering_test.cc',
    'lib/stream_test.cc',
    'lib/temporal_test.cc',
    'support/random_scene.cc',
    'support/simulated_link.cc',
    'support/simulated_network.cc',
    'support/simulated_rig.cc',
  ),
  dependencies: [test_pictures, wz_predictors, libwz, gtest, opencv],
  override_options: quick_to_compile,
)
test('lib', lib_tests, protocol: 'gtest', timeout: 600)

example = executable('round-trip', '../examples/round_trip.cc', dependencies: libwz)
test('example', example)

test_pipelines = declare_dependency(
  dependencies: [test_pictures, gtest, gst_net, gst_check],
  link_with: static_library(
    'test-pipelines',
    'support/pipeline.cc',
    dependencies: [test_pictures, gtest, gst_common, gst_check],
    override_options: quick_to_compile,
  ),
)
element_tests = executable(
  'element-tests',
  files(
    'gst/contracts_test.cc',
    'gst/multiview_test.cc',
    'gst/network_bins_test.cc',
    'gst/rtp_test.cc',
    'gst/security_test.cc',
    'gst/watching_test.cc',
    'gst/wzdec_test.cc',
    'gst/wzenc_test.cc',
    'gst/wzrigdec_test.cc',
  ) + ice_description,
  dependencies: test_pipelines,
  override_options: quick_to_compile,
)

release_interface = static_library(
  'release-interface',
  'release/interface.cc',
  dependencies: gst_common,
  override_options: quick_to_compile,
)
release_tests = executable(
  'release-tests',
  files('release/interface_test.cc', 'release/recordings_test.cc'),
  cpp_args: '-DWZ_RELEASES="@0@"'.format(meson.current_source_dir() / 'release'),
  link_with: release_interface,
  dependencies: [test_pipelines, libwz],
  override_options: quick_to_compile,
)
executable(
  'print-interface',
  'release/print_interface.cc',
  link_with: release_interface,
  dependencies: gst_common,
  build_by_default: false,
)

bench_tests = executable(
  'bench-tests',
  'tools/bench_test.cc',
  dependencies: [test_pictures, bench_core, gtest],
  override_options: quick_to_compile,
)
test('bench', bench_tests, protocol: 'gtest')

test('layout', find_program('pipelines/layout'))

scripts = [
  'two_processes', 'restarts', 'nat', 'demo_without_display', 'demo_window', 'scripts', 'element_docs',
  'wz_bench', 'meson_install',
]
programs = [demo_viewer, wz_bench, wz_record] + (build_server ? [wz_server] : [])
if rtsp_server.found()
  programs += executable('rtsp-camera', 'support/rtsp_camera.cc', dependencies: [gst_common, rtsp_server])
  programs += wz_rtsp
  scripts += ['launch_lines', 'rtsp']
endif

# These run in real time, so each has the machine to itself. They see only the plugins as built and
# the system's, with a registry of their own.
in_real_time = {
  'env': {
    'GST_PLUGIN_PATH': meson.project_build_root() / 'gst',
    'GST_REGISTRY': meson.current_build_dir() / 'registry.bin',
    'WZ_BUILD': meson.project_build_root(),
  },
  'depends': plugins + programs + libwz_halves,
  'is_parallel': false,
  'timeout': 600,
}
test('elements', element_tests, protocol: 'gtest', kwargs: in_real_time)
test('release', release_tests, protocol: 'gtest', kwargs: in_real_time)
foreach script : scripts
  test(script, find_program('pipelines' / script), kwargs: in_real_time)
endforeach

subdir('jpeg')

# These replace parts of the C and C++ libraries, as sanitizers do too.
if get_option('b_sanitize') == 'none'
  allocation_test = executable(
    'allocation-test',
    'lib/allocation_test.cc',
    dependencies: [test_pictures, gtest],
    override_options: quick_to_compile,
  )
  test('allocation', allocation_test, protocol: 'gtest')
  v4l2_tests = executable(
    'v4l2-tests',
    files('gst/v4l2_test.cc', 'support/emulated_camera.cc'),
    dependencies: test_pipelines,
    export_dynamic: true,
    override_options: quick_to_compile,
  )
  test('v4l2', v4l2_tests, protocol: 'gtest', kwargs: in_real_time)
  emulated_cameras = shared_module(
    'emulated-cameras',
    files('support/emulated_camera.cc', 'support/preloaded_cameras.cc'),
    dependencies: wz_common,
    override_options: quick_to_compile,
  )
  if rtsp_server.found()
    test(
      'camera_lines',
      find_program('pipelines/camera_lines'),
      kwargs: in_real_time + {'depends': in_real_time['depends'] + emulated_cameras},
    )
  endif
endif

shared_module('tsan-glib', 'support/tsan_glib.cc', dependencies: gstreamer, build_by_default: false)

if build_server
  subdir('server')
endif
subdir('fuzz')

google_benchmark = dependency('benchmark', required: get_option('tests'), include_type: 'system')
if google_benchmark.found()
  benchmarks = executable(
    'benchmarks',
    files('benchmarks/channel.cc', 'benchmarks/codec.cc', 'benchmarks/decoder_growth.cc', 'benchmarks/decoder_stages.cc', 'benchmarks/kernels.cc'),
    dependencies: [test_pictures, wz_predictors, x264, google_benchmark],
  )
  benchmark('all', benchmarks, timeout: 600)
endif
