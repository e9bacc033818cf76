"""`python -m yuremap.pipeline`, for machines where the `yuremap` command is not on the path."""

from yuremap.pipeline.cli import main

if __name__ == "__main__":
    main()
