rig_sources = files(
  'camera_row.cc',
  'key_stagger.cc',
  'neighbour_predictor.cc',
  'rig_scheduler.cc',
  'saving_meter.cc',
)
