"""One module a command. They load their work lazily, so that --help stays quick."""
