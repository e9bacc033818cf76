"""Waveforms: peaks, intensity, spectra and microtremor H/V."""
