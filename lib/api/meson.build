api_library = static_library(
    'api',
    files(
        'client.c',
        'command_file.c',
        'config_file.c',
        'config_keys.c',
        'config_ns.c',
        'connection.c',
        'flat.c',
        'help.c',
        'ini_file.c',
        'ini_values.c',
        'json_text.c',
        'listener.c',
        'names.c',
        'options.c',
        'reports.c',
        'request.c',
        'server.c',
        'session.c',
        'stream.c',
        'table.c',
        'text_file.c',
        'value_read.c',
        'value_write.c',
    ),
    dependencies: [net, jansson, yajl, inih],
)

# Its unit tests put an engine of their own behind it.
api_alone = declare_dependency(link_with: api_library, dependencies: [net, jansson, yajl, inih])
api = declare_dependency(dependencies: [api_alone, engine])
