"""Web archives: WARC, ARC, WAT and WACZ.

This process cuts an archive into records, and worker processes find the links in them. A worker
imports `worker.py` and what that imports, none of which may import numpy.
"""
