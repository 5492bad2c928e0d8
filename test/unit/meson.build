# One Criterion program a library.
