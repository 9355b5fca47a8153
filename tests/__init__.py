import os

# Most inputs here are small, so the interpreter would stand in for the kernels that they test.
os.environ["GRAPHZIP_ALWAYS_COMPILE"] = "1"
