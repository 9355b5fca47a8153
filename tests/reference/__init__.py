"""A slow, plain decoder of `.grz` files, to be read beside docs/format.md. Start at container.py.

It follows the docs alone and imports nothing from graphzip, so it fails when the two disagree.
It asserts what the docs say of a sound file, and is no defence against a malformed one.
"""
