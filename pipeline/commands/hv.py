def hv() -> None:
    raise NotImplementedError
