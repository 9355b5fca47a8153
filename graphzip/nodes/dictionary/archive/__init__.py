"""The archive method: context mixing over a whole block. `model` is the main loop."""
