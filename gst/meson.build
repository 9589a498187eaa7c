gstreamer = [dependency('gio-2.0', include_type: 'system')]
foreach module : ['', '-base', '-video', '-rtp', '-net']
  gstreamer += dependency('gstreamer@0@-1.0'.format(module), version: '>= 1.22', include_type: 'system')
endforeach

gst_include = include_directories('.')
gst_common = declare_dependency(
  include_directories: gst_include,
  dependencies: [gstreamer, wz_common],
  link_with: static_library(
    'gst-wz-common',
    files(
      'common/field_flags.cc',
      'common/loose_pads.cc',
      'common/pads.cc',
      'common/report.cc',
      'common/rtcp_reports.cc',
      'common/rtp.cc',
      'common/stream.cc',
      'common/video.cc',
    ),
    dependencies: [gstreamer, wz_common],
  ),
)

net_dependencies = [gst_common, dependency('libsrtp2', version: '>= 2.3', include_type: 'system')]
gst_net = declare_dependency(
  dependencies: net_dependencies,
  link_with: static_library(
    'gst-wz-net',
    files(
      'net/address.cc',
      'net/link_watch.cc',
      'net/liveness.cc',
      'net/notices.cc',
      'net/port.cc',
      'net/shared_key.cc',
      'net/srtp.cc',
      'net/text_file.cc',
      'net/udp_link.cc',
    ),
    dependencies: net_dependencies,
  ),
)

# GStreamer looks in its own folder and in the user's, but not under /usr/local.
plugin_dir = get_option('plugindir')
if plugin_dir == ''
  if get_option('prefix') in ['/usr', '/usr/local']
    plugin_dir = dependency('gstreamer-1.0').get_variable('pluginsdir')
  elif get_option('prefix').endswith('/.local')
    plugin_dir = get_option('datadir') / 'gstreamer-1.0/plugins'
  else
    plugin_dir = get_option('libdir') / 'gstreamer-1.0'
  endif
endif
summary('Plugins install to', get_option('prefix') / plugin_dir)

plugin_options = {
  'cpp_args': ['-DPACKAGE="gst-wz"', '-DVERSION="@0@"'.format(meson.project_version())],
  'install': true,
  'install_dir': plugin_dir,
}

plugins = [
  shared_library(
    'gstwzcamera',
    files(
      'camera/feedback_server.cc',
      'camera/multiviewtestsrc.cc',
      'camera/pacer.cc',
      'camera/plugin.cc',
      'camera/rtpwzpay.cc',
      'camera/wzenc/burst.cc',
      'camera/wzenc/counters.cc',
      'camera/wzenc/event_order.cc',
      'camera/wzenc/held_frames.cc',
      'camera/wzenc/input_timing.cc',
      'camera/wzenc/jpeg_input.cc',
      'camera/wzenc/motion_messages.cc',
      'camera/wzenc/properties.cc',
      'camera/wzenc/wzenc.cc',
      'camera/wzrtpsink.cc',
    ),
    dependencies: [gst_net, wz_jpeg],
    kwargs: plugin_options,
  ),
]

ice_description = files('ice/description.cc')
nice = dependency('nice', version: '>= 0.1.19', required: get_option('ice'), include_type: 'system')
if nice.found()
  plugins += shared_library(
    'gstwzice',
    files('ice/attempt.cc', 'ice/ice_link.cc', 'ice/plugin.cc') + ice_description,
    dependencies: [gst_net, nice],
    kwargs: plugin_options,
  )
endif

if build_decoder
  plugins += shared_library(
    'gstwzdecoder',
    files(
      'decoder/wzdec/decode_worker.cc',
      'decoder/plugin.cc',
      'decoder/predictor_meta.cc',
      'decoder/rtp/return_path.cc',
      'decoder/rtp/rtpwzdepay.cc',
      'decoder/sigen/side_buffer.cc',
      'decoder/sigen/side_inputs.cc',
      'decoder/sigen/sigen_bpsi.cc',
      'decoder/sigen/sigen_compete.cc',
      'decoder/sigen/sigen_interview.cc',
      'decoder/sigen/sigen_temporal.cc',
      'decoder/sigen/view_messages.cc',
      'decoder/sigen/viewfuse.cc',
      'decoder/wzdec/held_events.cc',
      'decoder/wzdec/output.cc',
    'decoder/wzdec/output_buffers.cc',
      'decoder/wzdec/properties.cc',
      'decoder/wzdec/wzdec.cc',
      'decoder/wzdec/wzmultiviewdec.cc',
      'decoder/wzoverlay.cc',
      'decoder/wzrigdec/rig_branch.cc',
      'decoder/wzrigdec/wzrigdec.cc',
      'decoder/rtp/wzrtpsrc.cc',
    ),
    dependencies: [gst_net, wz_predictors],
    kwargs: plugin_options,
  )
endif
