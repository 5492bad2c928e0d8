subdir('base')
subdir('fcs')
subdir('gea')
subdir('net')
