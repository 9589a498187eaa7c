# These programs only pass buffers on, so they are not worth the optimiser's time.
serving_options = ['optimization=1']

serving_dependencies = [gst_net, dependency('gstreamer-app-1.0', include_type: 'system'), dependency('threads')]
serving = declare_dependency(
  include_directories: tools_include,
  dependencies: serving_dependencies,
  link_with: static_library(
    'serving',
    files(
      'net/access.cc',
      'net/listener.cc',
      'record/archive.cc',
      'record/recorder.cc',
      'record/segment.cc',
      'view/coded_frame.cc',
      'view/encoder.cc',
      'view/launch_line.cc',
      'view/pipeline.cc',
      'view/runtime.cc',
      'view/view.cc',
    ),
    include_directories: tools_include,
    dependencies: serving_dependencies,
    override_options: serving_options,
  ),
)

rtsp_server = dependency('gstreamer-rtsp-server-1.0', required: get_option('rtsp'), include_type: 'system')
if rtsp_server.found()
  rtsp_serving = declare_dependency(
    dependencies: [serving, rtsp_server, dependency('gstreamer-rtsp-1.0', include_type: 'system')],
    link_with: static_library(
      'rtsp-serving',
      files('../rtsp/feed.cc', '../rtsp/server.cc', '../rtsp/subclasses.cc'),
      dependencies: [serving, rtsp_server],
      override_options: serving_options,
    ),
  )
endif

soup = dependency('libsoup-3.0', version: '>= 3.2', required: get_option('server'), include_type: 'system')
build_server = get_option('server').require(rtsp_server.found(), error_message: 'wz-server needs gst-rtsp-server').allowed()
build_server = build_server and soup.found()
if build_server
  add_languages('c', native: false)
  site = static_library(
    'site',
    files(
      'camera.cc',
      'config/config.cc',
      'config/key_file.cc',
      'figures.cc',
      'http/http_server.cc',
      'http/live_stream.cc',
      'http/mp4.cc',
      'http/routes.cc',
      'http/snapshots.cc',
      'rig.cc',
      'site.cc',
      'status.cc',
    ),
    import('gnome').compile_resources('page', 'page/page.gresource.xml', source_dir: 'page'),
    dependencies: [rtsp_serving, soup],
    override_options: serving_options,
  )
endif
