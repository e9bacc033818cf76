def record() -> None:
    raise NotImplementedError
