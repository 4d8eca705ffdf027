"""Whether devices are stable on a network, for any number of ports.

system -> loop -> winding, band_ends and modes -> verdict -> result, sweep
"""
