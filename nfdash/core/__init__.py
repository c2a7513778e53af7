"""The numerics: arrays in, arrays out. Lengths are in wavelengths and angles in radians.

Nothing here knows the frequency, so one result serves every frequency.
"""
