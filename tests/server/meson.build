# These use small pictures and ports of their own, and mostly wait, so they may run side by side.
python = find_program('python3')
foreach subject : ['config', 'guards', 'http', 'mistakes', 'page', 'record', 'rtsp', 'scripts']
  test(
    'server-' + subject,
    python,
    args: ['-B', files(subject + '_test.py'), '--verbose'],
    env: in_real_time['env'],
    depends: plugins + [wz_server, wz_record],
    timeout: 600,
  )
endforeach
