"""For plugins with compiled code. Nothing here checks its arguments: pass only routes that were checked.

Names load on first use, because importing Numba is slow.
"""
