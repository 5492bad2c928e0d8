subdir('capture')
subdir('ethdev')
subdir('socket')
