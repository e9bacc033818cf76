def soil() -> None:
    raise NotImplementedError
