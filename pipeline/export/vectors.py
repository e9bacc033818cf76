from yuremap.pipeline.results.product import Finished, Product


class Vectors(Product):
    def names(self) -> list[str]:
        return []

    def write(self, finished: Finished) -> None:
        pass
