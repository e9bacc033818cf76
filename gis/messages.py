"""The message catalogue. `data/messages/TOPIC.toml` holds `key = { ja = "...", en = "..." }`."""

import tomllib
from functools import cache
from importlib import resources
from typing import Literal, TypeAlias

Language: TypeAlias = Literal["ja", "en"]


@cache
def messages(topic: str, language: Language) -> dict[str, str]:
    """Every text of one topic, by key. Texts take values through `str.format`."""
    source = resources.files("yuremap.data.messages").joinpath(f"{topic}.toml").read_text(encoding="utf-8")
    return {key: entry[language] for key, entry in tomllib.loads(source).items()}
