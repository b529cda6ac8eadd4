sources += files('frame_map.c', 'knots.c')
