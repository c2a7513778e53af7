"""The numerics: arrays in, arrays out. Lengths are in wavelengths and angles in radians.

Nothing here knows the frequency, so one result serves every frequency. SciPy is used as
`scipy.part.name`, which loads each part on first use and so keeps the start quick.
"""
