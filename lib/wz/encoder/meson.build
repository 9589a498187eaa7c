encoder_sources = files(
  'anchor/anchor_blocks.cc',
  'anchor/anchor_gate.cc',
  'anchor/repair_log.cc',
  'encoder.cc',
  'keyframe/key_encoder.cc',
  'rate/frame_cost.cc',
  'rate/rate_control.cc',
  'scan/block_memory.cc',
  'wzframe/initial_parity_plan.cc',
  'wzframe/parity_store.cc',
  'wzframe/served_codeword.cc',
  'wzframe/served_frame.cc',
)
