transport_sources = files(
  'congestion_control.cc',
  'decoder_ids.cc',
  'playout_clock.cc',
  'receiver.cc',
  'receiver_report.cc',
  'redundancy.cc',
  'sender.cc',
  'sender_timeline.cc',
)
