subdir('dsp')
subdir('filter')
subdir('sample')
subdir('job')
