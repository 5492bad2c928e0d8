subdir('capture')
subdir('socket')
