// Package waveforms holds the blocks that make what a radar transmits: pulsones, chirps,
// libraries of them, and the conventional waveforms to compare them with.
package waveforms
