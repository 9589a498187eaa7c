demo_viewer = executable('demo-viewer', 'demo_viewer.cc', dependencies: gst_common)

tools_include = include_directories('.')
subdir('server')

wz_record = executable('wz-record', 'record/main.cc', dependencies: serving, install: true)
if rtsp_server.found()
  wz_rtsp = executable('wz-rtsp', 'rtsp/main.cc', dependencies: rtsp_serving, install: true)
endif
if build_server
  # Nothing refers to the page's files by name, so the linker must be told to keep them.
  wz_server = executable('wz-server', 'server/main.cc', link_whole: site, dependencies: [rtsp_serving, soup], install: true)
endif

footage = declare_dependency(
  include_directories: '.',
  dependencies: gst_common,
  link_with: static_library('footage', files('footage/footage.cc', 'footage/launch.cc'), dependencies: gst_common),
)

bench_core = declare_dependency(
  dependencies: footage,
  link_with: static_library(
    'bench',
    files(
      'bench/camera_cost.cc',
      'bench/codecs.cc',
      'bench/csv.cc',
      'bench/html.cc',
      'bench/options.cc',
      'bench/plot.cc',
      'bench/quality.cc',
      'bench/results.cc',
      'bench/rig.cc',
      'bench/scene.cc',
      'bench/sensor_noise.cc',
      'bench/verdict.cc',
      'bench/zero_motion.cc',
    ),
    dependencies: [footage, x264],
  ),
)
wz_bench = executable('wz-bench', 'bench/main.cc', dependencies: bench_core, install: true)

table_dependencies = [bench_core, wz_camera, wz_predictors, opencv]
tables = static_library(
  'tables',
  files('tables/clip.cc', 'tables/command_line.cc', 'tables/trial.cc'),
  dependencies: table_dependencies,
)
side_info_table = executable(
  'side-info-table',
  files('tables/methods.cc', 'tables/paper_tables.cc', 'tables/side_info_table.cc'),
  link_with: tables,
  dependencies: table_dependencies,
)
foreach table : ['channel_table', 'fit_block_codes', 'fit_noise', 'fit_wiener']
  executable(table.replace('_', '-'), 'tables' / table + '.cc', link_with: tables, dependencies: table_dependencies)
endforeach
