llcxctl = executable(
    'llcxctl',
    files('capture.c', 'events.c', 'help.c', 'main.c', 'print.c', 'show.c', 'talk.c', 'top.c', 'words.c'),
    dependencies: api_alone,
    install: true,
)
install_data(
    'completion.sh',
    rename: 'llcxctl',
    install_dir: get_option('datadir') / 'bash-completion/completions',
)
