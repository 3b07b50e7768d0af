// Package link holds the blocks between a waveform and its periodized echo:
// pulse shaping, DAC scaling, the simulated scene, the matched filter and frame sync.
package link
