from yuremap.pipeline.results.product import Finished, Product


class Summary(Product):
    def names(self) -> list[str]:
        return []

    def write(self, finished: Finished) -> None:
        pass
