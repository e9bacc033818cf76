"""The `stations` key of [earthquake]."""

from yuremap.pipeline.scenario.base import InputPath

StationValue = InputPath
